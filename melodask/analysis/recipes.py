"""The numbers behind the default search by example. `benchmarks.tune_find` chooses them."""

from __future__ import annotations

from typing import NamedTuple

from melodask.kernels.subsequence import Prices


class Recipe(NamedTuple):
    """Prices are in cents. The defaults are plain subsequence DTW."""

    # How a contour becomes a track.
    step: float = 4  # samples of the smooth contour in one of the track, where it moves
    held_pace: float = 1  # how fast the track's time passes in a held note
    moving_cents: float = 40  # the standard deviation from which it passes at full pace
    pause_seconds: float = 0.5  # what is kept of a longer silence
    slope: float = 0  # the weight of a difference in cents a sample
    voicing: float = 0  # the price of silence against sound
    # The scan.
    most: float = 4800
    most_slope: float = 300
    octave: float = 4800
    stay: float = 0
    skip: float = 0
    length: float = 0  # for each factor of e between the durations
    # The second look at the shortlist.
    whole: float = 0  # the share of the distance that comes from comparing whole phrases
    bend: float = 0
    ends: float = 0  # the weight of what comes just before and after
    peers: int = 0  # how many of the best results are also compared with the others
    peer_share: float = 0.3

    @property
    def prices(self) -> Prices:
        return Prices._make(float(getattr(self, name)) for name in Prices._fields)


PLAIN = Recipe()
RECIPES = {
    "carnatic": Recipe(most=500, slope=1, stay=30, skip=20, length=20, whole=0.5, bend=30),
    "hindustani": Recipe(
        step=6, most=400, octave=100, stay=10, skip=10, length=30, whole=0.5, bend=10, peers=3
    ),
}

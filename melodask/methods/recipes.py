"""The numbers behind the default search by example. `benchmarks.tuning.find` chooses them."""

from __future__ import annotations

from typing import NamedTuple

from melodask.kernels.subsequence import Prices

NO_LIMIT = 4800  # cents


class Layout(NamedTuple):
    """How a smooth contour becomes a track."""

    step: int  # its samples in one of the track
    pause_seconds: float  # what is kept of a longer silence
    slope: float  # the weight of a difference in cents a sample
    voicing: float  # the price of silence against sound


class Recipe(NamedTuple):
    """Prices are in cents. The defaults are plain subsequence DTW."""

    # As in `Layout`.
    step: int = 4
    pause_seconds: float = 0.5
    slope: float = 0
    voicing: float = 0
    # As in `Prices`.
    most: float = NO_LIMIT
    most_slope: float = NO_LIMIT
    octave: float = NO_LIMIT
    stay: float = 0
    skip: float = 0
    bend: float = 0
    length: float = 0  # for each factor of e between the durations
    # The second look at the shortlist.
    whole: float = 0  # the share of the distance that comes from comparing whole phrases
    plainer: float = 0  # for each factor of e by which a result moves less than the query
    ends: float = 0  # for unlike ends: in a pause, or within a note
    context: float = 0  # the exponent of a factor for how unlike the melodies before and after are
    unfinished: float = 0  # for a result that no pause follows
    peers: int = 0  # how many of the best results are also compared with the others
    peer_share: float = 0.45  # under a half, so that an exact copy stays first
    sustain: float = 0  # the share by which a result may grow, to take in all of its last note
    scale: float = 1  # of its distances, to rank them with those of another recipe

    @property
    def layout(self) -> Layout:
        return Layout._make(getattr(self, name) for name in Layout._fields)

    @property
    def prices(self) -> Prices:
        return Prices._make(float(getattr(self, name)) for name in Prices._fields)


class Recipes(NamedTuple):
    own_speed: Recipe
    other_speeds: Recipe | None = None  # for a phrase sung at half or double speed


PLAIN = Recipe(stay=20, skip=20)
RECIPES = {
    "carnatic": Recipes(
        Recipe(
            pause_seconds=1,
            slope=0.5,
            most=150,
            stay=40,
            skip=40,
            bend=80,
            length=20,
            plainer=10,
            ends=20,
            context=0.5,
            peers=1,
        ),
        Recipe(
            pause_seconds=1,
            slope=0.5,
            most=200,
            stay=40,
            skip=40,
            bend=160,
            length=40,
            plainer=10,
            context=1,
            scale=1.2,
        ),
    ),
    "hindustani": Recipes(
        Recipe(
            step=6,
            slope=2,
            voicing=90,
            most=400,
            most_slope=120,
            octave=0,
            stay=80,
            bend=10,
            whole=0.5,
            plainer=10,
            unfinished=5,
            context=0.15,
            sustain=0.3,
            peers=5,
        )
    ),
}

"""This module holds the parameters of the default search by example, for each tradition.

`benchmarks.tuning.find` chooses them.
"""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from melodask.kernels.subsequence import Prices

NO_LIMIT = 4800  # cents


class Layout(NamedTuple):
    """A layout says how a smooth contour becomes a track."""

    step: int  # the contour's samples in one sample of the track
    pause_seconds: float  # what is kept of a longer silence
    slope_weight: float  # of a difference in cents a sample
    voicing_price: float  # of silence against sound


class Recipe(NamedTuple):
    """A recipe holds all the parameters of one scan, and of the rescoring that follows it.

    Prices and caps are in cents. The defaults give plain subsequence DTW.
    """

    # The track, as in `Layout`.
    step: int = 4
    pause_seconds: float = 0.5
    slope_weight: float = 0
    voicing_price: float = 0
    # The costs of DTW.
    pitch_cap: float = NO_LIMIT  # the most that a difference in pitch costs
    slope_cap: float = NO_LIMIT
    octave_price: float = NO_LIMIT  # added to a difference that is taken from the nearest octave
    stay_price: float = 0  # for a step that does not advance in the track
    skip_price: float = 0  # for each sample of the track that a step passes over
    warp_price: float = 0  # between whole phrases, for a step that advances in only one of them
    duration_price: float = 0  # for each factor of e between the durations
    # The rescoring of the shortlist.
    whole_phrase_share: float = 0  # of the distance, which comes from comparing whole phrases
    less_movement_price: float = 0  # for each factor of e by which a hit moves less than the query
    unlike_ends_price: float = 0  # an end may lie in a pause, or within a note
    context_exponent: float = 0  # of a factor for how unlike the melodies before and after are
    no_pause_price: float = 0  # for a hit that no pause follows
    feedback_hits: int = 0  # how many of the best hits also serve as queries for the others
    feedback_share: float = 0.45  # under a half, so that an exact copy stays first
    max_extension: float = 0  # the share by which a hit may grow, to take in all of its last note
    distance_scale: float = 1  # ranks this recipe's hits among those of another

    @property
    def layout(self) -> Layout:
        """The layout is the part of the recipe that makes tracks."""
        return Layout(self.step, self.pause_seconds, self.slope_weight, self.voicing_price)

    @property
    def prices(self) -> Prices:
        """The prices are the part of the recipe that the DTW kernels take."""
        caps = self.pitch_cap, self.slope_cap
        prices = self.octave_price, self.stay_price, self.skip_price, self.warp_price
        return Prices._make(map(float, (*caps, *prices)))


class CueWeights(NamedTuple):
    """These weigh the cues of a hit in another recording, where a lower sum is better.

    The first four are logarithms of distances. `benchmarks.tuning.across` fits the weights.
    """

    scan: float  # from the first two passes
    svaras: float  # to the example and its repeats, in the chances of the svaras
    neighbours: float  # likewise, to all that is like the example in its own recording
    best_hits: float  # likewise, to the best other hits
    less_movement: float  # for each factor of e by which a hit moves less than the example
    voiced: float  # the share of the hit
    pause_before: float  # from 0 to 1


class Recipes(NamedTuple):
    """A tradition has a recipe for the query's speed, and may have one for other speeds."""

    same_speed: Recipe
    other_speeds: Recipe | None = None  # for a phrase sung at half or double speed
    across: CueWeights | None = None  # for a phrase in another recording
    network: Path | None = None  # hears the svaras for that, in place of the built-in one


PLAIN = Recipe(stay_price=20, skip_price=20)
RECIPES = {
    "carnatic": Recipes(
        same_speed=Recipe(
            pause_seconds=1,
            slope_weight=0.5,
            pitch_cap=150,
            stay_price=40,
            skip_price=40,
            warp_price=80,
            duration_price=20,
            less_movement_price=10,
            unlike_ends_price=20,
            context_exponent=0.5,
            feedback_hits=1,
        ),
        other_speeds=Recipe(
            pause_seconds=1,
            slope_weight=0.5,
            pitch_cap=200,
            stay_price=40,
            skip_price=40,
            warp_price=160,
            duration_price=40,
            less_movement_price=10,
            context_exponent=1,
            distance_scale=1.2,
        ),
        across=CueWeights(
            scan=7.1,
            svaras=3.4,
            neighbours=-4.9,
            best_hits=1.2,
            less_movement=1.6,
            voiced=1.3,
            pause_before=-0.6,
        ),
    ),
    "hindustani": Recipes(
        same_speed=Recipe(
            step=6,
            slope_weight=2,
            voicing_price=90,
            pitch_cap=400,
            slope_cap=120,
            octave_price=0,
            stay_price=80,
            warp_price=10,
            whole_phrase_share=0.5,
            less_movement_price=10,
            no_pause_price=5,
            context_exponent=0.15,
            max_extension=0.3,
            feedback_hits=5,
        )
    ),
}

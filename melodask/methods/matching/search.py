"""This module holds a search by example: what a method of `find` is given, and what it returns."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from melodask.methods.matching.cache import ContourCache
from melodask.methods.matching.hits import Example, Hit, Taken, best_disjoint, taken_by
from melodask.methods.recipes import Recipes
from melodask.settings import SimilaritySettings

_MIN_SHORTLIST, _SHORTLIST_PER_RESULT = 200, 4
_SUNG_CENTS = (-900, 2100)  # where the mean of a phrase can lie


@dataclasses.dataclass(frozen=True)
class SearchOptions:
    """The options are the user's choices, other than the method and the recordings."""

    top: int
    recipes: Recipes
    similarity: SimilaritySettings
    octaves: bool | None = None  # None leaves it to the method.
    transpositions: tuple[float, ...] = ()
    any_pitch: bool = False


@dataclasses.dataclass(frozen=True)
class Search:
    """A search asks for one phrase, given by one example or several, in some recordings."""

    examples: Sequence[Example]
    recordings: Sequence[str]
    cache: ContourCache
    options: SearchOptions

    @property
    def shortlist_size(self) -> int:
        """A method should return about this many hits, since some overlap and are dropped."""
        return max(_MIN_SHORTLIST, _SHORTLIST_PER_RESULT * self.options.top)

    @functools.cached_property
    def taken(self) -> Taken:
        """The taken stretches are those of the examples, which must not come back as results."""
        return taken_by(self.examples)

    def shifts(self, example: Example) -> list[float]:
        """This method returns the cents above the example at which to look for it."""
        if self.options.any_pitch:
            lowest, highest = np.round((np.array(_SUNG_CENTS) - np.nanmean(example.phrase)) / 100)
            return [100.0 * semitones for semitones in range(int(lowest), int(highest) + 1)]
        octaves = (0, -1200, 1200) if self.options.octaves else (0,)
        shifts = (0.0, *self.options.transpositions)
        return sorted({shift + octave for shift in shifts for octave in octaves})

    def best_hits(self, method: FindMethod) -> list[Hit]:
        """This method runs a `find`, and keeps its best hits that overlap no other or example."""
        return best_disjoint(method(self), self.cache.contour, self.taken, self.options.top)


FindMethod = Callable[[Search], Iterable[Hit]]

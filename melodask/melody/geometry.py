"""This module turns the settings that shape a comparison from seconds and shares into samples."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from melodask.settings import Settings, exact_fraction, nearest_whole


@dataclass(frozen=True)
class Geometry:
    """A geometry holds the sizes of a comparison in contour samples, and its scalings of tempo.

    >>> paper = Geometry.of(Settings())
    >>> paper.window, paper.band, paper.overlap, paper.reach, len(paper.pairings)
    (90, 9, 90, 100, 9)
    """

    window: int
    band: int
    overlap: int
    scalings: tuple[Fraction, ...]
    pairings: tuple[tuple[int, int], ...]  # indices into `scalings`: (query, candidate)

    @classmethod
    def of(cls, settings: Settings) -> Geometry:
        """This method derives the geometry from the settings."""
        window, distance = settings.window_samples, settings.distance
        if distance.pairings is None:
            one_way = _default_pairings(distance.scalings)
        else:
            index = distance.scalings.index
            one_way = [(index(first), index(second)) for first, second in distance.pairings]
        both_ways = dict.fromkeys(order for pair in one_way for order in (pair, pair[::-1]))
        return cls(
            window=window,
            band=min(math.floor(exact_fraction(distance.band) * window), window - 1),
            overlap=max(nearest_whole(exact_fraction(distance.overlap) * window), 1),
            scalings=tuple(exact_fraction(scaling) for scaling in distance.scalings),
            pairings=tuple(both_ways),
        )

    @property
    def with_widest_pairings(self) -> Geometry:
        """This geometry has only the two pairings that differ most in tempo, to estimate limits.

        In real music these win most often, and their best distances are nearly the best of all.
        """
        widest = sorted(self.pairings, key=lambda pairing: -abs(pairing[0] - pairing[1]))
        return replace(self, pairings=tuple(widest[:2]))

    @property
    def cells(self) -> int:
        """This is the number of DTW cells that a pair of windows has, over all pairings."""
        return len(self.pairings) * (
            self.window * (2 * self.band + 1) - self.band * (self.band + 1)
        )

    @property
    def reach(self) -> int:
        """The reach is the samples that a window spans at any scaling, with its rounded start."""
        spans = (
            Fraction(scaling.numerator // 2, scaling.denominator) + (self.window - 1) * scaling
            for scaling in self.scalings
        )
        return max(self.window, math.ceil(max(spans)) + 1)


def _default_pairings(scalings: Sequence[float]) -> list[tuple[int, int]]:
    # Pairings with the same gap have nearly the same ratio of tempi, so one stands for all.
    count = len(scalings)
    centre = min(range(count), key=lambda index: abs(scalings[index] - 1))
    highs = (min(centre + gap, count - 1) for gap in range(count))
    return [(high - gap, high) for gap, high in enumerate(highs)]

"""The settings that shape a comparison, turned from seconds and shares into samples."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from melodask.settings import Settings, exact, nearest_whole


@dataclass(frozen=True)
class Geometry:
    """Sizes in contour samples.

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
        window, distance = settings.window_samples, settings.distance
        if distance.pairings is None:
            one_way = _one_pairing_a_gap(distance.scalings)
        else:
            index = distance.scalings.index
            one_way = [(index(one), index(other)) for one, other in distance.pairings]
        both_ways = dict.fromkeys(order for pair in one_way for order in (pair, pair[::-1]))
        return cls(
            window=window,
            band=min(math.floor(exact(distance.band) * window), window - 1),
            overlap=max(nearest_whole(exact(distance.overlap) * window), 1),
            scalings=tuple(exact(scaling) for scaling in distance.scalings),
            pairings=tuple(both_ways),
        )

    @property
    def scout(self) -> Geometry:
        """The same with only the two pairings that differ most in tempo, for estimating limits.

        In real music these win most often, and their best distances are nearly the best of all.
        """
        widest = sorted(self.pairings, key=lambda pairing: -abs(pairing[0] - pairing[1]))
        return replace(self, pairings=tuple(widest[:2]))

    @property
    def reach(self) -> int:
        """The samples that a window spans at its largest scaling, its rounded start included."""
        spans = (
            Fraction(a.numerator // 2, a.denominator) + (self.window - 1) * a for a in self.scalings
        )
        return max(self.window, math.ceil(max(spans)) + 1)


def _one_pairing_a_gap(scalings: Sequence[float]) -> list[tuple[int, int]]:
    # Pairings with the same gap have nearly the same ratio of tempi, so one stands for all.
    count = len(scalings)
    centre = min(range(count), key=lambda index: abs(scalings[index] - 1))
    highs = (min(centre + gap, count - 1) for gap in range(count))
    return [(high - gap, high) for gap, high in enumerate(highs)]

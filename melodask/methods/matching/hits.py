"""What a search by example is asked, and what it answers. Places are samples of smooth contours."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.melody.smoothing import Cents, Positions, bridged, voiced_part

_LEAST_LEFT = 2 / 3  # of a hit, once its neighbours have taken their samples
_NOTE_SAMPLES, _DROPOUT_SAMPLES, _SAME_NOTE_CENTS = 15, 20, 100

Taken = Mapping[str, Sequence[tuple[int, int]]]


class Example(NamedTuple):
    """A phrase within its contour. It starts and ends voiced."""

    cents: Cents
    start: int
    end: int
    recording: str | None = None  # None for a file

    @property
    def phrase(self) -> Cents:
        return self.cents[self.start : self.end]


class Hit(NamedTuple):
    distance: float
    recording: str
    start: int
    end: int
    shift: float = 0  # the cents by which it lies above the query


def taken_by(examples: Iterable[Example]) -> Taken:
    taken = defaultdict(list)
    for example in examples:
        if example.recording is not None:
            taken[example.recording].append((example.start, example.end))
    return taken


def is_free(
    starts: Positions, ends: Positions, taken: Sequence[tuple[int, int]]
) -> NDArray[np.bool_]:
    """Whether enough of each stretch lies outside the taken ones."""
    free = np.ones(len(starts), bool)
    for start, end in taken:
        shared = np.minimum(ends, end) - np.maximum(starts, start)
        free &= shared <= (1 - _LEAST_LEFT) * np.minimum(ends - starts, end - start)
    return free


def sustained(hit: Hit, cents: Cents, example: Example, share: float) -> Hit:
    """Longer by as much as its last note goes on, beyond what the example's does."""
    most = int(share * (hit.end - hit.start))
    more = _goes_on(cents, hit.end, most) - _goes_on(example.cents, example.end, most)
    return hit._replace(end=hit.end + max(more, 0))


def _goes_on(cents: Cents, end: int, most: int) -> int:
    last = cents[max(end - _NOTE_SAMPLES, 0) : end]
    if np.isnan(last).all():
        return 0
    gaps = bridged(cents[end - 1 : end + most], _DROPOUT_SAMPLES)[1:] - np.median(
        last[~np.isnan(last)]
    )
    return int(np.argmin(np.append(np.abs(gaps) < _SAME_NOTE_CENTS, False)))


def best_disjoint(
    hits: Iterable[Hit], contour: Callable[[str], Cents], taken: Taken, top: int
) -> list[Hit]:
    """The best hits that overlap neither each other nor what is taken, without silent ends.

    Phrases often follow one another at once, so a small overlap only shortens the worse hit.
    """
    spans = defaultdict(list, {name: list(own) for name, own in taken.items()})
    kept: list[Hit] = []
    for hit in sorted(hits):
        start, end = hit.start, hit.end
        for first, after in spans[hit.recording]:
            if first < end and start < after:
                start, end = (start, first) if first - start > end - after else (after, end)
        if end - start >= _LEAST_LEFT * (hit.end - hit.start):
            sung = voiced_part(contour(hit.recording)[start:end])
            if sung.stop:
                kept.append(hit._replace(start=start + sung.start, end=start + sung.stop))
                spans[hit.recording].append((kept[-1].start, kept[-1].end))
        if len(kept) == top:
            break
    return kept

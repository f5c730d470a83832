"""This module defines the examples that a search is given, and the hits that it returns.

Starts and ends are samples of smooth contours.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from melodask.melody.smoothing import Cents, Positions, bridge_gaps, voiced_part

_MIN_SHARE_LEFT = 2 / 3  # of a hit, once its neighbours have taken their samples
_NOTE_SAMPLES, _DROPOUT_SAMPLES, _SAME_NOTE_CENTS = 15, 20, 100

Taken = Mapping[str, Sequence[tuple[int, int]]]  # by recording: the spans that no hit may cover


class Example(NamedTuple):
    """An example is a phrase to search for, within its contour. It starts and ends voiced."""

    cents: Cents
    start: int
    end: int
    recording: str | None = None  # None for a file

    @property
    def phrase(self) -> Cents:
        """The phrase is the example's part of the contour."""
        return self.cents[self.start : self.end]


class Hit(NamedTuple):
    """A hit is a stretch of a recording, with its distance from the query."""

    distance: float
    recording: str
    start: int
    end: int
    shift: float = 0  # the cents by which it lies above the query


class Stretch(Protocol):
    """A stretch is a hit of any kind."""

    @property
    def recording(self) -> str: ...
    @property
    def start(self) -> int: ...
    @property
    def end(self) -> int: ...


def overlap(hit: Stretch, other: Stretch) -> bool:
    """This function says whether two hits share a sample."""
    return hit.recording == other.recording and hit.start < other.end and other.start < hit.end


def best_disjoint_rows(
    hits: Sequence[Stretch], scores: NDArray[np.float64], count: int
) -> list[int]:
    """This function returns the rows of up to `count` hits with low scores that do not overlap."""
    best: list[int] = []
    for row in np.argsort(scores, kind="stable").tolist():
        if len(best) == count:
            break
        if not any(overlap(hits[row], hits[other]) for other in best):
            best.append(row)
    return best


def taken_by(examples: Iterable[Example]) -> Taken:
    """This function returns the spans of the examples, by recording."""
    taken = defaultdict(list)
    for example in examples:
        if example.recording is not None:
            taken[example.recording].append((example.start, example.end))
    return taken


def is_free(
    starts: Positions, ends: Positions, taken: Sequence[tuple[int, int]]
) -> NDArray[np.bool_]:
    """This function says whether enough of each stretch lies outside the taken ones."""
    free = np.ones(len(starts), bool)
    for start, end in taken:
        shared = np.minimum(ends, end) - np.maximum(starts, start)
        free &= shared <= (1 - _MIN_SHARE_LEFT) * np.minimum(ends - starts, end - start)
    return free


def extend_last_note(hit: Hit, cents: Cents, example: Example, share: float) -> Hit:
    """This function extends a hit by as much as its last note goes on longer than the example's.

    The hit grows by at most `share` of its length.
    """
    max_samples = int(share * (hit.end - hit.start))
    after_hit = _note_continuation(cents, hit.end, max_samples)
    after_example = _note_continuation(example.cents, example.end, max_samples)
    return hit._replace(end=hit.end + max(after_hit - after_example, 0))


def _note_continuation(cents: Cents, end: int, max_samples: int) -> int:
    """This function counts the samples after `end` that stay on the note before it."""
    last = cents[max(end - _NOTE_SAMPLES, 0) : end]
    if np.isnan(last).all():
        return 0
    note_cents = np.median(last[~np.isnan(last)])
    gaps = bridge_gaps(cents[end - 1 : end + max_samples], _DROPOUT_SAMPLES)[1:] - note_cents
    return int(np.argmin(np.append(np.abs(gaps) < _SAME_NOTE_CENTS, False)))


def best_disjoint(
    hits: Iterable[Hit], contour: Callable[[str], Cents], taken: Taken, top: int
) -> list[Hit]:
    """This function returns the best hits that overlap neither each other nor what is taken.

    Their silent ends are cut off. Phrases often follow one another at once, so a small overlap only
    shortens the worse hit.
    """
    spans = defaultdict(list, {name: list(taken_spans) for name, taken_spans in taken.items()})
    kept: list[Hit] = []
    for hit in sorted(hits):
        start, end = hit.start, hit.end
        for other_start, other_end in spans[hit.recording]:
            if other_start < end and start < other_end:
                start, end = (
                    (start, other_start)
                    if other_start - start > end - other_end
                    else (other_end, end)
                )
        if end - start >= _MIN_SHARE_LEFT * (hit.end - hit.start):
            sung = voiced_part(contour(hit.recording)[start:end])
            if sung.stop:
                kept.append(hit._replace(start=start + sung.start, end=start + sung.stop))
                spans[hit.recording].append((kept[-1].start, kept[-1].end))
        if len(kept) == top:
            break
    return kept

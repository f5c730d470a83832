"""This module counts where pairs leave the cascade of lower bounds.

It follows Table I of Gulati and others (2014). A pair is one query against one candidate under one
pairing of scalings.
"""

from __future__ import annotations

import contextlib
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from contextvars import ContextVar

STEPS = {
    "repeat": "reads the same samples as the candidate before it",
    "means": "ruled out by its ends and the means of its segments",
    "envelope": "ruled out by the envelopes of both sides",
    "tube": "ruled out by DTW on a tube of neighbours",
    "overlap": "sure to lose to a window that overlaps it",
    "dtw": "left for exact DTW",
}

_exits: ContextVar[Counter[str]] = ContextVar("exits")


@contextlib.contextmanager
def counting() -> Iterator[Counter[str]]:
    """This context counts the pairs that its thread compares, by the step at which they leave."""
    exits = Counter[str]()
    token = _exits.set(exits)
    try:
        yield exits
    finally:
        _exits.reset(token)


def count_pairs(entered: Sequence[int]) -> None:
    """This function adds to the count, given the number of pairs that reached each step."""
    exits = _exits.get(Counter())
    # A tube may hold a few windows that are not to be compared, and the kernels count those too.
    reached = [*itertools.accumulate(entered, min), 0]
    for step, (entering, passing) in zip(STEPS, itertools.pairwise(reached), strict=True):
        exits[step] += entering - passing

"""This test compares the nesting of phrases in passages with its definition."""

import numpy as np
import pytest

from melodask.methods.phrases.continuity import Occurrences
from melodask.results.levels import nest


@pytest.mark.parametrize("seed", range(20))
def test_a_phrase_is_inside_each_passage_that_has_more_than_half_of_it(seed):
    rng = np.random.default_rng(seed)

    def stretches(count, longest):
        starts = rng.integers(0, 60, count)
        ends = starts + rng.integers(1, longest, count)
        return {"recording": rng.integers(0, 3, count), "start": starts, "end": ends}

    passages, phrases = stretches(rng.integers(12), 30), stretches(rng.integers(60), 20)
    nesting = nest(*(Occurrences(group=None, **rows) for rows in (passages, phrases)))
    for row, (recording, first, after) in enumerate(zip(*passages.values(), strict=True)):
        inside = [
            (start + end, number)
            for number, (own, start, end) in enumerate(zip(*phrases.values(), strict=True))
            if own == recording and min(end, after) - max(start, first) > (end - start) / 2
        ]
        assert nesting.inside(row).tolist() == [number for _, number in sorted(inside)]

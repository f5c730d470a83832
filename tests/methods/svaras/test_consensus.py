"""These tests check the spelling on which renditions agree."""

import numpy as np
import pytest

from melodask.methods.svaras.consensus import consensus


@pytest.mark.parametrize(
    ("spellings", "expected"),
    [
        ([], ()),
        ([(), (2, 4)], (2, 4)),
        ([(0, 2), (4, 5)], (0, 2)),
        ([(0, 2, 4), (0, 5, 4), (0, 5, 4)], (0, 5, 4)),
        ([(12, 14), (0, 2, 4), (0, 2, 4)], (12, 14, 16)),
    ],
)
def test_most_votes_win_and_the_first_breaks_ties_and_sets_the_octave(spellings, expected):
    assert consensus(spellings) == expected


@pytest.mark.parametrize("seed", range(10))
def test_a_phrase_is_recovered_though_no_rendition_was_heard_rightly(seed):
    rng = np.random.default_rng(seed)
    phrase, misheard = tuple(rng.permutation(10).tolist()), []
    for place in rng.permutation(10)[:7]:
        instead = [(), (11,), (phrase[place], 10)][rng.integers(3)]
        misheard.append(phrase[:place] + instead + phrase[place + 1 :])
    assert consensus(misheard) == phrase


def test_an_endless_spelling_is_not_put_to_the_vote():
    first, other = (0, 2, 4) * 500, (0, 2, 5) * 500
    assert consensus([first, other, other]) == first

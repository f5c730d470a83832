"""This module finds the spelling on which several renditions of a phrase agree best."""

from __future__ import annotations

import difflib
from collections import Counter
from collections.abc import Sequence

import numpy as np

from melodask.kernels.svaras import edit_distances

Spelling = tuple[int, ...]  # semitones above the tonic
_MOST_VOTERS = 16
_MOST_NOTES = 200  # More is a loop with no breath, and a vote would grow with the cube.


def consensus(spellings: Sequence[Spelling]) -> Spelling:
    """This function returns a spelling whose edit distances to the given ones have a small sum.

    It starts from the best of them, and makes each change that two of them suggest and that lowers
    the sum. The first spelling sets the octave, and wins a tie.

    >>> consensus([(0, 2, 4, 7, 9), (0, 4, 5, 7, 9), (12, 14, 16, 17, 19)])
    (0, 2, 4, 5, 7, 9)
    """
    voters = [spelling for spelling in spellings if spelling][:_MOST_VOTERS]
    if len(voters) < 3 or max(map(len, voters)) > _MOST_NOTES:
        return voters[0] if voters else ()
    voters = [_in_octave_of(voters[0], voter) for voter in voters]
    joined, edges = np.concatenate(voters), np.cumsum([0, *map(len, voters)])

    def disagreement(spelling: Spelling) -> int:
        room = np.empty(len(spelling) + 1, np.int64)
        return edit_distances(np.array(spelling, np.int64), joined, edges, room)

    best = min(dict.fromkeys(voters), key=disagreement)
    while (better := min([best, *_suggested_changes(best, voters)], key=disagreement)) != best:
        best = better
    return best


def _in_octave_of(first: Spelling, spelling: Spelling) -> Spelling:
    octaves = round((sum(first) / len(first) - sum(spelling) / len(spelling)) / 12)
    return tuple(semitones + 12 * octaves for semitones in spelling)


def _suggested_changes(spelling: Spelling, voters: Sequence[Spelling]) -> list[Spelling]:
    """This function returns the spelling with each change that at least two voters have."""
    votes = Counter[Spelling]()
    for voter in voters:
        matcher = difflib.SequenceMatcher(None, spelling, voter, autojunk=False)
        changed = {}
        for kind, first, after, voter_first, voter_after in matcher.get_opcodes():
            theirs = voter[voter_first:voter_after]
            for place in range(first, after + 1) if kind != "equal" else ():
                for new in ((), *zip(theirs)):
                    changed[spelling[:place] + new + spelling[place:]] = 1
                    changed[spelling[:place] + new + spelling[min(place + 1, after) :]] = 1
        votes.update(changed)
    return [changed for changed, count in votes.items() if changed and count > 1]

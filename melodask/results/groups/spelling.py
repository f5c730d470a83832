"""This module spells the occurrences and the groups of a grouping."""

from __future__ import annotations

import difflib
from collections.abc import Sequence

import numpy as np

from melodask.results.groups.grouping import Grouping
from melodask.results.levels import Rows
from melodask.results.transcriptions import spell_stretch

_MOST_VOTERS = 16


def spell_occurrences(grouping: Grouping, rows: Rows) -> list[str | None]:
    """This function spells some occurrences. An earlier release's run spells only the user's."""
    found, found_rows = grouping.found, grouping.found_rows[rows]
    spellings: list[str | None] = [None] * len(rows)
    if found.is_spelt and len(found.tie):
        spellings = list(found.spellings(np.maximum(found_rows, 0)))
    names, (_, recording, start, end) = list(grouping.reader.entries), grouping.occurrences
    for place in np.flatnonzero(found_rows < 0).tolist():
        row = rows[place]
        name = names[recording[row]]
        spellings[place] = spell_stretch(grouping.reader, name, start[row], end[row])
    return spellings


def spell_groups(grouping: Grouping) -> list[str]:
    """This function spells each group as the user did, or else in its representative's raga."""
    found, groups = grouping.found, grouping.groups
    recordings = grouping.occurrences.recording[grouping.representatives]
    is_found = groups < len(found.score)
    spellings = np.full(len(groups), "", object)
    spellings[is_found] = found.consensus(groups[is_found], recordings[is_found])
    for place in np.flatnonzero(np.isin(groups, list(grouping.edited))).tolist():
        group = grouping.edited[int(groups[place])]
        as_found = [] if group.found is None else list(found.rows_of(group.found))
        if group.svaras:
            spellings[place] = group.svaras
        elif [member.row for member in group.members] != as_found:
            spellings[place] = _most_central([spellings[place]], _votes(grouping, place))
    return list(spellings)


def _votes(grouping: Grouping, place: int) -> list[str]:
    """This function spells some of a group's occurrences in the raga of its representative."""
    reader, recordings = grouping.reader, grouping.occurrences.recording
    names, leader = list(reader.entries), int(grouping.representatives[place])
    rows = dict.fromkeys([leader, *range(*grouping.places.searchsorted([place, place + 1]))])
    ragas = {row: reader.folded_metadata(names[recordings[row]], "raga") for row in rows}
    voters = [row for row in rows if ragas[row] == ragas[leader]][:_MOST_VOTERS]
    return list(filter(None, spell_occurrences(grouping, np.array(voters))))


def _most_central(proposals: Sequence[str], votes: Sequence[str]) -> str:
    """This function returns the proposal or vote that is most like the votes; of equals, the first.

    >>> _most_central(["S R2"], ["P D2 N3", "P N3", "P D2 N3 S'"])
    'P D2 N3'
    """

    def agreement(spelling: str) -> float:
        svaras = spelling.split()
        return sum(difflib.SequenceMatcher(None, svaras, vote.split()).ratio() for vote in votes)

    return max([*proposals, *votes], key=agreement)

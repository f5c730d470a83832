"""This module joins the job's groups and the user's edits into what tables and pages show.

No edit changes a group's number: a hidden or merged group leaves a gap, and the user's own groups
follow the job's.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import NDArray

from melodask.methods.phrases import ranking
from melodask.methods.phrases.continuity import Occurrences
from melodask.results.groups.edited import EditedGroup, EditedGroups, as_occurrences
from melodask.results.groups.found import FoundGroups
from melodask.results.levels import Level, Rows
from melodask.results.reader import RunReader
from melodask.store.edits import Edit, read_edits

Mask = NDArray[np.bool_]


@dataclasses.dataclass(frozen=True)
class Grouping:
    """A grouping has some of a level's groups in order, and their occurrences in that order.

    A group is known by its number from 0, which indexes `ids`, `scores` and `edited`.
    """

    found: FoundGroups
    edits: EditedGroups
    ids: list[str]
    edited: dict[int, EditedGroup]
    scores: NDArray[np.float64]
    occurrences: Occurrences
    found_rows: Rows  # of each occurrence among the job's, or -1

    @property
    def reader(self) -> RunReader:
        return self.found.reader

    @functools.cached_property
    def tie(self) -> NDArray[np.float64]:
        """This property says how like its group each occurrence is, or NaN for the user's own."""
        return np.append(self.found.tie, np.nan)[self.found_rows]

    @functools.cached_property
    def places(self) -> Rows:
        """This property gives each occurrence the place of its group in the order."""
        group = self.occurrences.group
        return np.cumsum(np.diff(group, prepend=group[:1]) != 0)

    @functools.cached_property
    def representatives(self) -> Rows:
        """This property has a row for each group: the job's choice, or the closest that is left."""
        if not len(self.found_rows):
            return self.found_rows
        group = self.occurrences.group
        is_chosen = self.found_rows == np.append(self.found.representatives, -2).take(
            group, mode="clip"
        )
        return ranking.best_members(self.places, 2 * is_chosen + np.nan_to_num(self.tie))

    @property
    def groups(self) -> Rows:
        """This property has the groups in order."""
        return self.occurrences.group[self.representatives]

    def group(self, number: int) -> EditedGroup:
        """This method returns a group, whether or not it has been edited."""
        if number in self.edited:
            return self.edited[number]
        members = self.edits.found_members(number)
        return EditedGroup(self.ids[number], number, members, [m.stretch for m in members])

    def shown(self) -> Grouping:
        """This method leaves out the hidden groups."""
        hidden = [number for number, group in self.edited.items() if group.hidden]
        return self._with_rows(~np.isin(self.occurrences.group, hidden))

    def only(self, groups: Iterable[int]) -> Grouping:
        """This method keeps some groups, in the order that they have."""
        return self._with_rows(np.isin(self.occurrences.group, list(groups)))

    def within(self, recordings: Collection[str]) -> Grouping:
        """This method keeps the occurrences in some recordings, and ranks the groups by those."""
        is_wanted = np.array([name in recordings for name in self.reader.entries], bool)
        if is_wanted.all():
            return self
        kept = self._with_rows(is_wanted[self.occurrences.recording])
        scores = np.zeros(len(self.ids))
        scores[kept.groups] = kept._scores()
        order = np.lexsort((kept.places, -scores[kept.occurrences.group]))
        return dataclasses.replace(kept._with_rows(order), scores=scores)

    def _scores(self) -> NDArray[np.float64]:
        """This method scores the groups as the job does, from these occurrences alone."""
        found, rows = self.found, self.occurrences
        if not len(rows.group):
            return np.zeros(0)
        scores = ranking.group_scores(self.places, rows.recording, np.nan_to_num(self.tie, nan=1))
        seconds = (found.occurrences.end - found.occurrences.start)[found.representatives]
        scores *= [
            ranking.content_score(seconds[k], found.rough_spellings[k]) if k < len(seconds) else 1
            for k in self.groups.tolist()
        ]
        return ranking.diversify(scores, rows.recording[self.representatives])

    def _with_rows(self, rows: Rows | Mask) -> Grouping:
        occurrences = Occurrences._make(column[rows] for column in self.occurrences)
        return dataclasses.replace(self, occurrences=occurrences, found_rows=self.found_rows[rows])


def read_grouping(reader: RunReader, level: Level) -> Grouping:
    """This function returns all of a level's groups as they now are, with the hidden ones."""
    return edited_grouping(FoundGroups(reader, level), read_edits(reader.store.root))


def edited_grouping(found: FoundGroups, edits: Iterable[Edit]) -> Grouping:
    """This function applies edits to the job's groups."""
    all_edited, ids, edited = EditedGroups(found, edits), list(found.lasting.ids), {}
    for group in all_edited.by_id.values():
        if group.found is None:
            ids.append(group.id)
        number = len(ids) - 1 if group.found is None else group.found
        ids[number], edited[number] = group.id, group
    members = [group.members for group in edited.values()]
    own = as_occurrences(([m.stretch for m in each] for each in members), found.reader.entries)
    own = own._replace(group=np.array(list(edited), np.int64)[own.group])
    own_rows = np.array([member.row for each in members for member in each], np.int64)
    others = np.flatnonzero(~np.isin(found.occurrences.group, list(edited)))
    columns = zip(found.occurrences, own, strict=True)
    rows = Occurrences._make(np.concatenate([column[others], added]) for column, added in columns)
    scores = np.append(found.score, np.full(len(ids) - len(found.score), np.nan))
    joined = Grouping(found, all_edited, ids, edited, scores, rows, np.append(others, own_rows))
    return joined._with_rows(np.lexsort((rows.start, rows.recording, rows.group)))

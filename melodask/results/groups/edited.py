"""This module applies a user's edits, in order, to the groups that a job found.

First each edited group is found again, by its id or else by the stretches that the user saw.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from melodask.methods.phrases.continuity import Occurrences, overlaps, pair_off
from melodask.results.edits import actions
from melodask.results.edits.marks import RecordingFinder, marks_of
from melodask.results.groups.found import FoundGroups
from melodask.results.levels import level_of_id
from melodask.store.edits import Edit, Stretch

_LEAST_KEPT, _LEAST_FILLED = 0.5, 0.25


class Member(NamedTuple):
    """A member is one occurrence of an edited group."""

    stretch: Stretch
    row: int = -1  # among the job's occurrences, unless it is the user's own stretch


@dataclass
class EditedGroup:
    """This is a group as the user's edits leave it."""

    id: str
    found: int | None = None  # the rank, from 0, of the job's group that it carries on
    members: list[Member] = field(default_factory=list)
    seen: Sequence[Stretch] = ()  # its members before any edit, by which a later job finds it
    absent: set[Stretch] = field(default_factory=set)  # in recordings that have left
    is_kept: bool = False  # The job no longer finds most of it, so it keeps what the user saw.
    merged_into: str = ""
    name: str = ""
    note: str = ""
    svaras: str = ""
    tags: list[str] = field(default_factory=list)
    starred: bool = False
    hidden: bool = False

    @property
    def stretches(self) -> list[Stretch]:
        """This property has the stretches of its members."""
        return [member.stretch for member in self.members]

    def remove(self, stretches: Iterable[Stretch]) -> None:
        """This method drops the members that are these stretches, or a later job's cut of them."""
        for stretch in stretches:
            self.absent.discard(stretch)
            exact = [member for member in self.members if member.stretch == stretch]
            same = exact or [m for m in self.members if is_same_music(m.stretch, stretch)]
            self.members = [member for member in self.members if member not in same]

    def describe(self, edit: Edit) -> None:
        """This method takes the name, the tags and the like from an edit."""
        for key in actions.FIELDS:
            setattr(self, key, edit.details.get(key, getattr(self, key)))
        removed = {tag.casefold() for tag in edit.details.get("remove_tags", ())}
        self._add_tags(edit.details.get("add_tags", ()))
        self.tags = [tag for tag in self.tags if tag.casefold() not in removed]

    def absorb(self, other: EditedGroup) -> None:
        """This method takes over another group's members, and what it lacks of its description."""
        self.members += [
            member
            for member in other.members
            if not any(is_same_music(member.stretch, own.stretch) for own in self.members)
        ]
        self.absent |= other.absent
        self.name, self.svaras = self.name or other.name, self.svaras or other.svaras
        self.note = "\n".join(dict.fromkeys(filter(None, (self.note, other.note))))
        self.starred |= other.starred
        self._add_tags(other.tags)
        other.members, other.absent, other.merged_into = [], set(), self.id

    def _add_tags(self, tags: Iterable[str]) -> None:
        self.tags = list({tag.casefold(): tag for tag in (*self.tags, *tags)}.values())


def shared_seconds(first: Stretch, second: Stretch) -> float:
    """This function returns the time that two stretches share."""
    shared = min(first.end, second.end) - max(first.start, second.start)
    return max(shared, 0) if first.recording == second.recording else 0


def is_same_music(first: Stretch, second: Stretch) -> bool:
    """This function tells whether two stretches share more than half of the shorter one."""
    return 2 * shared_seconds(first, second) > min(s.end - s.start for s in (first, second))


def as_occurrences(groups: Iterable[Iterable[Stretch]], recordings: Iterable[str]) -> Occurrences:
    """This function numbers some groups' stretches, which must lie in these recordings."""
    numbers = {name: number for number, name in enumerate(recordings)}
    rows = [(k, numbers[s.recording], s.start, s.end) for k, own in enumerate(groups) for s in own]
    group, recording, start, end = np.array(rows, np.float64).reshape(-1, 4).T
    return Occurrences(group.astype(np.int64), recording.astype(np.int64), start, end)


def seen_stretches(edit: Edit) -> Iterator[tuple[str, Sequence[Stretch]]]:
    """This function yields the id of each of the job's groups in an edit, with what it held."""
    ids = {actions.FOUND: edit.target, actions.FOUND_OTHER: edit.details.get("other", "")}
    return ((ids[role], edit.stretches[role]) for role in ids if role in edit.stretches)


class EditedGroups:
    """These are one level's edited groups, by id, in the order in which they were first edited."""

    def __init__(self, found: FoundGroups, edits: Iterable[Edit]) -> None:
        self._found, self._recordings = found, list(found.reader.entries)
        self.by_id: dict[str, EditedGroup] = {}
        edits = [
            edit
            for edit in edits
            if edit.action in actions.GROUP_ACTIONS and level_of_id(edit.target) is found.level
        ]
        if edits:
            self._finder = RecordingFinder(marks_of(found.reader, self._recordings))
            self._find_again(self._seen(edits))
        for edit in edits:
            self._apply(edit)

    def surviving(self, group_id: str) -> EditedGroup | None:
        """This method returns an edited group, or the one that it was merged into."""
        group = self.by_id.get(group_id)
        return self.surviving(group.merged_into) if group and group.merged_into else group

    def found_members(self, rank: int) -> list[Member]:
        """This method returns the occurrences that the job gave a group."""
        _, recording, start, end = self._found.occurrences
        return [
            Member(Stretch(self._recordings[recording[k]], float(start[k]), float(end[k])), k)
            for k in self._found.rows_of(rank)
        ]

    def _located(
        self, edit: Edit, stretches: Iterable[Stretch]
    ) -> tuple[list[Stretch], set[Stretch]]:
        """This method parts the stretches that are present, under today's ids, from the others."""
        present, absent = [], set()
        for stretch in stretches:
            if name := self._finder.find(stretch.recording, edit.recordings[stretch.recording]):
                present.append(stretch._replace(recording=name))
            else:
                absent.add(stretch)
        return present, absent

    def _seen(self, edits: Iterable[Edit]) -> dict[str, list[Stretch]]:
        """This method returns what the user last saw of each group, in each present recording."""
        seen = dict[str, list[Stretch]]()
        for edit in edits:
            for group_id, stretches in seen_stretches(edit):
                present, absent = self._located(edit, stretches)
                self.by_id.setdefault(group_id, EditedGroup(group_id)).absent |= absent
                renewed = {stretch.recording for stretch in present}
                older = (s for s in seen.get(group_id, ()) if s.recording not in renewed)
                seen[group_id] = [*older, *present]
        return seen

    def _find_again(self, seen: Mapping[str, Sequence[Stretch]]) -> None:
        ranks = {group_id: rank for rank, group_id in enumerate(self._found.lasting.ids)}
        pairs = overlaps(as_occurrences(seen.values(), self._recordings), self._found.occurrences)
        same_id = {k: ranks[group_id] for k, group_id in enumerate(seen) if group_id in ranks}
        merits = pairs.kept * pairs.filled
        merits *= (pairs.kept >= _LEAST_KEPT) & (pairs.filled >= _LEAST_FILLED)
        merits *= ~np.isin(pairs.earlier, list(same_id)) & ~np.isin(
            pairs.later, [*same_id.values()]
        )
        successors = pair_off(pairs, merits) | same_id
        is_whole = pairs.kept >= _LEAST_KEPT
        whole = set(zip(pairs.earlier[is_whole], pairs.later[is_whole], strict=True))
        groups = [self.by_id[group_id] for group_id in seen]
        for number, group in enumerate(groups):
            group.found = successors.get(number)
            group.members = [] if group.found is None else self.found_members(group.found)
            group.is_kept = bool(seen[group.id]) and (number, group.found) not in whole
        by_rank = {group.found: group for group in groups}
        for number, group in ((k, group) for k, group in enumerate(groups) if group.is_kept):
            ranks_met = pairs.later[pairs.earlier == number].tolist()
            # Two groups that the user told apart stay apart.
            for other in (by_rank[rank] for rank in ranks_met if rank in by_rank):
                theirs = seen[other.id]
                other.remove(
                    stretch
                    for stretch in seen[group.id]
                    if other is group or not any(is_same_music(stretch, s) for s in theirs)
                )
            group.members += map(Member, seen[group.id])
        for group in groups:
            group.seen = group.stretches

    def _apply(self, edit: Edit) -> None:
        if edit.action == actions.SAVE:
            self.by_id.setdefault(edit.target, EditedGroup(edit.target))
        if (group := self.surviving(edit.target)) is None:  # The edit that made it is undone.
            return
        if edit.action == actions.DESCRIBE:
            group.describe(edit)
        elif edit.action == actions.MERGE:
            if (other := self.surviving(edit.details["other"])) and other is not group:
                other.absorb(group)
        else:
            present, absent = self._located(edit, edit.stretches[actions.CHOSEN])
            if edit.action != actions.SAVE:
                group.remove([*present, *absent])
            if edit.action == actions.SPLIT:
                new_id = edit.details["other"]
                group = self.by_id.setdefault(new_id, EditedGroup(new_id))
            if edit.action == actions.MOVE:
                present, absent = self._located(edit, edit.stretches[actions.MOVED])
            if edit.action != actions.REJECT:
                group.members += map(Member, present)
                group.absent |= absent

"""This module turns what a user does to a group into edits, once it has checked them."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from melodask.analyses.curation.descriptions import changes_to, checked_description
from melodask.analyses.curation.places import new_stretches, occurrences_at
from melodask.analyses.curation.steps import Change, store_step
from melodask.errors import InputError, SettingsError
from melodask.results.edits import actions
from melodask.results.edits.marks import marks_of
from melodask.results.groups.edited import EditedGroup
from melodask.results.groups.found import FoundGroups
from melodask.results.groups.grouping import Grouping, edited_grouping
from melodask.results.groups.ids import new_id
from melodask.results.groups.lookup import GroupKey, locate
from melodask.results.levels import Level, level_of_id
from melodask.results.reader import RunReader
from melodask.store.edits import Edit, EditLog, Stretch, in_force, open_edits


class _Draft(NamedTuple):
    """A draft is a step that is being made, while no other process can edit."""

    log: EditLog
    grouping: Callable[[Level], Grouping]
    warnings: list[str]

    def store(self, edits: Sequence[Edit], group_id: str) -> Change:
        change = store_step(self.log, edits, group_id)
        return dataclasses.replace(change, warnings=tuple(self.warnings))

    def group(self, key: GroupKey) -> EditedGroup:
        grouping, number = locate(self.grouping, key)
        return grouping.group(number)


class Editor:
    """An editor stores each change as one step, or else raises an error and stores nothing."""

    def __init__(self, reader: RunReader, found: Callable[[Level], FoundGroups]) -> None:
        self._reader, self._found = reader, found

    def describe(self, key: GroupKey, description: Mapping[str, Any]) -> Change:
        """This method changes a group's name, note, spelling, tags or marks."""
        details = checked_description(description)
        with self._draft() as draft:
            group = draft.group(key)
            present = {tag.casefold() for tag in group.tags}
            for tag in (t for t in details.get("remove_tags", ()) if t.casefold() not in present):
                draft.warnings.append(f"{_called(group)} has no tag {tag!r} to remove")
            edits = self._description(draft, group, changes_to(group, details))
            return draft.store(edits, group.id)

    def reject(self, key: GroupKey, occurrences: Any) -> Change:
        """This method takes occurrences out of a group."""
        with self._draft() as draft:
            group = draft.group(key)
            chosen = self._some_of(group, occurrences, "hide it instead")
            edit = self._edit(actions.REJECT, group, {actions.CHOSEN: chosen})
            return draft.store([edit], group.id)

    def add(self, key: GroupKey, stretches: Any) -> Change:
        """This method gives a group more occurrences."""
        with self._draft() as draft:
            group = draft.group(key)
            chosen, warnings = new_stretches(self._reader, stretches, group.stretches)
            draft.warnings.extend(warnings)
            edits = [self._edit(actions.ADD, group, {actions.CHOSEN: chosen})] if chosen else []
            return draft.store(edits, group.id)

    def move(
        self, key: GroupKey, occurrence: Any, start: float | None, end: float | None
    ) -> Change:
        """This method moves one end of an occurrence, or both."""
        if start is None and end is None:
            raise SettingsError("give a new start, a new end, or both")
        with self._draft() as draft:
            group = draft.group(key)
            old, *more = occurrences_at(self._reader, group.stretches, occurrence, _called(group))
            if more:
                raise SettingsError("move one occurrence at a time")
            times = (old.start if start is None else start, old.end if end is None else end)
            others = (stretch for stretch in group.stretches if stretch != old)
            moved, _ = new_stretches(self._reader, (old.recording, *times), others)
            if not moved:
                raise InputError("those ends are another occurrence's: reject one of the two")
            edit = self._edit(actions.MOVE, group, {actions.CHOSEN: [old], actions.MOVED: moved})
            return draft.store([edit] if moved != [old] else [], group.id)

    def merge(self, key: GroupKey, others: Sequence[GroupKey]) -> Change:
        """This method joins other groups to a group, which keeps its id."""
        if not others:
            raise SettingsError("name two groups or more to merge")
        with self._draft() as draft:
            group, edits = draft.group(key), []
            for other in {other.id: other for other in map(draft.group, others)}.values():
                if other.id == group.id:
                    raise InputError(f"{_called(group)} cannot be merged with itself")
                if level_of_id(other.id) is not level_of_id(group.id):
                    raise InputError(f"{_called(group)} and {_called(other)} are of unlike levels")
                if group.name and other.name not in ("", group.name):
                    draft.warnings.append(f"its name stays {group.name!r}, not {other.name!r}")
                seen = {actions.FOUND_OTHER: group.seen}
                edits.append(self._edit(actions.MERGE, other, seen, {"other": group.id}))
            return draft.store(edits, group.id)

    def split(self, key: GroupKey, occurrences: Any, name: str | None) -> Change:
        """This method moves some occurrences to a new group."""
        details = checked_description({"name": name or None})
        with self._draft() as draft:
            group = draft.group(key)
            chosen = {actions.CHOSEN: self._some_of(group, occurrences, "choose fewer")}
            new = _new_group(draft.grouping(level_of_id(group.id)))
            edit = self._edit(actions.SPLIT, group, chosen, {"other": new.id})
            return draft.store([edit, *self._description(draft, new, details)], new.id)

    def save(self, stretches: Any, name: str | None, level: Level) -> Change:
        """This method makes a group of any stretches."""
        details = checked_description({"name": name or None})
        chosen, warnings = new_stretches(self._reader, stretches)
        with self._draft() as draft:
            draft.warnings.extend(warnings)
            new = _new_group(draft.grouping(level))
            edit = self._edit(actions.SAVE, new, {actions.CHOSEN: chosen})
            return draft.store([edit, *self._description(draft, new, details)], new.id)

    @contextlib.contextmanager
    def _draft(self) -> Iterator[_Draft]:
        with open_edits(self._reader.store.root, write=True) as log:
            edits = in_force(log.all())
            grouping = functools.cache(lambda level: edited_grouping(self._found(level), edits))
            yield _Draft(log, grouping, [])

    def _some_of(self, group: EditedGroup, given: Any, advice: str) -> list[Stretch]:
        chosen = occurrences_at(self._reader, group.stretches, given, _called(group))
        if set(chosen) == set(group.stretches):
            raise InputError(f"{_called(group)} would have no occurrence left: {advice}")
        return chosen

    def _description(
        self, draft: _Draft, group: EditedGroup, details: Mapping[str, Any]
    ) -> list[Edit]:
        for other in draft.grouping(level_of_id(group.id)).edited.values():
            if other.name and other.name == details.get("name") and not other.merged_into:
                draft.warnings.append(f"{_called(other)} is named {other.name!r} too")
        return [self._edit(actions.DESCRIBE, group, {}, details)] if details else []

    def _edit(
        self,
        action: str,
        group: EditedGroup,
        stretches: Mapping[str, Sequence[Stretch]],
        details: Mapping[str, Any] | None = None,
    ) -> Edit:
        roles = {role: own for role, own in {actions.FOUND: group.seen, **stretches}.items() if own}
        names = dict.fromkeys(stretch.recording for own in roles.values() for stretch in own)
        return Edit(action, group.id, details or {}, roles, marks_of(self._reader, names))


def _new_group(grouping: Grouping) -> EditedGroup:
    return EditedGroup(new_id(grouping.found.level, uuid.uuid4(), grouping.ids))


def _called(group: EditedGroup) -> str:
    return f"{level_of_id(group.id).noun} {group.id}"

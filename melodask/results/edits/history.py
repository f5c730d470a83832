"""This module reads the log of edits as the steps that a user took, and words them."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from melodask.results.edits import actions
from melodask.results.edits.corrections import summarise_edit
from melodask.results.levels import level_of_id
from melodask.store.edits import UNDO, Edit, Stretch, in_force, undone_keys
from melodask.wording import counted, join_first

_MOST_NAMED, _LONGEST_QUOTE = 3, 60
_TEXTS = {"name": "name", "svaras": "spelling", "note": "note"}
_SWITCHES = {"starred": ("took the star from", "starred"), "hidden": ("showed again", "hid")}


class Step(NamedTuple):
    """A step is what one command or one click did. It is undone as a whole."""

    number: int
    edits: Sequence[Edit]
    is_undone: bool
    summary: str
    saved: str


class History:
    """A history has every step but the undos, in order."""

    def __init__(self, edits: Sequence[Edit]) -> None:
        self.edits, self.undone = edits, undone_keys(edits)
        self.names = {e.target: e.details["name"] for e in in_force(edits) if _names_a_group(e)}
        by_step = ((n, list(own)) for n, own in itertools.groupby(edits, lambda edit: edit.step))
        self.steps = {
            number: self._step(number, own)
            for number, own in by_step
            if any(edit.source or edit.action != UNDO for edit in own)
        }

    def describe(self, edit: Edit) -> str:
        """This method says what an edit did."""
        if edit.action not in actions.GROUP_ACTIONS:
            return summarise_edit(edit)
        group, chosen = self.label(edit.target), edit.stretches.get(actions.CHOSEN, ())
        if edit.action == actions.DESCRIBE:
            unnamed = _label(edit.target, "")
            return ", ".join(_described(edit.details, unnamed if _names_a_group(edit) else group))
        if edit.action == actions.MOVE:
            moved = edit.stretches[actions.MOVED][0]
            return f"moved {_places(chosen)} of {group} to {_times(moved)}"
        other = self.label(edit.details.get("other", ""))
        return {
            actions.REJECT: f"rejected {_places(chosen)} from {group}",
            actions.ADD: f"added {_places(chosen)} to {group}",
            actions.MERGE: f"merged {group} into {other}",
            actions.SPLIT: f"split {_places(chosen)} from {group}, as {other}",
            actions.SAVE: f"saved {counted(len(chosen), 'occurrence')} as {group}",
        }[edit.action]

    def label(self, group_id: str) -> str:
        """This method calls a group by its id, and by its name if it has one."""
        return _label(group_id, self.names.get(group_id, ""))

    def _step(self, number: int, edits: Sequence[Edit]) -> Step:
        is_undone = all(edit.key in self.undone for edit in edits)
        return Step(number, edits, is_undone, self._summary(edits), edits[-1].saved)

    def _summary(self, edits: Sequence[Edit]) -> str:
        if source := edits[0].source:
            return f"imported {counted(len(edits), 'edit')} from {source}"
        is_new_group = edits[0].action in (actions.SAVE, actions.SPLIT)  # Its label has its name.
        own = [edit for edit in edits[: 1 if is_new_group else None] if edit.action != UNDO]
        return "; ".join(map(self.describe, own))


def _names_a_group(edit: Edit) -> bool:
    return edit.action == actions.DESCRIBE and "name" in edit.details


def _label(group_id: str, name: str) -> str:
    return f"{level_of_id(group_id).noun} {group_id}" + (f" {quoted(name)}" if name else "")


def quoted(text: str) -> str:
    r"""This function quotes the start of a text, on one line.

    >>> quoted("rests on\nri")
    '"rests on ri"'
    """
    line = " ".join(text.split())
    return f'"{line}"' if len(line) <= _LONGEST_QUOTE else f'"{line[:_LONGEST_QUOTE]}..."'


def _described(details: Mapping[str, object], group: str) -> Iterator[str]:
    """This function words each part of a description. Only the first part names the group."""
    subjects = itertools.chain([group], itertools.repeat("it"))
    for key, noun in _TEXTS.items():
        if text := details.get(key):
            yield f"gave {next(subjects)} the {noun} {quoted(str(text))}"
        elif key in details:
            yield f"took the {noun} from {next(subjects)}"
    for key, verb in (("add_tags", "tagged {} {}"), ("remove_tags", "took from {} the tag {}")):
        if isinstance(tags := details.get(key), list) and tags:
            yield verb.format(next(subjects), " and ".join(map(quoted, tags)))
    for key, verbs in _SWITCHES.items():
        if key in details:
            yield f"{verbs[bool(details[key])]} {next(subjects)}"


def _times(stretch: Stretch) -> str:
    return f"{stretch.start:.9g}-{stretch.end:.9g}"


def _places(stretches: Sequence[Stretch]) -> str:
    return join_first([f"{each.recording}@{_times(each)}" for each in stretches], _MOST_NAMED)

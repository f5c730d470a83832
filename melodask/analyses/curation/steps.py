"""This module stores a step of edits, and undoes or redoes one."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from melodask.errors import InputError
from melodask.results.edits.history import History, Step
from melodask.settings.counts import checked_count
from melodask.store.edits import UNDO, Edit, EditLog, open_edits


@dataclass(frozen=True)
class Change:
    """A change says what an edit did.

    Attributes
    ----------
    step
        The number by which `undo` and `redo` know it, or None if nothing had to change.
    summary
        What was done, in words.
    id
        The lasting id of the group that was edited or made, if there is one.
    warnings
        What else you should know of it. They also go to the log `melodask`.
    """

    step: int | None
    summary: str
    id: str | None = None
    warnings: tuple[str, ...] = ()


def store_step(log: EditLog, edits: Sequence[Edit], group_id: str | None = None) -> Change:
    """This function adds edits to the log as one step, unless there are none."""
    if not edits:
        return Change(None, "nothing had to change", group_id)
    number = log.add(edits)
    return Change(number, History(log.all()).steps[number].summary, group_id)


def undo(root: Path, number: int | None = None) -> Change:
    """This function takes back a step: by default the last one that still counts."""
    with open_edits(root, write=True) as log:
        history = History(log.all())
        standing = [step.number for step in history.steps.values() if not step.is_undone]
        step = _step(history, number, standing, "undo")
        if step.is_undone:
            return Change(None, f"step {step.number} is undone already")
        log.add(Edit(UNDO, edit.key) for edit in step.edits if edit.key not in history.undone)
    return Change(step.number, f"undid step {step.number}, which {step.summary}")


def redo(root: Path, number: int | None = None) -> Change:
    """This function restores a step: by default the one that was last undone."""
    with open_edits(root, write=True) as log:
        history = History(log.all())
        steps = {edit.key: step.number for step in history.steps.values() for edit in step.edits}
        undone = [steps[undo.target] for undo in undos_of(history, steps)]
        step = _step(history, number, undone, "redo")
        if not (undos := undos_of(history, (edit.key for edit in step.edits))):
            return Change(None, f"step {step.number} is not undone")
        log.add(Edit(UNDO, undo.key) for undo in undos)
    return Change(step.number, f"restored step {step.number}, which {step.summary}")


def undos_of(history: History, keys: Iterable[str]) -> list[Edit]:
    """This function returns the undos that now hold back any of these edits."""
    wanted = set(keys)
    undos = (edit for edit in history.edits if edit.action == UNDO and edit.target in wanted)
    return [undo for undo in undos if undo.key not in history.undone]


def _step(history: History, number: int | None, defaults: Sequence[int], verb: str) -> Step:
    if number is None and not defaults:
        raise InputError(f"there is nothing to {verb}")
    number = defaults[-1] if number is None else checked_count("step", number)
    if number not in history.steps:
        raise InputError(f"there is no step {number} to {verb}: the table 'edits' has the steps")
    return history.steps[number]

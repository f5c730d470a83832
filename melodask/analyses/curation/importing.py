"""This module adds a colleague's edits to a run, whose groups may have other ids than theirs."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence

from melodask.analyses.curation.edit_files import SharedEdits
from melodask.analyses.curation.steps import Change, store_step, undos_of
from melodask.errors import IncompleteRunError
from melodask.results.advice import retry_command
from melodask.results.edits import actions
from melodask.results.edits.corrections import combined, place_in_run
from melodask.results.edits.history import History, quoted
from melodask.results.groups.edited import EditedGroups
from melodask.results.groups.found import FoundGroups
from melodask.results.groups.grouping import Grouping, edited_grouping
from melodask.results.groups.notices import notices_of
from melodask.results.levels import LEVELS, Level, level_of_id
from melodask.results.reader import RunReader
from melodask.store.edits import UNDO, Edit, in_force, open_edits
from melodask.wording import counted

_TEXTS = {"name": "name", "note": "note", "svaras": "spelling"}


def import_edits(
    reader: RunReader, found: Callable[[Level], FoundGroups], shared: SharedEdits, source: str
) -> Change:
    """This function stores the edits that are new, as one step.

    What was imported earlier follows the file, as undone or not. The user's own edits do not.
    """
    levels = {level_of_id(e.target) for e in shared.edits if e.action in actions.GROUP_ACTIONS}
    try:
        all_found = [found(level) for level in LEVELS if level in levels]
    except IncompleteRunError as error:
        raise IncompleteRunError(f"{source}: needs the run's groups, but {error}") from None
    with open_edits(reader.store.root, write=True) as log:
        history = History(log.all())
        known, own = {edit.key: edit for edit in history.edits}, in_force(history.edits)
        before = [edited_grouping(each, own) for each in all_found]
        ids = {k: v for grouping in before for k, v in _local_ids(grouping, shared.edits).items()}
        restored = [edit.key for edit in shared.edits if edit.key in history.undone]
        withdrawn = [key for key in shared.withdrawn if key in known and key not in history.undone]
        edits = [
            *(Edit(UNDO, key) for key in dict.fromkeys(withdrawn) if known[key].source),
            *(
                Edit(UNDO, u.key)
                for u in undos_of(history, (k for k in restored if known[k].source))
            ),
            *(_with_ids(edit, ids) for edit in shared.edits if edit.key not in known),
        ]
        change = store_step(log, [dataclasses.replace(edit, source=source) for edit in edits])
        now = in_force(log.all())
    warnings = list(_corrections_lost(reader, own, now))
    for earlier in before:
        later = edited_grouping(earlier.found, now)
        warnings += _replaced_texts(earlier, later)
        warnings += sorted(set(notices_of(later)) - set(notices_of(earlier)))
    for keys, state in ((restored, "undone"), (withdrawn, "in force")):
        if count := sum(not known[key].source for key in keys):
            warnings.append(f"{counted(count, 'edit')} of your own stayed {state}, unlike there")
    return dataclasses.replace(change, warnings=tuple(f"{source}: {text}" for text in warnings))


def _local_ids(grouping: Grouping, edits: Sequence[Edit]) -> dict[str, str]:
    """This function maps a colleague's ids to those of the groups that have the same music here."""
    theirs = EditedGroups(grouping.found, edits).by_id.values()
    return {
        group.id: grouping.ids[group.found]
        for group in theirs
        if group.found is not None and group.id not in grouping.ids
    }


def _with_ids(edit: Edit, ids: Mapping[str, str]) -> Edit:
    if edit.action not in actions.GROUP_ACTIONS:
        return edit
    details = {key: ids.get(v, v) if key == "other" else v for key, v in edit.details.items()}
    return dataclasses.replace(edit, target=ids.get(edit.target, edit.target), details=details)


def _replaced_texts(earlier: Grouping, later: Grouping) -> Iterator[str]:
    for group in earlier.edited.values():
        now = later.edits.surviving(group.id)
        for key, noun in _TEXTS.items():
            old, new = getattr(group, key), getattr(now, key, "")
            if old and not group.merged_into and (old not in new if key == "note" else old != new):
                fate = f"is now {quoted(new)}" if new else "is gone"
                yield f"{earlier.found.level.noun} {group.id}: the {noun} {quoted(old)} {fate}"


def _corrections_lost(
    reader: RunReader, earlier: Sequence[Edit], later: Sequence[Edit]
) -> Iterator[str]:
    """This function names the corrections that were replaced, or that have no recording here."""
    before, after = (
        place_in_run([edit for edit in edits if edit.action in actions.RECORDING_ACTIONS], reader)
        for edits in (earlier, later)
    )
    for name, edits in before.present.items():
        old, new = combined(edits), combined(after.present.get(name, ()))
        for noun, was, now in (("tonic", old.tonic_hz, new.tonic_hz), ("raga", old.raga, new.raga)):
            if was and was != now:
                yield f"{name}: your {noun}, {was}, is now {now or 'not corrected'}"
    for name in after.absent.keys() - before.absent.keys():
        yield f"{name}: is not in the collection, so its corrections are kept until it is"
    if after.present != before.present:
        command = retry_command(reader.store.root)
        yield f"its corrections of recordings wait for the next job: `{command}` applies them"

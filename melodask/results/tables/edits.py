"""This module builds the table `edits`."""

from __future__ import annotations

from collections.abc import Iterator

import pyarrow as pa

from melodask.results.edits import actions
from melodask.results.edits.history import History
from melodask.results.reader import RunReader
from melodask.results.tables.parts import STRETCH, TEXT, WHOLE, Parts
from melodask.store.edits import UNDO, Stretch, open_edits

_TYPES = {
    "step": WHOLE,
    "saved": TEXT,
    "undone": pa.bool_(),
    **dict.fromkeys(("action", "id", "name"), TEXT),
    **STRETCH,
    **dict.fromkeys(("description", "note", "source"), TEXT),
}


def edits(reader: RunReader) -> Parts:
    """This function gives a row for each edit, or for each of the stretches that it chose."""
    with open_edits(reader.store.root) as log:
        history = History(log.all())
    schema = pa.schema(_TYPES)
    return Parts(schema, iter([pa.Table.from_pylist(list(_rows(history)), schema)]))


def _rows(history: History) -> Iterator[dict[str, object]]:
    for edit in (edit for edit in history.edits if edit.action != UNDO):
        is_of_group = edit.action in actions.GROUP_ACTIONS
        row = {
            "step": edit.step,
            "saved": edit.saved,
            "undone": edit.key in history.undone,
            "action": edit.action,
            "id" if is_of_group else "recording": edit.target,
            "name": history.names.get(edit.target) if is_of_group else None,
            "description": history.describe(edit),
            "note": edit.details.get("note"),
            "source": edit.source,
        }
        stretches = edit.stretches.get(actions.CHOSEN, ())
        yield from [row | Stretch._asdict(stretch) for stretch in stretches] or [row]

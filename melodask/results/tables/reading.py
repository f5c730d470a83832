"""This module gives a run's table by its name, once the work behind it is checked."""

from __future__ import annotations

import logging
import pkgutil

from melodask.results.reader import INPUT_STAGES, RunReader
from melodask.results.tables.parts import Parts
from melodask.results.tables.registry import table_named
from melodask.wording import join_first

_log = logging.getLogger(__name__)

_MOST_NAMED = 5


def read_table(reader: RunReader, name: str) -> Parts:
    """This function returns a table, or raises `IncompleteRunError` before any of it is built."""
    check_table(reader, name)
    parts: Parts = pkgutil.resolve_name(table_named(name).build)(reader)
    return parts


def check_table(reader: RunReader, name: str) -> None:
    """This function checks the stages that a table needs, and warns of recordings that it lacks."""
    needs = table_named(name).needs
    reader.require(*needs, purpose=f"'{name}'")
    left_out = [
        failure.unit
        for failure in reader.ledger.failures
        if failure.stage in INPUT_STAGES and failure.recording not in reader.entries
    ]
    if left_out and needs:
        shown = join_first(left_out, _MOST_NAMED)
        _log.warning("'%s' lacks the recordings that failed (%d): %s", name, len(left_out), shown)

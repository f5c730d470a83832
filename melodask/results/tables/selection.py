"""This module keeps the rows of a table that a user asks for."""

from __future__ import annotations

import functools
import logging
import operator
import pkgutil
from collections.abc import Iterable
from typing import Any, NamedTuple

import pyarrow.compute

from melodask.errors import InputError, SettingsError
from melodask.results.groups.grouping import Grouping, read_grouping
from melodask.results.groups.lookup import GroupKey, require_group
from melodask.results.groups.notices import warn_of_missing_music
from melodask.results.levels import LEVELS, PASSAGES, Level
from melodask.results.reader import RunReader
from melodask.results.tables.parts import Parts
from melodask.results.tables.ragas import ragas_of
from melodask.results.tables.reading import check_table, read_table
from melodask.settings.counts import checked_count

_log = logging.getLogger(__name__)
# Each of these is built from a grouping, so it is counted and ranked within the limits.
_GROUPED = {
    **{lv.occurrences: (lv, "melodask.results.tables.phrases:occurrence_table") for lv in LEVELS},
    **{lv.groups: (lv, "melodask.results.tables.phrases:group_table") for lv in LEVELS},
    "differences": (PASSAGES, "melodask.results.tables.differences:difference_table"),
}
_RECORDING_COLUMNS = ("recording", "other")


class Selection(NamedTuple):
    """A selection has the limits that every kept row meets."""

    recording: str | None = None
    top: int | None = None
    ragas: Iterable[str] = ()
    artists: Iterable[str] = ()
    groups: Iterable[GroupKey] = ()

    def listed(self) -> Selection:
        """This method reads a user's iterables once, since a generator would then be empty."""
        return Selection(self.recording, self.top, *map(as_list, self[2:]))

    def recordings_in(self, reader: RunReader, *, with_failed: bool = False) -> list[str] | None:
        """This method returns the recordings of the ragas and artists, or None if none is named."""
        ragas, artists = as_list(self.ragas), as_list(self.artists)
        if not ragas and not artists:
            return None
        within = _with_failed(reader).select(ragas=ragas, artists=artists)
        mined = [name for name in within if name in reader.entries]
        if not mined and not with_failed:
            raise InputError(
                "every recording within the limits has failed or is unfinished: "
                "`melodask status` says why"
            )
        return within if with_failed else mined


def _with_failed(reader: RunReader) -> RunReader:
    """This function returns a reader of every recording's metadata, also of those not mined."""
    if not reader.failures:
        return reader
    whole = RunReader(reader.store, reader.ledger, reader.name)
    whole.entries = {entry.id: entry for entry in reader.ledger.recordings}
    return whole


def as_list(values: Any) -> list[Any]:
    """This function lists a user's names or numbers, of which a single one needs no list."""
    if values is None:
        return []
    is_several = isinstance(values, Iterable) and not isinstance(values, str)
    return list(values) if is_several else [values]


def read_selected(reader: RunReader, name: str, selection: Selection) -> Parts:
    """This function returns the rows of a table that meet every limit."""
    keep = []
    if name in _GROUPED:
        check_table(reader, name)
        level, build = _GROUPED[name]
        table: Parts = pkgutil.resolve_name(build)(selected_grouping(reader, level, selection))
    elif name == "ragas" and (within := selection.recordings_in(reader)) is not None:
        table = ragas_of(reader, within)
        keep = _conditions(reader, name, [], selection._replace(ragas=(), artists=()))
    else:
        table = read_table(reader, name)
        keep = _conditions(reader, name, table.schema.names, selection)
    if selection.recording is not None:
        keep.append(_column(name, table.schema.names, "recording") == selection.recording)
    if not keep:
        return table
    condition = functools.reduce(operator.and_, keep)
    return Parts(table.schema, (part.filter(condition) for part in table.parts))


def selected_grouping(reader: RunReader, level: Level, selection: Selection) -> Grouping:
    """This function returns the groups within a selection. A hidden one must be asked for."""
    whole = read_grouping(reader, level)
    warn_of_missing_music(whole)
    wanted = {require_group(whole, key): key for key in as_list(selection.groups)}
    recordings = selection.recordings_in(reader)
    grouping = whole if recordings is None else whole.within(set(recordings))
    grouping = grouping.only(wanted) if wanted else grouping.shown()
    for number in wanted:
        if number not in grouping.groups:
            _log.warning("%s %s has no occurrence within the limits", level.noun, wanted[number])
    if selection.top is None:
        return grouping
    return grouping.only(grouping.groups[: checked_count("top", selection.top)])


def _conditions(
    reader: RunReader, name: str, columns: list[str], selection: Selection
) -> list[pyarrow.compute.Expression]:
    """This function returns what the rows of a table with no groups have to meet."""
    if as_list(selection.groups):
        raise SettingsError(f"'{name}' has no groups: choose from {', '.join(_GROUPED)}")
    conditions = []
    if (recordings := selection.recordings_in(reader, with_failed=True)) is not None:
        named = [column for column in _RECORDING_COLUMNS if column in columns] or ["recording"]
        conditions += [_column(name, columns, column).isin(recordings) for column in named]
    if selection.top is not None:
        rank = next((column for column in ("rank", "pair") if column in columns), None)
        if rank is None:
            raise SettingsError(f"top = {selection.top}: needs a table with ranks")
        conditions.append(pyarrow.compute.field(rank) <= checked_count("top", selection.top))
    return conditions


def _column(name: str, columns: list[str], column: str) -> pyarrow.compute.Expression:
    if column not in columns:
        raise SettingsError(f"the table '{name}' has no column '{column}' to choose by")
    return pyarrow.compute.field(column)

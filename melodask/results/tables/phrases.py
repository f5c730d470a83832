"""This module builds the tables of both levels: `phrases` and `passages`, and their groups."""

from __future__ import annotations

import logging
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from melodask.melody.scale import Scale
from melodask.melody.smoothing import RATE_HZ, runs_of
from melodask.results.levels import PASSAGES, PHRASES, Level, Rows, groups_units, read_nesting
from melodask.results.reader import RunReader
from melodask.results.spellings import stored_spellings, written_spellings
from melodask.results.tables.parts import (
    NUMBER,
    STRETCH,
    TEXT,
    WHOLE,
    PartColumns,
    Parts,
    parts_from,
    to_seconds,
)
from melodask.store.schema import PHRASE_SPELLINGS
from melodask.store.units import Table

_log = logging.getLogger(__name__)
_OCCURRENCES = {
    "group": WHOLE,
    **STRETCH,
    "representative": pa.bool_(),
    "closeness": NUMBER,
    "svaras": TEXT,
}
_GROUPS = {
    "group": WHOLE,
    "svaras": TEXT,
    **dict.fromkeys(("occurrences", "recordings", "artists", "ragas"), WHOLE),
    **STRETCH,
    "score": NUMBER,
}


def phrases(reader: RunReader) -> Parts:
    """This function gives a row for each occurrence of each group of phrases."""
    parts = (
        {**stored.occurrences(), "passage": _holding_passages(reader, stored.rows)}
        for stored in _stored_groups(reader, PHRASES)
    )
    return parts_from(_OCCURRENCES | {"passage": WHOLE}, parts)


def passages(reader: RunReader) -> Parts:
    """This function gives a row for each rendition of each group of passages."""
    parts = (
        {
            **stored.occurrences(),
            "rendition": _rendition_numbers(stored.rows),
            "phrases": _inner_groups(reader, np.arange(len(stored.rows["group"]))),
        }
        for stored in _stored_groups(reader, PASSAGES)
    )
    return parts_from(_OCCURRENCES | {"rendition": WHOLE, "phrases": TEXT}, parts)


def groups(reader: RunReader) -> Parts:
    """This function gives a row for each group of phrases."""
    return parts_from(_GROUPS, (stored.groups() for stored in _stored_groups(reader, PHRASES)))


def passage_groups(reader: RunReader) -> Parts:
    """This function gives a row for each group of passages, with its representative's phrases."""
    parts = (
        {**stored.groups(), "phrases": _inner_groups(reader, stored.representatives)}
        for stored in _stored_groups(reader, PASSAGES)
    )
    return parts_from(_GROUPS | {"phrases": TEXT}, parts)


def group_spellings(reader: RunReader, raga: str, level: Level = PHRASES) -> dict[int, str]:
    """This function returns, by group, the consensus of its occurrences in one folded raga.

    The result is empty for a run whose job was too early to transcribe.
    """
    is_in_raga = np.array([reader.folded_metadata(name, "raga") == raga for name in reader.entries])
    return {
        group + 1: spelling
        for stored in _stored_groups(reader, level)
        for group, spelling in stored.consensus(is_in_raga[stored.rows["recording"]]).items()
    }


class _StoredGroups:
    """This class reads one level's unit of groups, and only those spellings that are asked for."""

    def __init__(self, reader: RunReader, unit: str) -> None:
        self._reader, self.rows = reader, reader.store.read(unit)
        self.representatives = np.flatnonzero(self.rows["is_representative"])
        self._spellings_unit = reader.spellings_unit_of(unit)

    def occurrences(self) -> PartColumns:
        """This method returns the columns that the occurrences of both levels have."""
        rows = self.rows
        columns = {
            "group": rows["group"] + 1,
            **self._stretches(slice(None)),
            "representative": rows["is_representative"],
            "closeness": np.round(np.float64(rows["tie"]), 3),
        }
        if unit := self._spellings_unit:
            spelt = self._reader.store.read(unit)
            columns["svaras"] = self._texts(unit, spelt, np.arange(len(rows["group"])))
        return columns

    def groups(self) -> PartColumns:
        """This method returns each group's spelling, counts and representative."""
        reader, rows = self._reader, self.rows
        names = {
            "recordings": list(reader.entries),
            "artists": [reader.folded_metadata(name, "artist") for name in reader.entries],
            "ragas": [reader.folded_metadata(name, "raga") for name in reader.entries],
        }
        return {
            "group": np.arange(len(rows["score"])) + 1,
            "svaras": self._representative_spellings(),
            "occurrences": np.bincount(rows["group"]),
            **{column: _count_distinct(rows, values) for column, values in names.items()},
            **self._stretches(self.representatives),
            "score": np.round(rows["score"], 3),
        }

    def consensus(self, is_wanted: NDArray[np.bool_]) -> dict[int, str]:
        """This method returns, by group from 0, each consensus that a wanted occurrence leads."""
        if not (unit := self._spellings_unit):
            return {}
        spelt = self._reader.store.read(unit)
        chosen = np.flatnonzero(is_wanted[spelt["leader"]])
        texts = self._texts(unit, spelt, len(is_wanted) + chosen)
        return dict(zip(self.rows["group"][spelt["leader"][chosen]].tolist(), texts, strict=True))

    def _texts(self, unit: str, spelt: Table, chosen: Rows) -> list[str]:
        names = self._reader.store.facts(unit, PHRASE_SPELLINGS)["names"]
        return written_spellings(spelt, names, chosen)

    def _representative_spellings(self) -> list[str]:
        """This method returns each group's consensus in the raga of its representative."""
        if consensus := self.consensus(self.rows["is_representative"]):
            return [consensus[group] for group in range(len(consensus))]
        if len(self.representatives):
            _log.warning(
                "%s: its groups have an earlier release's rough spellings: `melodask run` it "
                "again, which keeps the finished work",
                self._reader.name,
            )
        tradition = self._reader.settings.tradition
        return [Scale(tradition).spell(semitones) for semitones in stored_spellings(self.rows)]

    def _stretches(self, selection: slice | Rows) -> PartColumns:
        rows, ids = self.rows, pa.array(list(self._reader.entries), TEXT)
        times = {time: to_seconds(rows[time][selection], RATE_HZ) for time in ("start", "end")}
        return {"recording": ids.take(rows["recording"][selection]), **times}


def _stored_groups(reader: RunReader, level: Level) -> Iterator[_StoredGroups]:
    """This function refuses a run that lacks the level at once, but reads only when asked."""
    return (_StoredGroups(reader, unit) for unit in groups_units(reader, level))


def _group_numbers(reader: RunReader, level: Level) -> Rows:
    (unit,) = groups_units(reader, level)
    return reader.store.read(unit)["group"] + 1


def _holding_passages(reader: RunReader, rows: Table) -> pa.Array:
    """This function returns the group of the passage that holds each phrase; of two, the better."""
    nesting, numbers = read_nesting(reader), np.zeros(len(rows["group"]), np.int64)
    if len(nesting.phrases):
        held, firsts = np.unique(nesting.phrases, return_index=True)
        numbers[held] = _group_numbers(reader, PASSAGES)[nesting.passages[firsts]]
    return pa.array(numbers, mask=numbers == 0)


def _inner_groups(reader: RunReader, passage_rows: Rows) -> list[str]:
    """This function lists, for each of these passages, the groups of the phrases inside it."""
    nesting, numbers = read_nesting(reader), _group_numbers(reader, PHRASES)
    return [" ".join(map(str, numbers[nesting.inside(row)].tolist())) for row in passage_rows]


def _rendition_numbers(rows: Table) -> Rows:
    """This function counts each group's occurrences in each recording, from 1."""
    keys = rows["group"] << 32 | rows["recording"]
    order, numbers = np.lexsort((rows["start"], keys)), np.empty(len(keys), np.int64)
    starts, ends = runs_of(keys[order])
    numbers[order] = np.arange(len(keys)) - starts.repeat(ends - starts) + 1
    return numbers


def _count_distinct(rows: Table, names: list[str]) -> NDArray[np.int64]:
    """This function counts the names that each group's recordings have, but not an empty one."""
    codes = np.unique(["", *names], return_inverse=True)[1][1:][rows["recording"]]
    pairs = np.unique((rows["group"] << 32 | codes)[codes > 0])
    return np.bincount(pairs >> 32, minlength=len(rows["score"]))

"""This module builds the tables `phrases` and `groups`."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from melodask.melody.notation import spell_svaras
from melodask.melody.smoothing import RATE_HZ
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
_PHRASES = {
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
    """This function gives a row for each occurrence of each group."""
    parts = (
        {
            "group": rows["group"] + 1,
            **_stretches(reader, rows, slice(None)),
            "representative": rows["is_representative"],
            "closeness": np.round(np.float64(rows["tie"]), 3),
            "svaras": _read_spellings(reader, rows).occurrences,
        }
        for rows in _stored_groups(reader)
    )
    return parts_from(_PHRASES, parts)


def groups(reader: RunReader) -> Parts:
    """This function gives a row for each group, with its spelling, counts and representative."""
    names = {
        "recordings": list(reader.entries),
        "artists": [reader.folded_metadata(recording, "artist") for recording in reader.entries],
        "ragas": [reader.folded_metadata(recording, "raga") for recording in reader.entries],
    }
    parts = (
        {
            "group": np.arange(len(rows["score"])) + 1,
            "svaras": _representative_spellings(reader, rows),
            "occurrences": np.bincount(rows["group"]),
            **{column: _count_distinct(rows, values) for column, values in names.items()},
            **_stretches(reader, rows, rows["is_representative"]),
            "score": np.round(rows["score"], 3),
        }
        for rows in _stored_groups(reader)
    )
    return parts_from(_GROUPS, parts)


def group_spellings(reader: RunReader, raga: str) -> dict[int, str]:
    """This function returns, by group, the consensus of its occurrences in one folded raga.

    The result is empty for a run whose job was too early to transcribe.
    """
    is_in_raga = [reader.folded_metadata(name, "raga") == raga for name in reader.entries]
    return {
        int(rows["group"][leader]) + 1: spelling
        for rows in _stored_groups(reader)
        for leader, spelling in _read_spellings(reader, rows).consensus.items()
        if is_in_raga[rows["recording"][leader]]
    }


class _Spellings(NamedTuple):
    occurrences: Sequence[str | None]
    consensus: dict[int, str]  # by an occurrence of its group in its raga


def _read_spellings(reader: RunReader, rows: Table) -> _Spellings:
    count = len(rows["group"])
    if reader.groups_unit and (name := reader.spellings_unit_of(reader.groups_unit)):
        spelt = reader.store.read(name)
        texts = written_spellings(spelt, reader.store.facts(name, PHRASE_SPELLINGS)["names"])
        leaders = spelt["leader"].tolist()
        return _Spellings(texts[:count], dict(zip(leaders, texts[count:], strict=True)))
    return _Spellings([None] * count, {})


def _representative_spellings(reader: RunReader, rows: Table) -> list[str]:
    """This function returns each group's consensus in the raga of its representative."""
    representatives = np.flatnonzero(rows["is_representative"]).tolist()
    if consensus := _read_spellings(reader, rows).consensus:
        return [consensus[row] for row in representatives]
    if representatives:
        _log.warning(
            "%s: its groups have an earlier release's rough spellings: `melodask run` it again, "
            "which keeps the finished work",
            reader.name,
        )
    tradition = reader.settings.tradition
    return [spell_svaras(semitones, tradition) for semitones in stored_spellings(rows)]


def _stored_groups(reader: RunReader) -> Iterator[Table]:
    """This function yields the unit of the groups, which a run with no recordings lacks."""
    return map(reader.store.read, filter(None, [reader.groups_unit]))


def _stretches(reader: RunReader, rows: Table, selection: slice | NDArray[np.bool_]) -> PartColumns:
    ids = pa.array(list(reader.entries), TEXT)
    times = {time: to_seconds(rows[time][selection], RATE_HZ) for time in ("start", "end")}
    return {"recording": ids.take(rows["recording"][selection]), **times}


def _count_distinct(rows: Table, names: list[str]) -> NDArray[np.int64]:
    """This function counts the names that each group's recordings have, but not an empty one."""
    codes = np.unique(["", *names], return_inverse=True)[1][1:][rows["recording"]]
    pairs = np.unique((rows["group"] << 32 | codes)[codes > 0])
    return np.bincount(pairs >> 32, minlength=len(rows["score"]))

"""This module builds the tables `phrases` and `groups`."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from melodask.melody.notation import spell_svaras
from melodask.melody.smoothing import RATE_HZ
from melodask.results.reader import RunReader
from melodask.results.spellings import stored_spellings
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
from melodask.store.units import Table

_PHRASES = {"group": WHOLE, **STRETCH, "representative": pa.bool_(), "closeness": NUMBER}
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
    tradition = reader.settings.tradition
    parts = (
        {
            "group": np.arange(len(rows["score"])) + 1,
            "svaras": [spell_svaras(semitones, tradition) for semitones in stored_spellings(rows)],
            "occurrences": np.bincount(rows["group"]),
            **{column: _count_distinct(rows, values) for column, values in names.items()},
            **_stretches(reader, rows, rows["is_representative"]),
            "score": np.round(rows["score"], 3),
        }
        for rows in _stored_groups(reader)
    )
    return parts_from(_GROUPS, parts)


def _stored_groups(reader: RunReader) -> Iterator[Table]:
    """This function yields the stage's last unit, which a run with no recordings lacks."""
    return map(reader.store.read, reader.ledger.units["phrases"][-1:])


def _stretches(reader: RunReader, rows: Table, selection: slice | NDArray[np.bool_]) -> PartColumns:
    ids = pa.array(list(reader.entries), TEXT)
    times = {time: to_seconds(rows[time][selection], RATE_HZ) for time in ("start", "end")}
    return {"recording": ids.take(rows["recording"][selection]), **times}


def _count_distinct(rows: Table, names: list[str]) -> NDArray[np.int64]:
    """This function counts the names that each group's recordings have, but not an empty one."""
    codes = np.unique(["", *names], return_inverse=True)[1][1:][rows["recording"]]
    pairs = np.unique((rows["group"] << 32 | codes)[codes > 0])
    return np.bincount(pairs >> 32, minlength=len(rows["score"]))

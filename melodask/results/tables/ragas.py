"""This module builds the table `ragas`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

import pyarrow as pa

from melodask.melody.ragas import Raga
from melodask.melody.ragas.raga import write_svaras
from melodask.results.reader import RunReader
from melodask.results.tables.parts import TEXT, WHOLE, Parts

_COLUMNS = {
    **dict.fromkeys(("raga", "tradition", "label"), TEXT),
    **dict.fromkeys(("recordings", "melakarta"), WHOLE),
    **dict.fromkeys(("svaras", "ascent", "descent", "spellings", "source"), TEXT),
}


def ragas(reader: RunReader) -> Parts:
    """This function gives a row for each raga of the run, and then for the others that it knows."""
    rows = _sung_ragas(reader, reader.entries)
    for raga in reader.raga_table:
        rows.setdefault((raga.name, raga.tradition), _row(raga) | {"recordings": 0})
    return _as_parts(rows.values())


def ragas_of(reader: RunReader, recordings: Iterable[str]) -> Parts:
    """This function gives a row for each raga of some recordings, and counts only those."""
    return _as_parts(_sung_ragas(reader, recordings).values())


def _sung_ragas(reader: RunReader, recordings: Iterable[str]) -> dict[Any, dict[str, Any]]:
    named = [name for name in recordings if reader.folded_metadata(name, "raga")]
    labels = {name: reader.shown_metadata(name, "raga") for name in named}
    counts, rows = Counter(labels.values()), {}
    for label, recording in sorted({label: name for name, label in labels.items()}.items()):
        unknown = {"raga": label, "tradition": reader.tradition(recording), "source": "inferred"}
        row = _row(raga) if (raga := reader.raga(recording)) else unknown
        rows[row["raga"], row["tradition"]] = row | {"label": label, "recordings": counts[label]}
    return rows


def _as_parts(rows: Iterable[dict[str, Any]]) -> Parts:
    schema = pa.schema(_COLUMNS)
    return Parts(schema, iter([pa.Table.from_pylist(list(rows), schema)]))


def _row(raga: Raga) -> dict[str, Any]:
    lines = zip(("svaras", "ascent", "descent"), raga.scale[1:], strict=True)
    return {
        "raga": raga.name,
        "tradition": raga.tradition,
        "melakarta": raga.melakarta,
        **{name: write_svaras(svaras, raga.tradition) or None for name, svaras in lines},
        "spellings": "; ".join(raga.spellings) or None,
        "source": raga.source,
    }

"""This module builds the table `ragas`."""

from __future__ import annotations

from collections import Counter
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
    named = [name for name in reader.entries if reader.folded_metadata(name, "raga")]
    labels = {name: reader.shown_metadata(name, "raga") for name in named}
    counts, rows = Counter(labels.values()), {}
    for label, recording in sorted({label: name for name, label in labels.items()}.items()):
        unknown = {"raga": label, "tradition": reader.tradition(recording), "source": "inferred"}
        row = _row(raga) if (raga := reader.raga(recording)) else unknown
        rows[row["raga"], row["tradition"]] = row | {"label": label, "recordings": counts[label]}
    for raga in reader.raga_table:
        rows.setdefault((raga.name, raga.tradition), _row(raga) | {"recordings": 0})
    schema = pa.schema(_COLUMNS)
    return Parts(schema, iter([pa.Table.from_pylist(list(rows.values()), schema)]))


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

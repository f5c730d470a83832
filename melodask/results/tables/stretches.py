"""This module builds the tables `tani` and `annotations`."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from melodask.results.annotations import ends_in_recording
from melodask.results.reader import RunReader
from melodask.results.tables.parts import STRETCH, TEXT, PartColumns, Parts, parts_from
from melodask.store.schema import ANNOTATIONS

_TEXTS = ("label", "tier", "file")


def tani(reader: RunReader) -> Parts:
    """This function gives a row for each percussion solo that was left out."""

    def parts() -> Iterator[PartColumns]:
        for recording, entry in reader.entries.items():
            if solos := reader.candidates_facts(recording).get("solos"):
                starts, ends = np.round(solos, 3).T
                source = "detected" if entry.solos is None else "given"
                ids, sources = [recording] * len(solos), [source] * len(solos)
                yield {"recording": ids, "start": starts, "end": ends, "source": sources}

    return parts_from(STRETCH | {"source": TEXT}, parts())


def annotation_rows(reader: RunReader) -> Parts:
    """This function gives a row for each stretch in the recordings' annotation files."""

    def parts() -> Iterator[PartColumns]:
        for entry in reader.ledger.recordings:
            if unit := entry.units.get("annotations"):
                rows = reader.store.read(unit)
                texts = reader.store.facts(unit, ANNOTATIONS)["texts"]
                rows["end"] = ends_in_recording(rows["end"], entry, reader)
                yield {
                    "recording": [entry.id] * len(rows["start"]),
                    **{time: np.round(rows[time], 3) for time in ("start", "end")},
                    **{name: [texts[index] or None for index in rows[name]] for name in _TEXTS},
                }

    return parts_from(STRETCH | dict.fromkeys(_TEXTS, TEXT), parts())

"""The tables that users get, built from a run's units one recording at a time."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from melodask.engine.status import recording_facts
from melodask.io.collection.names import as_text
from melodask.io.collection.recording import USUAL_METADATA
from melodask.melody.geometry import Geometry
from melodask.methods.mining.pruning import STEPS
from melodask.results.tables.block_reader import BlockReader
from melodask.results.tables.phrases import GROUPS, PHRASES, PhraseTables
from melodask.settings import make_settings
from melodask.store.ledger import Ledger, RecordingEntry
from melodask.store.schema import KINDS
from melodask.store.units import Table, UnitStore

if TYPE_CHECKING:
    import pandas

_TEXT, _WHOLE, _NUMBER, _DISTANCE = pa.string(), pa.int64(), pa.float64(), pa.float32()
_COSTS = [column.name for column in KINDS["refine"].columns]
_SPAN = {"start": _NUMBER, "end": _NUMBER, "distance": _DISTANCE}
_RECORDINGS = {
    "recording": _TEXT,
    "status": _TEXT,
    "duration": _NUMBER,
    "tonic_hz": _NUMBER,
    "tonic_source": _TEXT,
    "candidates": _WHOLE,
}
_PITCH = {"recording": _TEXT, "time": _NUMBER, "pitch_hz": _NUMBER}
_CONTOURS = {"recording": _TEXT, "time": _NUMBER, "cents": _NUMBER}
_STRETCH = {"recording": _TEXT, "start": _NUMBER, "end": _NUMBER}
_TANI = _STRETCH | {"source": _TEXT}
_ANNOTATIONS = _STRETCH | {"label": _TEXT, "tier": _TEXT, "file": _TEXT}
_SEEDS = {"seed": _WHOLE, "recording": _TEXT, "pair": _WHOLE, **_SPAN, "rms_cents": _NUMBER}
_MATCHES = {
    "seed": _WHOLE,
    "rank": _WHOLE,
    "recording": _TEXT,
    **_SPAN,
    "refined_rank": _WHOLE,
    "refined_distance": _DISTANCE,
    "rms_cents": _NUMBER,
    "seed_scaling": _NUMBER,
    "match_scaling": _NUMBER,
    **{f"refined_{cost}": _DISTANCE for cost in _COSTS},
}
_PRUNING = {"stage": _TEXT, "step": _TEXT, "pairs": _WHOLE, "share": _NUMBER}

# The stages that each table is made from. `matches` also shows refinement, once that is done.
STAGES_NEEDED = {
    "recordings": (),
    "pitch": ("pitch",),
    "contours": ("candidates",),
    "tani": ("candidates",),
    "annotations": (),
    "seeds": ("candidates", "seeds"),
    "matches": ("candidates", "seeds", "search"),
    "phrases": ("phrases",),
    "groups": ("phrases",),
    "pruning": (),
}


class Parts(NamedTuple):
    schema: pa.Schema
    parts: Iterator[pa.Table]


def parts_of(frame: pandas.DataFrame) -> Parts:
    table = pa.Table.from_pandas(frame, preserve_index=False)
    types = (_TEXT if pa.types.is_large_string(own) else own for own in table.schema.types)
    table = table.cast(pa.schema(zip(table.schema.names, types, strict=True)))
    return Parts(table.schema, iter([table]))


class Tables:
    def __init__(self, store: UnitStore, ledger: Ledger, *, refined: bool) -> None:
        self._store, self._ledger, self._refined = store, ledger, refined
        self._settings = make_settings(ledger.settings)
        self._geometry = Geometry.of(self._settings)
        self._mined = [entry for entry in ledger.recordings if "seeds" in entry.units]

    def build(self, name: str) -> Parts:
        if name == "recordings":
            return self._recordings()
        builders: dict[str, tuple[dict[str, Any], Callable[[], Iterator[Mapping[str, Any]]]]] = {
            "pitch": (_PITCH, self._pitch),
            "contours": (_CONTOURS, self._contours),
            "tani": (_TANI, self._tani),
            "annotations": (_ANNOTATIONS, self._annotations),
            "seeds": (_SEEDS, self._seeds),
            "matches": (_MATCHES, self._matches),
            "phrases": (PHRASES, PhraseTables(self._store, self._ledger).phrases),
            "groups": (GROUPS, PhraseTables(self._store, self._ledger).groups),
            "pruning": (_PRUNING, self._pruning),
        }
        columns, rows = builders[name]
        schema = pa.schema(columns)
        return Parts(schema, (_as_table(part, schema) for part in rows()))

    def matches_of(self, seeds: Iterable[int]) -> Parts:
        """Those rows of `matches`. It reads only the blocks that have them."""
        schema, wanted = pa.schema(_MATCHES), np.array(list(seeds), np.int64)
        parts = (_as_table(part, schema) for part in self._matches(wanted))
        return Parts(schema, (p.filter(np.isin(p["seed"].to_numpy(), wanted)) for p in parts))

    def _recordings(self) -> Parts:
        entries = self._ledger.recordings
        errors = {failure.recording: failure.error for failure in self._ledger.failures}
        rows = [self._recording(entry, errors.get(entry.id)) for entry in entries]
        columns = _RECORDINGS | {"error": _TEXT}
        theirs = dict.fromkeys([*USUAL_METADATA, *(key for e in entries for key in e.metadata)])
        for key in theirs:
            name = key
            while name in columns or (name != key and name in theirs):
                name = f"manifest_{name}"
            columns[name] = _TEXT
            for row, entry in zip(rows, entries, strict=True):
                row[name] = entry.metadata.get(key) or None
        columns["error"] = columns.pop("error")
        for ours in ("file", "warnings"):
            name = ours
            while name in columns:  # a manifest's column of that name keeps it
                name = f"melodask_{name}"
            columns[name] = _TEXT
            for row, entry in zip(rows, entries, strict=True):
                row[name] = self._notes(entry)[ours]
        schema = pa.schema(columns)
        return Parts(schema, iter([pa.Table.from_pylist(rows, schema)]))

    def _recording(self, entry: RecordingEntry, error: str | None) -> dict[str, Any]:
        facts = recording_facts(entry, self._store.record)
        return {
            "recording": entry.id,
            "status": "failed" if error else "ok" if "candidates" in facts else "pending",
            "duration": round(facts["duration"], 3) if "duration" in facts else None,
            "tonic_hz": facts.get("tonic_hz", entry.tonic_hz),
            "tonic_source": facts.get("tonic_source", "given" if entry.tonic_hz else None),
            "candidates": facts.get("candidates"),
            "error": error,
        }

    def _notes(self, entry: RecordingEntry) -> dict[str, str | None]:
        warnings = recording_facts(entry, self._store.record)["warnings"]
        warnings += self._ledger.duplicates.notes.get(entry.id, [])
        file = as_text(entry.file.path) if entry.file else None
        return {"file": file, "warnings": "; ".join(warnings) or None}

    def _pitch(self) -> Iterator[Mapping[str, Any]]:
        from melodask.results.pitch_tracks import tracks_in_hertz

        for recording, track in tracks_in_hertz(self._store, self._ledger.recordings):
            ids, hertz = [recording] * len(track.seconds), np.nan_to_num(track.pitch)
            yield {"recording": ids, "time": track.seconds.round(6), "pitch_hz": hertz.round(3)}

    def _contours(self) -> Iterator[Mapping[str, Any]]:
        for entry in self._mined:
            contour = self._store.read(entry.units["candidates"])
            yield {
                "recording": [entry.id] * len(contour["frame"]),
                "time": self._seconds(contour["frame"]),
                "cents": contour["cents"],
            }

    def _tani(self) -> Iterator[Mapping[str, Any]]:
        for entry in self._mined:
            if solos := self._store.require(entry.units["candidates"]).facts.get("solos"):
                starts, ends = np.round(solos, 3).T
                source = "detected" if entry.solos is None else "given"
                ids, sources = [entry.id] * len(solos), [source] * len(solos)
                yield {"recording": ids, "start": starts, "end": ends, "source": sources}

    def _annotations(self) -> Iterator[Mapping[str, Any]]:
        for entry in self._ledger.recordings:
            if name := entry.units.get("annotations"):
                rows, texts = self._store.read(name), self._store.require(name).facts["texts"]
                yield {
                    "recording": [entry.id] * len(rows["start"]),
                    **{time: np.round(rows[time], 3) for time in ("start", "end")},
                    **{c: [texts[k] or None for k in rows[c]] for c in ("label", "tier", "file")},
                }

    def _pruning(self) -> Iterator[Mapping[str, Any]]:
        """Of the stages that are finished."""
        for stage in ("seeds", "search"):
            records = [self._store.record(name) for name in self._ledger.units[stage]]
            exits = Counter[str]()
            for record in filter(None, records):
                exits.update(record.facts.get("pruning", {}))
            if exits.total() and all(records) and not self._ledger.unplanned[stage]:
                steps = [step for step in STEPS if step in exits]
                pairs = np.array([exits[step] for step in steps])
                shares = pairs / exits.total()
                yield {
                    "stage": [stage] * len(steps),
                    "step": steps,
                    "pairs": pairs,
                    "share": shares,
                }

    def _seeds(self) -> Iterator[Mapping[str, Any]]:
        for entry, first_number, positions in self._numbered_seeds:
            frames = self._store.read(entry.units["candidates"])["frame"]
            distances = self._store.read(entry.units["seeds"])["distance"].repeat(2)
            yield {
                "seed": first_number + np.arange(len(positions)),
                "recording": [entry.id] * len(positions),
                "pair": np.arange(len(positions)) // 2 + 1,
                "start": self._seconds(frames[positions]),
                "end": self._seconds(frames[positions + self._geometry.window - 1] + 1),
                **self._distances(distances),
            }

    @functools.cached_property
    def _numbered_seeds(self) -> list[tuple[RecordingEntry, int, NDArray[np.int64]]]:
        """Each recording, the number of its first seed, and the positions of its seeds."""
        number, numbered = 1, []
        for entry in self._mined:
            positions = self._store.require(entry.units["seeds"]).facts["positions"]
            numbered.append((entry, number, np.array(positions, np.int64)))
            number += len(positions)
        return numbered

    def _matches(self, wanted: NDArray[np.int64] | None = None) -> Iterator[Mapping[str, Any]]:
        reader = BlockReader(self._store, self._ledger.blocks, refined=self._refined)
        id_of = {entry.units["candidates"]: entry.id for entry in self._mined}
        ids = pa.array([id_of[name] for name in reader.recordings], _TEXT)
        for entry, first_number, positions in self._numbered_seeds:
            after = first_number + len(positions)
            if wanted is not None and not ((wanted >= first_number) & (wanted < after)).any():
                continue
            rows = reader.matches_of(entry.units["candidates"])
            if rows:
                order = np.argsort(positions)
                seeds = order[np.searchsorted(positions[order], rows["seed_position"])]
                by_seed = np.argsort(seeds, kind="stable")
                rows = {column: values[by_seed] for column, values in rows.items()}
                yield self._match_columns(first_number + seeds[by_seed], rows, ids)

    def _match_columns(
        self, seeds: NDArray[np.int64], rows: Table, ids: pa.Array
    ) -> dict[str, Any]:
        ranks = np.arange(1, len(seeds) + 1) - np.searchsorted(seeds, seeds)
        scalings = np.array(self._geometry.scalings, float)[np.array(self._geometry.pairings)]
        columns = {
            "seed": seeds,
            "rank": ranks,
            "recording": ids.take(rows["recording"]),
            "start": self._seconds(rows["start_frame"]),
            "end": self._seconds(rows["end_frame"]),
            **self._distances(rows["distance"]),
            "seed_scaling": scalings[rows["pairing"], 0],
            "match_scaling": scalings[rows["pairing"], 1],
        }
        if self._refined:
            chosen, refined_ranks = rows[self._settings.refine.cost], np.empty_like(ranks)
            refined_ranks[np.lexsort((ranks, chosen, seeds))] = ranks
            columns |= {"refined_rank": refined_ranks, "refined_distance": chosen}
            columns |= {f"refined_{cost}": rows[cost] for cost in _COSTS}
        return columns

    def _seconds(self, frames: NDArray[np.int64]) -> NDArray[np.float64]:
        return np.round(frames / self._settings.contour.rate_hz, 3)

    def _distances(self, distances: NDArray[np.float32]) -> dict[str, Any]:
        rms = np.sqrt(distances.astype(np.float64) / self._geometry.window)
        return {"distance": distances, "rms_cents": np.round(rms, 2)}


def _as_table(columns: Mapping[str, Any], schema: pa.Schema) -> pa.Table:
    """A column that is not given is empty."""
    count = len(next(iter(columns.values())))
    return pa.table([columns.get(f.name, pa.nulls(count, f.type)) for f in schema], schema=schema)

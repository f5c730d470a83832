"""The tables `phrases` and `groups`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from melodask.io.text.cells import folded
from melodask.melody.notation import written
from melodask.melody.smoothing import RATE_HZ
from melodask.store.ledger import Ledger
from melodask.store.units import UnitStore

_STRETCH = {"recording": pa.string(), "start": pa.float64(), "end": pa.float64()}
PHRASES = {"group": pa.int64(), **_STRETCH, "representative": pa.bool_(), "closeness": pa.float64()}
GROUPS = {
    "group": pa.int64(),
    "svaras": pa.string(),
    **dict.fromkeys(("occurrences", "recordings", "artists", "ragas"), pa.int64()),
    **_STRETCH,
    "score": pa.float64(),
}


class PhraseTables:
    def __init__(self, store: UnitStore, ledger: Ledger) -> None:
        self._store, self._ledger = store, ledger
        self._entries = [entry for entry in ledger.recordings if "seeds" in entry.units]

    def phrases(self) -> Iterator[Mapping[str, Any]]:
        for rows in map(self._store.read, self._ledger.units["phrases"][-1:]):
            yield {
                "group": rows["group"] + 1,
                **self._stretches(rows, slice(None)),
                "representative": rows["is_representative"],
                "closeness": np.round(np.float64(rows["tie"]), 3),
            }

    def groups(self) -> Iterator[Mapping[str, Any]]:
        tradition = self._ledger.settings["tradition"]
        for rows in map(self._store.read, self._ledger.units["phrases"][-1:]):
            spelt = np.split(rows["semitones"], np.cumsum(rows["notes"]))[:-1]
            names = {
                "recordings": [entry.id for entry in self._entries],
                "artists": [folded(entry.metadata.get("artist", "")) for entry in self._entries],
                "ragas": [folded(entry.metadata.get("raga", "")) for entry in self._entries],
            }
            yield {
                "group": np.arange(len(spelt)) + 1,
                "svaras": [written(semitones, tradition) for semitones in spelt],
                "occurrences": np.bincount(rows["group"]),
                **{column: _distinct(rows, own) for column, own in names.items()},
                **self._stretches(rows, rows["is_representative"]),
                "score": np.round(rows["score"], 3),
            }

    def _stretches(self, rows: Mapping[str, Any], chosen: Any) -> dict[str, Any]:
        ids = pa.array([entry.id for entry in self._entries], pa.string())
        times = {time: np.round(rows[time][chosen] / RATE_HZ, 3) for time in ("start", "end")}
        return {"recording": ids.take(rows["recording"][chosen]), **times}


def _distinct(rows: Mapping[str, Any], names: list[str]) -> Any:
    """For each group, how many names its recordings have. An empty one is not counted."""
    codes = np.unique(["", *names], return_inverse=True)[1][1:][rows["recording"]]
    pairs = np.unique((rows["group"] << 32 | codes)[codes > 0])
    return np.bincount(pairs >> 32, minlength=len(rows["score"]))

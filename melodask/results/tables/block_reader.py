"""This module reads matches by their seeds' recording, however the blocks divide the seeds."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from melodask.store.ledger import BlockEntry
from melodask.store.schema import SEARCH_MERGE
from melodask.store.units import Table, UnitStore


class BlockReader:
    """This class reads each block once and holds few at a time, if asked in order of recording."""

    def __init__(self, store: UnitStore, blocks: Sequence[BlockEntry], *, refined: bool) -> None:
        self._store, self._refined = store, refined
        self.recordings: list[str] = []  # the candidates units that the rows' indices refer to
        self._blocks_of: dict[str, list[tuple[BlockEntry, int]]] = defaultdict(list)
        self._last_use: dict[str, int] = {}
        self._held: dict[str, Table] = {}
        for block in blocks:
            record = store.require(block.matches)
            # Every block searches the same recordings.
            self.recordings = record.inputs_as(SEARCH_MERGE)["recordings"]
            for number in record.facts_as(SEARCH_MERGE)["seed_recordings"]:
                self._blocks_of[self.recordings[number]].append((block, number))
                self._last_use[block.matches] = number

    def matches_of(self, recording: str) -> Table | None:
        """This method returns the matches of the seeds in one candidates unit, if it has any.

        Each seed's matches are together, by rank.
        """
        parts = []
        for block, number in self._blocks_of[recording]:
            self._held = {
                merge: held_rows
                for merge, held_rows in self._held.items()
                if self._last_use[merge] >= number
            }
            rows = self._held.pop(block.matches, None) or self._read(block)
            begin, end = np.searchsorted(rows["seed_recording"], [number, number + 1])
            parts.append({column: values[begin:end] for column, values in rows.items()})
            if number < self._last_use[block.matches]:
                self._held[block.matches] = rows
        if not parts:
            return None
        return {column: np.concatenate([part[column] for part in parts]) for column in parts[0]}

    def _read(self, block: BlockEntry) -> Table:
        refined = self._store.read(block.refine) if self._refined else {}
        return self._store.read(block.matches) | refined

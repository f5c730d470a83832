"""This module builds the table `matches`, whole or for some seeds."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from melodask.melody.geometry import Geometry
from melodask.results.reader import RunReader
from melodask.results.tables.block_reader import BlockReader
from melodask.results.tables.parts import (
    DISTANCE,
    NUMBER,
    TEXT,
    WHOLE,
    PartColumns,
    Parts,
    parts_from,
    to_seconds,
)
from melodask.results.tables.seeds import (
    SPAN_AND_DISTANCE,
    RecordingSeeds,
    distance_columns,
    numbered_seeds,
)
from melodask.store.schema import KINDS, REFINE
from melodask.store.units import Table

_log = logging.getLogger(__name__)


_COSTS = [column.name for column in KINDS[REFINE].columns]
_TYPES = {
    "seed": WHOLE,
    "rank": WHOLE,
    "recording": TEXT,
    **SPAN_AND_DISTANCE,
    "refined_rank": WHOLE,
    "refined_distance": DISTANCE,
    "rms_cents": NUMBER,
    "seed_scaling": NUMBER,
    "match_scaling": NUMBER,
    **{f"refined_{cost}": DISTANCE for cost in _COSTS},
}


def matches(reader: RunReader) -> Parts:
    """This function gives a row for each match of each seed, by seed and rank."""
    return MatchTable(reader, refined=is_refined(reader)).whole()


def is_refined(reader: RunReader) -> bool:
    """This function tells whether the matches are refined; after `--until search` they are not.

    A refinement that stopped half-way is an error.
    """
    ledger = reader.ledger
    if ledger.blocks and ledger.until == "search":
        if all(map(reader.store.is_intact, ledger.units["refine"])):
            return True
        _log.warning("the job stopped before refinement, so the refined columns are empty")
        return False
    reader.require("refine", purpose="'matches'")
    return True


class MatchTable:
    """This class numbers the seeds once, and can then give the matches of any of them quickly."""

    def __init__(self, reader: RunReader, *, refined: bool) -> None:
        self._reader, self._refined = reader, refined
        self._geometry = Geometry.of(reader.settings)
        self._seeds = list(numbered_seeds(reader))

    def whole(self) -> Parts:
        """This method gives the rows of all seeds."""
        return parts_from(_TYPES, self._parts(self._seeds))

    def of_seeds(self, numbers: Iterable[int]) -> Parts:
        """This method gives the rows of these seeds, and reads only the blocks that have them."""
        wanted = np.array(list(numbers), np.int64)
        recordings = [
            RecordingSeeds(entry, first, positions)
            for entry, first, positions in self._seeds
            if ((wanted >= first) & (wanted < first + len(positions))).any()
        ]
        schema, parts = parts_from(_TYPES, self._parts(recordings))
        return Parts(
            schema, (part.filter(np.isin(part["seed"].to_numpy(), wanted)) for part in parts)
        )

    def _parts(self, recordings: Iterable[RecordingSeeds]) -> Iterator[PartColumns]:
        reader = self._reader
        blocks = BlockReader(reader.store, reader.ledger.blocks, refined=self._refined)
        id_of = {entry.units["candidates"]: entry.id for entry in reader.entries.values()}
        ids = pa.array([id_of[name] for name in blocks.recordings], TEXT)
        for entry, first_number, positions in recordings:
            if rows := blocks.matches_of(entry.units["candidates"]):
                order = np.argsort(positions)
                seed_rows = order[np.searchsorted(positions[order], rows["seed_position"])]
                by_seed = np.argsort(seed_rows, kind="stable")
                rows = {column: values[by_seed] for column, values in rows.items()}
                yield self._columns(first_number + seed_rows[by_seed], rows, ids)

    def _columns(self, numbers: NDArray[np.int64], rows: Table, ids: pa.Array) -> PartColumns:
        settings, geometry = self._reader.settings, self._geometry
        ranks = np.arange(1, len(numbers) + 1) - np.searchsorted(numbers, numbers)
        scalings = np.array(geometry.scalings, float)[np.array(geometry.pairings)]
        columns = {
            "seed": numbers,
            "rank": ranks,
            "recording": ids.take(rows["recording"]),
            "start": to_seconds(rows["start_frame"], settings.contour.rate_hz),
            "end": to_seconds(rows["end_frame"], settings.contour.rate_hz),
            **distance_columns(rows["distance"], geometry.window),
            "seed_scaling": scalings[rows["pairing"], 0],
            "match_scaling": scalings[rows["pairing"], 1],
        }
        if self._refined:
            distances, refined_ranks = rows[settings.refine.cost], np.empty_like(ranks)
            refined_ranks[np.lexsort((ranks, distances, numbers))] = ranks
            columns |= {"refined_rank": refined_ranks, "refined_distance": distances}
            columns |= {f"refined_{cost}": rows[cost] for cost in _COSTS}
        return columns

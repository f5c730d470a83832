"""What a worker does for each kind of unit. Tasks get names, and read arrays from the store."""

from __future__ import annotations

import socket
import traceback
from collections.abc import Callable
from pathlib import Path

from melodask.errors import MelodaskError
from melodask.mining.warm_up import compile_kernels
from melodask.pipeline.tasks import melody, search, seeds
from melodask.pipeline.unit import Unit
from melodask.store.ledger import Failure
from melodask.store.units import Result, UnitStore

COMPILED_STAGES = ("seeds", "search", "refine")

_TASKS: dict[str, Callable[[UnitStore, Unit], Result]] = {
    "pitch": melody.read_pitch,
    "audio": melody.extract_pitch,
    "candidates": melody.make_candidates,
    "seeds_limit": seeds.estimate_seeds_limit,
    "seeds_part": seeds.find_close_pairs,
    "seeds": seeds.choose_seeds,
    "search_limits": search.estimate_search_limits,
    "search": search.search_shard,
    "search_merge": search.merge_shards,
    "refine": search.refine_matches,
}


class UnitFailedError(Exception):
    """Carries a `Failure` to the driver, through every task that needed the unit."""


def run_unit(root: Path, unit: Unit, *_needed: None) -> None:
    try:
        store = UnitStore(root)
        if not store.is_intact(unit.name):  # Dask may run a task twice
            if unit.stage in COMPILED_STAGES:
                compile_kernels()
            store.write(unit.kind, unit.inputs, _TASKS[unit.kind](store, unit))
    except Exception as error:
        expected = isinstance(error, MelodaskError | OSError)
        failure = failure_of(unit, str(error) if expected else repr(error))
        failure.host, failure.traceback = socket.gethostname(), traceback.format_exc()
        raise UnitFailedError(failure) from None


def failure_of(unit: Unit, error: str) -> Failure:
    return Failure(
        stage=unit.stage, unit=unit.label, error=error, name=unit.name, recording=unit.recording
    )

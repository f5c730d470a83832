"""What a worker does for each kind of unit. Tasks get names, and read arrays from the store."""

from __future__ import annotations

import importlib
import socket
import time
import traceback
from collections.abc import Callable
from pathlib import Path

from melodask.engine.execution.failures import Cause, UnitFailedError, failure_of
from melodask.errors import IncompleteRunError, MelodaskError
from melodask.io.files import is_out_of_room
from melodask.methods.mining.pruning import counting
from melodask.methods.mining.warm_up import compile_kernels
from melodask.stages.candidates import tasks as melody
from melodask.stages.refine import tasks as refinement
from melodask.stages.search import tasks as search
from melodask.stages.seeds import tasks as seeds
from melodask.stages.unit import COMPILED_STAGES, Unit
from melodask.store.units import Result, UnitStore

_SECONDS_TO_RECOVER = 1  # for a file system in trouble, since Dask retries at once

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
    "refine": refinement.refine_matches,
}
# These import SciPy and more, which take a second that most tasks can spare.
_LATE_TASKS = {
    "phrases_companions": ("phrases", "choose_companions"),
    "phrases_cuts": ("phrases", "cut_phrases"),
    "phrases_links": ("phrases", "link_families"),
    "phrases": ("phrases", "group_phrases"),
    "typical_motifs": ("typical", "find_motifs"),
    "typical_presence": ("typical", "measure_presence"),
    "raga_features": ("raga", "describe_recording"),
    "raga_answers": ("raga", "predict_ragas"),
    "raga_trials": ("raga", "try_features"),
}


def run_unit(root: Path, unit: Unit) -> None:
    try:
        store = UnitStore(root)
        if not store.is_intact(unit.name):  # Dask may run a task twice
            store.write(unit.kind, unit.inputs, _compute(store, unit))
    except Exception as error:
        said = str(error) if isinstance(error, MelodaskError | OSError) else repr(error)
        failure = failure_of(
            unit, said, host=socket.gethostname(), traceback=traceback.format_exc()
        )
        if isinstance(error, OSError):
            time.sleep(_SECONDS_TO_RECOVER)
        raise UnitFailedError(failure, _cause_of(error)) from None


def _compute(store: UnitStore, unit: Unit) -> Result:
    if unit.stage in COMPILED_STAGES:
        compile_kernels()
    with counting() as exits:
        columns, facts = _task(unit.kind)(store, unit)
    return Result(columns, {**facts, "pruning": dict(exits)} if exits else facts)


def _task(kind: str) -> Callable[[UnitStore, Unit], Result]:
    if kind in _TASKS:
        return _TASKS[kind]
    stage, name = _LATE_TASKS[kind]
    module = importlib.import_module(f"melodask.stages.{stage}.tasks")
    if hasattr(module, "use_kernels"):
        compile_kernels(module.use_kernels, stage)
    task: Callable[..., Result] = getattr(module, name)
    return task


def _cause_of(error: Exception) -> Cause:
    if is_out_of_room(error):
        return Cause.NO_ROOM
    return Cause.DAMAGE if isinstance(error, IncompleteRunError) else Cause.ERROR

"""This module computes a unit on a worker, which gets names and reads arrays from the store."""

from __future__ import annotations

import pkgutil
import socket
import threading
import time
import traceback
from pathlib import Path
from typing import Any

from melodask.engine.execution.failures import Cause, UnitFailedError, failure_of
from melodask.errors import IncompleteRunError, MelodaskError
from melodask.io.files import is_out_of_room
from melodask.methods.mining.pruning import counting
from melodask.stages.registry import JOB_STAGES, STAGES
from melodask.stages.unit import AnyUnit
from melodask.store.records import PruningFacts
from melodask.store.schema import KINDS
from melodask.store.units import Result, UnitStore

_SECONDS_TO_RECOVER = 1  # for a file system in trouble, since Dask retries at once
# Two threads that import Numba or SciPy by different routes could each get half of it.
_IMPORT_LOCK = threading.Lock()


def run_unit(root: Path, unit: AnyUnit) -> None:
    """This function computes and stores a unit, or raises `UnitFailedError`."""
    try:
        store = UnitStore(root)
        if not store.is_intact(unit.name):  # Dask may run a task twice.
            store.write(unit.kind, unit.inputs, _compute(store, unit))
    except Exception as error:
        message = str(error) if isinstance(error, MelodaskError | OSError) else repr(error)
        failure = failure_of(
            unit, message, host=socket.gethostname(), traceback=traceback.format_exc()
        )
        if isinstance(error, OSError):
            time.sleep(_SECONDS_TO_RECOVER)
        raise UnitFailedError(failure, _cause_of(error)) from None


def _compute(store: UnitStore, unit: AnyUnit) -> Result[Any]:
    stage = STAGES[KINDS[unit.kind].stage]
    task = _resolve(stage.tasks[unit.kind])
    if stage.warm_up:
        _warm_up(stage.warm_up)
    with counting() as pruning:
        columns, facts = task(store, unit)
    return Result(columns, {**facts, **PruningFacts(pruning=dict(pruning))} if pruning else facts)


def _warm_up(name: str) -> None:
    """This function has a stage's kernels compiled. While another worker does, it compiles more."""
    for other in dict.fromkeys(filter(None, (STAGES[stage].warm_up for stage in JOB_STAGES))):
        if _resolve(name)(wait=False):
            return
        if other != name:
            _resolve(other)(wait=False)
    _resolve(name)()


def _resolve(name: str) -> Any:
    with _IMPORT_LOCK:
        return pkgutil.resolve_name(name)


def _cause_of(error: Exception) -> Cause:
    if is_out_of_room(error):
        return Cause.NO_ROOM
    return Cause.DAMAGE if isinstance(error, IncompleteRunError) else Cause.ERROR

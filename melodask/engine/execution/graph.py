"""This module runs units as Dask graphs, and reports each unit as it ends."""

from __future__ import annotations

import contextlib
import functools
import queue
import uuid
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import dask.config
from dask.task_spec import Task, TaskRef
from distributed import Client, Future, KilledWorker

from melodask.engine.execution.admission import guarded_call, refuse_unfit_workers
from melodask.engine.execution.failures import Cause, Fault, UnitFailedError, failure_of
from melodask.engine.execution.packing import UnitPacker
from melodask.errors import IncompleteRunError
from melodask.stages.unit import AnyUnit

CONNECTION_LOST = "the connection to the Dask scheduler was lost: `melodask retry` goes on"
_SECONDS_BETWEEN_REPORTS = 0.5
# Dask's advice, to move data out of the graph, is no use to a user: the graph has only names.
_NO_SIZE_WARNING = {"distributed.admin.large-graph-warning-threshold": "1TB"}

UnitOutcome = tuple[AnyUnit, Fault | None]  # The fault is None if the unit's task succeeded.


class GraphRunner:
    """This class submits the graphs of one job to one scheduler."""

    def __init__(self, client: Client, root: Path, retries: int) -> None:
        self._client, self._root, self._retries = client, root, retries
        # The dashboard counts a task only while its future is held.
        self._futures: list[Future[None]] = []

    def submit(
        self, units: Sequence[AnyUnit], isolated: Collection[str]
    ) -> Iterator[list[UnitOutcome]]:
        """This method starts the units, those in `isolated` each in a process of its own.

        The iterator gives those that have ended since it was last asked, and never waits long. A
        unit that waited on a fault is left out.
        """
        refuse_unfit_workers(self._client, self._root)
        # No key is used twice: Dask would give its old result, though the unit has gone since.
        token = uuid.uuid4().hex[:8]
        keys = {unit.name: f"{_task_name(unit)}-{index}{token}" for index, unit in enumerate(units)}
        call, graph = guarded_call(self._root), {}
        packer = UnitPacker(self._root, units)
        for unit in units:
            needed = (TaskRef(keys[name]) for name in unit.needs if name in keys)
            key, packed = keys[unit.name], packer.pack(unit, is_isolated=unit.name in isolated)
            # A producer waits on the scheduler for a free core, not on the worker of its inputs.
            graph[key] = Task(
                key, functools.partial(call, packed), unit.label, *needed, _data_producer=True
            )
        with dask.config.set(_NO_SIZE_WARNING):
            futures = self._client.get(graph, list(graph), sync=False, retries=self._retries)
        self._futures += futures
        ended: queue.SimpleQueue[Future[None]] = queue.SimpleQueue()
        for future in futures:
            future.add_done_callback(ended.put)
        return self._outcomes(ended, {keys[unit.name]: unit for unit in units})

    def _outcomes(
        self, ended: queue.SimpleQueue[Future[None]], waiting: dict[str, AnyUnit]
    ) -> Iterator[list[UnitOutcome]]:
        while waiting:
            futures = []
            with contextlib.suppress(queue.Empty):
                futures.append(ended.get(timeout=_SECONDS_BETWEEN_REPORTS))
            futures += [ended.get() for _ in range(ended.qsize())]
            outcomes = [
                outcome
                for future in futures
                if (outcome := _outcome_of(future, waiting.pop(str(future.key))))
            ]
            if any(fault and fault.cause is Cause.REFUSAL for _, fault in outcomes):
                refuse_unfit_workers(self._client, self._root)
            yield outcomes


def _task_name(unit: AnyUnit) -> str:
    """This function returns the name under which the dashboard draws a bar for the unit."""
    return unit.kind if unit.kind.startswith(unit.stage) else f"{unit.stage}_{unit.kind}"


def _outcome_of(future: Future[None], unit: AnyUnit) -> UnitOutcome | None:
    """This function returns how a unit's task ended, or None if a unit that it needs failed."""
    if future.status == "cancelled":
        raise IncompleteRunError(CONNECTION_LOST)
    if future.status != "error":  # it is "lost" if its worker has died since, but the unit stays
        return unit, None
    error = future.exception()
    if isinstance(error, UnitFailedError):
        return (unit, error.fault) if error.fault.failure.name == unit.name else None
    if isinstance(error, KilledWorker):
        cause = "its worker died each time that it was tried; is there enough memory and wall time?"
        failure = failure_of(unit, cause, host=error.last_worker.host)
        return (unit, Fault(failure, Cause.DEATH)) if error.task == future.key else None
    is_refusal = isinstance(error, ConnectionRefusedError)
    return unit, Fault(failure_of(unit, repr(error)), Cause.REFUSAL if is_refusal else Cause.ERROR)

"""Run units as Dask graphs."""

from __future__ import annotations

import contextlib
import functools
import queue
import uuid
import zlib
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import cloudpickle
import dask.config
from dask.task_spec import Task, TaskRef
from distributed import Client, Future, KilledWorker

from melodask.engine.execution.admission import guarded_call, refuse_unfit_workers
from melodask.engine.execution.failures import Cause, Fault, UnitFailedError, failure_of
from melodask.engine.execution.isolation import run_isolated
from melodask.engine.execution.worker import run_unit
from melodask.errors import IncompleteRunError
from melodask.stages.unit import AnyUnit

CONNECTION_LOST = "the connection to the Dask scheduler was lost: `melodask retry` goes on"
_SECONDS_BETWEEN_REPORTS = 0.5
# Dask's advice, to move data out of the graph, is no use to a user: ours holds only names.
_NO_SIZE_WARNING = {"distributed.admin.large-graph-warning-threshold": "1TB"}

Ending = tuple[AnyUnit, Fault | None]


class Graphs:
    """The graphs of one job on one scheduler."""

    def __init__(self, client: Client, root: Path, retries: int) -> None:
        self._client, self._root, self._retries = client, root, retries
        # The dashboard counts a task only while its future is held.
        self._futures: list[Future[None]] = []

    def submit(self, units: Sequence[AnyUnit], isolated: Collection[str]) -> Iterator[list[Ending]]:
        """Start the units, those in `isolated` each in a process of its own.

        The iterator gives those that have ended since it was last asked, and never waits long. A
        unit that waited on a fault is left out.
        """
        refuse_unfit_workers(self._client, self._root)
        # No key is used twice: Dask would give its old result, though the unit has gone since.
        token = uuid.uuid4().hex[:8]
        keys = {unit.name: f"{_task_name(unit)}-{k}{token}" for k, unit in enumerate(units)}
        call, graph = guarded_call(self._root), {}
        for unit in units:
            work = functools.partial(run_unit, self._root, unit)
            if unit.name in isolated:
                work = functools.partial(run_isolated, work, unit)
            needed = (TaskRef(keys[name]) for name in unit.needs if name in keys)
            key, packed = keys[unit.name], zlib.compress(cloudpickle.dumps(work), 1)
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
        return self._endings(ended, {keys[unit.name]: unit for unit in units})

    def _endings(
        self, ended: queue.SimpleQueue[Future[None]], waiting: dict[str, AnyUnit]
    ) -> Iterator[list[Ending]]:
        while waiting:
            futures = []
            with contextlib.suppress(queue.Empty):
                futures.append(ended.get(timeout=_SECONDS_BETWEEN_REPORTS))
            futures += [ended.get() for _ in range(ended.qsize())]
            endings = [e for f in futures if (e := _ending(f, waiting.pop(str(f.key))))]
            if any(fault and fault.cause is Cause.REFUSAL for _, fault in endings):
                refuse_unfit_workers(self._client, self._root)
            yield endings


def _task_name(unit: AnyUnit) -> str:
    """The dashboard draws a bar for each."""
    return unit.kind if unit.kind.startswith(unit.stage) else f"{unit.stage}_{unit.kind}"


def _ending(future: Future[None], unit: AnyUnit) -> Ending | None:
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

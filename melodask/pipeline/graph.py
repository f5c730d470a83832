"""Run units as one Dask graph."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

from dask.task_spec import Task, TaskRef
from distributed import Client, Future, KilledWorker, as_completed

from melodask.errors import RunError
from melodask.pipeline.tasks import UnitFailedError, failure_of, run_unit
from melodask.pipeline.unit import Unit
from melodask.store.ledger import Failure
from melodask.store.sealed import digest_of


def run_graph(
    client: Client, root: Path, units: Sequence[Unit]
) -> Iterator[tuple[Unit, Failure | None]]:
    """Yield each unit as it finishes or fails. One that waited on a failure is left out.

    A task's key is its unit's name, so the dashboard groups tasks by kind. The run's folder is in
    the key too, since another job on the same scheduler may need the same unit.
    """
    job = digest_of(str(root))[:8]
    by_key = {f"{unit.name}-{job}": unit for unit in units}
    graph = {}
    for key, unit in by_key.items():
        needed = (f"{name}-{job}" for name in unit.needs)
        graph[key] = Task(key, run_unit, root, unit, *(TaskRef(k) for k in needed if k in by_key))
    futures = client.get(graph, list(graph), sync=False)
    for future in as_completed(futures, loop=client.loop):
        unit = by_key[future.key]
        if future.status == "finished":
            yield unit, None
        elif failure := _own_failure(future, unit):
            yield unit, failure


def _own_failure(future: Future[None], unit: Unit) -> Failure | None:
    if future.status != "error":
        raise RunError("the connection to the Dask scheduler was lost: run the job again to go on")
    error = future.exception()
    if isinstance(error, UnitFailedError):
        failure: Failure = error.args[0]
        return failure if failure.name == unit.name else None
    if isinstance(error, KilledWorker):
        cause = "its worker died each time that it was tried; is there enough memory?"
        return failure_of(unit, cause) if error.task == future.key else None
    return failure_of(unit, repr(error))

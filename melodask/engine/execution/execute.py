"""Stored work that a command asks for after the job. Like a stage, it resumes from its units."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from melodask.engine.clusters.connection import chosen_cluster, connect
from melodask.engine.execution.failures import FailureLog
from melodask.engine.execution.graph import Graphs
from melodask.engine.progress.pace import Backlog
from melodask.engine.progress.reporter import Reporter
from melodask.errors import IncompleteRunError, RunError
from melodask.results.reader import RunReader
from melodask.stages.unit import Unit, UnitStates
from melodask.store.folder import writing

ERRAND_VERSIONS = {"typical": 1, "raga": 1}  # raise one when its results change


def errand_method(errand: str) -> dict[str, Any]:
    return {"version": ERRAND_VERSIONS[errand], "settings": {}}


def carry_out(
    archive: RunReader,
    units: Sequence[Unit],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> None:
    """Compute those that the run lacks. With none, it needs no lock and no cluster."""
    cluster = chosen_cluster(archive.settings.cluster, workers, scheduler)
    root, outcomes, reporter = (
        archive.store.root,
        UnitStates(archive.store),
        Reporter(quiet=not progress),
    )
    setbacks = FailureLog(outcomes, cluster.retries)

    def missing() -> list[Unit]:
        return [
            unit for unit in {u.name: u for u in units}.values() if not outcomes.finished(unit.name)
        ]

    if not missing():
        return
    with writing(root), connect(cluster, root, reporter.say) as (client, tend):
        graphs = Graphs(client, root, cluster.retries)
        while (left := missing()) and not setbacks.failures:
            waiting, had_setback = {unit.name: unit.weight for unit in left}, False
            with reporter.showing(left, None):
                for endings in graphs.submit(left, setbacks.suspects):
                    for unit, setback in endings:
                        del waiting[unit.name]
                        had_setback |= setback is not None
                        if not setback or setbacks.note(setback):
                            reporter.advance(unit)
                    tend(Backlog(len(waiting), sum(waiting.values())))
            archive.store.refresh({unit.kind for unit in left})
            if not had_setback and len(missing()) == len(left):
                raise RunError(f"{root}: the workers do not write to this machine's folder")
    for failure in setbacks.failures.values():
        raise IncompleteRunError(
            f"{archive.name}: {failure.unit} failed: {failure.error}. Finished work is kept."
        )

"""This module computes the units that a command asks for after the job, such as `typical`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from melodask.engine.clusters.choice import WorkerOptions, choose_cluster
from melodask.engine.locking import locked_for_additions
from melodask.errors import IncompleteRunError
from melodask.results.reader import RunReader
from melodask.stages.unit import AnyUnit, UnitStates
from melodask.store.ledger import Failure

if TYPE_CHECKING:
    from melodask.engine.execution.execute import Planner

_MOST_FAILURES_NAMED = 3


def compute_on_request(
    reader: RunReader, units: Sequence[AnyUnit] | Planner, options: WorkerOptions
) -> None:
    """This function computes the units that the run lacks, and raises an error if any fails.

    If none is missing, it takes no lock and starts no cluster. Where some depend on the results of
    others, `units` is a function that lists them as far as it can.
    """
    root, states = reader.store.root, UnitStates(reader.store)
    choice = choose_cluster(reader.settings.cluster, options)
    plan = units if callable(units) else lambda: units
    if all(states.finished(unit.name) for unit in plan()):
        return
    # Dask is slow to import, and most commands find their units stored.
    from melodask.engine.clusters.connection import LazyCluster
    from melodask.engine.execution.execute import execute
    from melodask.engine.progress.reporter import Reporter

    reporter = Reporter(quiet=not options.progress)
    # The cluster must fork before the lock is taken, and close before it is released.
    with LazyCluster(choice, root, reporter.say) as cluster, locked_for_additions(root), cluster:
        execute(plan, states, cluster, reporter)
    if states.failed:
        raise IncompleteRunError(
            f"{reader.name}: {describe_failures(list(states.failed.values()))}. "
            "Finished work is kept: mend the cause, and give the same command again."
        )


def describe_failures(failures: Sequence[Failure]) -> str:
    """This function names the first few failed units, each with its cause and its host."""
    descriptions = [
        f"{failure.unit} failed{f' on {failure.host}' if failure.host else ''}: {failure.error}"
        for failure in sorted(failures, key=lambda failure: failure.unit)[:_MOST_FAILURES_NAMED]
    ]
    unnamed_count = len(failures) - len(descriptions)
    return "; ".join(descriptions + [f"{unnamed_count} more failed"] * bool(unnamed_count))

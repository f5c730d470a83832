"""This module shares work that stores nothing, such as a file of queries, among Dask workers."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from distributed import KilledWorker, as_completed

from melodask.engine.clusters.connection import connect
from melodask.engine.clusters.cores import usable_cores
from melodask.engine.execution.admission import refuse_unfit_workers
from melodask.engine.progress.reporter import with_progress
from melodask.settings import ClusterSettings

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
_MOST_BATCHES = 200


def map_batches(
    work: Callable[[Sequence[Item]], Sequence[Outcome | str]],
    items: Sequence[Item],
    cluster: ClusterSettings,
    root: Path,
) -> Iterator[tuple[Item, Outcome | str]]:
    """This function yields each item with its outcome, or the reason for none, in any order."""
    if not items:
        return
    batch_size = math.ceil(len(items) / _MOST_BATCHES)
    batches = [items[first : first + batch_size] for first in range(0, len(items), batch_size)]
    if cluster.chosen_kind == "local":
        worker_count = min(cluster.workers or usable_cores(), len(batches))
        cluster = cluster.model_copy(update={"workers": worker_count})
    with connect(cluster, root, lambda line: print(line, file=sys.stderr)) as (client, _):
        refuse_unfit_workers(client, root)
        work_future = client.submit(_identity, [work], pure=False)
        futures = {client.submit(_call, work_future, batch, pure=False): batch for batch in batches}
        for future in with_progress(
            as_completed(futures, loop=client.loop), "queries", len(batches)
        ):
            try:
                outcomes = future.result()
            except KilledWorker:
                outcomes = ["its workers died, perhaps for lack of memory"] * len(futures[future])
            yield from zip(futures[future], outcomes, strict=True)


def _identity(value: Item) -> Item:
    return value


def _call(work: Sequence[Callable[[Item], Outcome]], batch: Item) -> Outcome:
    return work[0](batch)

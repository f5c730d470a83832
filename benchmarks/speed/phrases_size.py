"""The memory of the units that see a whole collection: `python -m benchmarks.speed.phrases_size RUN`

The phrases and raga features of RUN, which needs `evaluate raga`, are copied with noise up to the
paper's 1,764 recordings and 365 hours. One block of links is computed, and stands for all.
"""

from __future__ import annotations

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.support.generated import HOURS, RECORDINGS
from melodask.engine.execution.worker import run_unit
from melodask.stages.phrases.plan import SECONDS_IN_A_BLOCK
from melodask.stages.unit import Unit
from melodask.store.folder import writing
from melodask.store.units import Result, UnitStore, unit_name

RAGAS = 100
METHOD = {"method": {"settings": {}}}


def _measured(root: Path, unit: Unit) -> tuple[float, float]:
    started = time.process_time()
    run_unit(root, unit)
    return time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def measure(store: UnitStore, kind: str, **inputs: object) -> str:
    unit = Unit(kind, METHOD | inputs, kind)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        seconds, gigabytes = process.submit(_measured, store.root, unit).result()
    print(f"{kind}: {seconds:.0f} s, {gigabytes:.2f} GB", flush=True)
    return unit.name


def put(store: UnitStore, kind: str, columns: dict, **inputs: object) -> str:
    store.write(kind, inputs, Result(columns, {}))
    return unit_name(kind, inputs)


def copy_recordings(source: UnitStore, store: UnitStore) -> tuple[list[str], list[str], int]:
    rng, real = np.random.default_rng(0), source.names("raga_features")
    long = []
    for name in real:
        if cuts := source.require(name).inputs["cuts"]:
            long.append((source.read(cuts)["end"].max(initial=0), name, cuts))
    long.sort(reverse=True)  # the longest, as many as have the paper's mean length
    means = np.cumsum([own[0] for own in long]) / np.arange(1, len(long) + 1) / 100
    long = long[: max(int((means >= HOURS * 3600 / RECORDINGS).sum()), 1)]
    cuts, features, families = [], [], 0
    for number in range(RECORDINGS):
        _, described, cut = long[number % len(long)]
        rows = source.read(cut)
        rows["shape"] += np.rint(rng.normal(0, 40, len(rows["shape"]) // 4)).repeat(4)
        families += int(rows["family"].max()) + 1
        cuts.append(put(store, "phrases_cuts", rows, of=number, companions=[]))
        features.append(put(store, "raga_features", source.read(described), cuts=cuts[-1]))
    return cuts, features, families


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, writing(Path(folder)) as store:
        cuts, features, families = copy_recordings(UnitStore(Path(sys.argv[1])), store)
        blocks = HOURS * 3600 // SECONDS_IN_A_BLOCK
        first = measure(store, "phrases_links", cuts=cuts, block=[0, RECORDINGS // blocks])
        rows, links = store.read(first), []
        for block in range(blocks):
            moved = {
                end: (rows[end] + block * (families // blocks)) % families
                for end in ("first", "second")
            }
            links.append(put(store, "phrases_links", rows | moved, block=block))
        print(f"{families:,} families, {blocks} blocks, {blocks * len(rows['first']):,} links")
        grouped = measure(store, "phrases", cuts=cuts, links=links)
        ragas, folds = [k % RAGAS for k in range(RECORDINGS)], [list(range(RECORDINGS))] * 2
        measure(store, "raga_trials", features=features, phrases=grouped, ragas=ragas, folds=folds)


if __name__ == "__main__":
    main()

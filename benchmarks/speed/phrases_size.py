"""This benchmark measures the memory of the units that see a whole collection.

    python -m benchmarks.speed.phrases_size RUN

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
from melodask.store.folder import open_for_writing
from melodask.store.units import Result, UnitStore, unit_name

RAGAS = 100
METHOD = {"method": {"settings": {}}}


def _run_and_measure(root: Path, unit: Unit) -> tuple[float, float]:
    """This function computes a unit, and returns its CPU seconds and the peak gigabytes."""
    started = time.process_time()
    run_unit(root, unit)
    return time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def measure(store: UnitStore, kind: str, **inputs: object) -> str:
    """This function computes a unit in a new process, prints its cost, and returns its name."""
    unit = Unit(kind, METHOD | inputs, kind)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        seconds, gigabytes = process.submit(_run_and_measure, store.root, unit).result()
    print(f"{kind}: {seconds:.0f} s, {gigabytes:.2f} GB", flush=True)
    return unit.name


def store_unit(store: UnitStore, kind: str, columns: dict, **inputs: object) -> str:
    """This function stores columns as a unit, and returns its name."""
    store.write(kind, inputs, Result(columns, {}))
    return unit_name(kind, inputs)


def copy_recordings(source: UnitStore, store: UnitStore) -> tuple[list[str], list[str], int]:
    """This function stores noisy copies of the source's longest recordings.

    It returns their units of cuts, their units of features, and the number of their families.
    """
    rng, feature_units = np.random.default_rng(0), source.names("raga_features")
    longest = []
    for name in feature_units:
        if cuts := source.require(name).inputs["cuts"]:
            longest.append((source.read(cuts)["end"].max(initial=0), name, cuts))
    longest.sort(reverse=True)  # the longest, as many as have the paper's mean length
    mean_seconds = (
        np.cumsum([length for length, _, _ in longest]) / np.arange(1, len(longest) + 1) / 100
    )
    longest = longest[: max(int((mean_seconds >= HOURS * 3600 / RECORDINGS).sum()), 1)]
    cuts, features, families = [], [], 0
    for number in range(RECORDINGS):
        _, features_unit, cuts_unit = longest[number % len(longest)]
        rows = source.read(cuts_unit)
        rows["shape"] += np.rint(rng.normal(0, 40, len(rows["shape"]) // 4)).repeat(4)
        families += int(rows["family"].max()) + 1
        cuts.append(store_unit(store, "phrases_cuts", rows, of=number, companions=[]))
        features.append(
            store_unit(store, "raga_features", source.read(features_unit), cuts=cuts[-1])
        )
    return cuts, features, families


def main() -> None:
    """This function measures one block of links, the groups, and the raga trials."""
    with tempfile.TemporaryDirectory() as folder, open_for_writing(Path(folder)) as store:
        cuts, features, families = copy_recordings(UnitStore(Path(sys.argv[1])), store)
        blocks = HOURS * 3600 // SECONDS_IN_A_BLOCK
        first = measure(store, "phrases_links", cuts=cuts, block=[0, RECORDINGS // blocks])
        rows, links = store.read(first), []
        for block in range(blocks):
            moved = {
                end: (rows[end] + block * (families // blocks)) % families
                for end in ("first", "second")
            }
            links.append(store_unit(store, "phrases_links", rows | moved, block=block))
        print(f"{families:,} families, {blocks} blocks, {blocks * len(rows['first']):,} links")
        groups_unit = measure(store, "phrases", cuts=cuts, links=links)
        ragas = [number % RAGAS for number in range(RECORDINGS)]
        folds = [list(range(RECORDINGS))] * 2
        measure(
            store, "raga_trials", features=features, phrases=groups_unit, ragas=ragas, folds=folds
        )


if __name__ == "__main__":
    main()

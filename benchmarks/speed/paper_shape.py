"""This benchmark times a job of the paper's shape, with generated results for its search.

    python -m benchmarks.speed.paper_shape

Contours, seeds, limits and shard results are generated. The graphs, reduction, refinement, status
and export are the product's own work. It ends with a projection to many cores. It needs Linux, 8 GB
of disk and ../shared.
"""

from __future__ import annotations

import argparse
import logging
import statistics
import tempfile
import time
from pathlib import Path

import pyarrow.parquet
from distributed import Client

import melodask
from benchmarks.speed.projection import StoreCosts, measure_mining, project
from benchmarks.support import generated, oracle
from benchmarks.support.measuring import command_cost, loopback_cluster, prepare, timed
from melodask.engine.execution.graph import GraphRunner
from melodask.engine.execution.worker import run_unit
from melodask.engine.job_start import start_from_source
from melodask.engine.requests import new_request
from melodask.io.collection.source import load_job
from melodask.io.formats.pitch import PitchTrack
from melodask.methods.mining.warm_up import use_every_kernel
from melodask.stages.plan import make_plan
from melodask.stages.unit import Unit, UnitStates
from melodask.store.folder import open_for_writing
from melodask.store.units import UnitStore


def submit_graph(manifest: Path, store: UnitStore) -> list[Unit]:
    """This function times all that a new driver does until the scheduler holds its graph.

    No worker takes the graph. The result is its units.
    """
    with loopback_cluster(0) as cluster, Client(cluster, set_as_default=False) as client:
        started = time.perf_counter()
        request, job, _ = new_request(load_job(manifest, {}), store.root, None)
        start, states = start_from_source(request, job, store), UnitStates(store)
        plan = make_plan(job, start.inputs, states)
        units = [unit for unit in plan.units if not states.finished(unit.name)]
        graphs = GraphRunner(client, store.root, 0)
        graphs.submit(units, ())
        tasks = cluster.scheduler.tasks
        while sum(task.state != "released" for task in list(tasks.values())) < len(units):
            time.sleep(0.05)
        seconds = time.perf_counter() - started
    stages = " and ".join(dict.fromkeys(unit.stage for unit in units))
    print(f"graph of {stages}: {len(units)} tasks, built and submitted in {seconds:.1f} s")
    return units


def generate(
    manifest: Path, out: Path, times: float, melody: PitchTrack | None = None
) -> StoreCosts:
    """This function generates a run up to its shards, and returns the costs of its store."""
    with open_for_writing(out) as store:
        generator = generated.Generator(store, times, melody)
        for _ in ("candidates", "seeds", "search"):
            generator.write(units := submit_graph(manifest, store))
        return _measure_store(store, units)


def _measure_store(store: UnitStore, units: list[Unit]) -> StoreCosts:
    """This function times the first block's merge and refinement, and then removes them again."""
    names = store.names("candidates")
    reading, _ = timed(lambda: [len(store.read(name)) for name in names])
    size = statistics.mean(store.require(name).chunk_bytes for name in names)
    merge = next(unit for unit in units if unit.kind == "search_merge")
    refine = next(unit for unit in units if unit.kind == "refine")
    use_every_kernel()
    merging, _ = timed(lambda: run_unit(store.root, merge))
    refining, _ = timed(lambda: run_unit(store.root, refine))
    matches = len(store.read(merge.name)["position"])
    for unit in (merge, refine):
        (store.root / unit.name.replace("-", "/") / "zarr.json").unlink()
    return StoreCosts(reading / len(names), size, merging / matches, (refining - reading) / matches)


def finish(manifest: Path, out: Path) -> None:
    """This function times the commands that finish the job, report on it and export its matches."""
    commands = {
        "reduction and refinement": (
            "run",
            manifest,
            "--out",
            out,
            "--workers=2",
            "--until=refine",
        ),
        "status": ("status", out),
        "export to Parquet": ("export", out, "matches", "--to", out.with_name("matches.parquet")),
        "export to CSV": ("export", out, "matches", "--to", out.with_name("matches.csv")),
    }
    for title, arguments in commands.items():
        cost = command_cost(*arguments)
        print(f"{title}: {cost.seconds:.1f} s; largest process {cost.peak_megabytes:.0f} MB")
    run, paths = melodask.open_run(out), list(out.rglob("*"))
    sizes, files = run.table("recordings")["candidates"], [path for path in paths if path.is_file()]
    matches = pyarrow.parquet.read_metadata(out.with_name("matches.parquet")).num_rows
    print(
        f"{len(sizes)} recordings, {sizes.sum()} candidates, {len(run.table('seeds'))} seeds, "
        f"{matches} matches; {len(files)} files in {len(paths) - len(files)} folders, "
        f"{sum(file.stat().st_size for file in files) / 1e9:.2f} GB",
        flush=True,
    )


def main() -> None:
    """This function times the generated job, and projects a real one onto many cores."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--times", type=float, default=1, help="the size, as a share of the paper's"
    )
    default = oracle.SHARED / "data/carnatic/manifest.csv"
    parser.add_argument("--real", type=Path, default=default, help="gives the cost of a pair")
    options = parser.parse_args()
    logging.getLogger("melodask").setLevel(logging.ERROR)
    prepare()
    with tempfile.TemporaryDirectory() as name:
        folder, recordings = Path(name), round(generated.RECORDINGS * options.times)
        manifest = generated.write_collection(folder / "music", recordings)
        print("contours, seeds, limits and shard results are GENERATED")
        store_costs = generate(manifest, folder / "run", options.times)
        finish(manifest, folder / "run")
        mining_costs = measure_mining(options.real, folder / "real")
    print(f"{mining_costs}\n{store_costs}")
    for times in (1, 10):
        project(times, [2, 64, 256, 1000], mining_costs, store_costs)


if __name__ == "__main__":
    main()

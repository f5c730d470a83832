"""This module measures the cost of a command, and of a job's tasks."""

from __future__ import annotations

import argparse
import logging
import multiprocessing
import pkgutil
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import dask
from distributed import Client, LocalCluster, get_task_stream

import melodask
from melodask.engine.clusters.dask_config import DASK_CONFIG
from melodask.engine.execution.worker import run_unit
from melodask.melody.geometry import Geometry
from melodask.methods.mining.warm_up import use_every_kernel
from melodask.settings import make_settings
from melodask.stages.registry import STAGES
from melodask.stages.unit import AnyUnit
from melodask.store.units import UnitStore

# Started small and afresh: a child's peak memory would otherwise count this process's.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


class Cost(NamedTuple):
    """A cost is the time and the memory that one command took."""

    seconds: float
    cpu_seconds: float  # of all its processes
    peak_megabytes: float  # of the largest process


class JobCost(NamedTuple):
    """A job's cost is its time, the time of its tasks, and its workers' memory."""

    seconds: float
    tasks: Counter[str]  # their seconds, by their names in the dashboard
    peak_megabytes: float  # of the largest worker


def prepare() -> None:
    """This function names the machine, and compiles the kernels so that no timing includes that."""
    print(f"{platform.platform()}, Python {platform.python_version()}", flush=True)
    warm_up = "from melodask.methods.mining.warm_up import compile_kernels; compile_kernels()"
    subprocess.run([sys.executable, "-c", warm_up], check=True)


def run_cases(doc: str, cases: Collection[str], measure: Callable[[str, Path], None]) -> None:
    """This function measures the cases on the command line, or all, each in a folder of its own."""
    parser = argparse.ArgumentParser(description=doc.splitlines()[0])
    parser.add_argument("cases", nargs="*", default=cases, help=", ".join(cases))
    names = parser.parse_args().cases
    if unknown := set(names) - set(cases):
        parser.error(f"no such case: {', '.join(unknown)}")
    logging.getLogger("melodask").setLevel(logging.ERROR)
    prepare()
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            measure(name, Path(folder))


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """This function returns the seconds that `work` takes, and its result."""
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def command_cost(*arguments: object) -> Cost:
    """This function runs `melodask` with these arguments, and exits if that fails."""
    command = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "melodask"]
    seconds, process = timed(
        lambda: subprocess.run([*command, *map(str, arguments)], capture_output=True, text=True)
    )
    if process.returncode:
        sys.exit(process.stderr)
    cpu_seconds, kilobytes = map(float, process.stdout.split())
    return Cost(seconds, cpu_seconds, kilobytes / 1024)


def loopback_cluster(processes: int, threads: int = 1) -> LocalCluster:
    """This function starts a Dask cluster that listens only on this machine."""
    with dask.config.set(DASK_CONFIG):
        return LocalCluster(
            n_workers=processes,
            threads_per_worker=threads,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address=None,
        )


def task_seconds(source: Path, out: Path, processes: int = 2, threads: int = 1) -> Counter[str]:
    """This function runs a job as `job_cost` does, and returns only its tasks' seconds."""
    return job_cost(source, out, processes, threads).tasks


def job_cost(
    source: Path, out: Path, processes: int = 2, threads: int = 1, **options: Any
) -> JobCost:
    """This function runs a job on new workers, by default without its phrases.

    The options are those of `run_job`.
    """
    with (
        loopback_cluster(processes, threads) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.run(use_every_kernel)  # so that no task's time holds their loading
        options = {"until": "refine", **options}
        options |= {"scheduler": cluster.scheduler_address, "progress": False}
        with get_task_stream(client) as stream:
            seconds, run = timed(lambda: melodask.run_job(source, out, **options))
        peak = max(client.run(_peak_megabytes).values())
    if failures := run.status()["failures"]:
        sys.exit(f"{source}: {failures[0]}")
    tasks = Counter[str]()
    for task in stream.data:
        spans = (span for span in task["startstops"] if span["action"] == "compute")
        tasks[task["key"].partition("-")[0]] += sum(span["stop"] - span["start"] for span in spans)
    return JobCost(seconds, tasks, peak)


def _peak_megabytes() -> float:
    """This function measures this process alone: `getrusage` would count its parent too."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def unit_cost(root: Path, unit: AnyUnit) -> tuple[float, float]:
    """This function computes a unit in a new process, and returns its CPU seconds and peak GB.

    The seconds leave out the loading of its code and its kernels, which a worker does once.
    """
    return units_cost(root, [unit])


def units_cost(root: Path, units: Sequence[AnyUnit]) -> tuple[float, float]:
    """This function is `unit_cost` for several units of one kind, which share the process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_run_and_measure, root, units).result()


def _run_and_measure(root: Path, units: Sequence[AnyUnit]) -> tuple[float, float]:
    unit = units[0]
    stage = STAGES[unit.stage]
    pkgutil.resolve_name(stage.tasks[unit.kind])
    if stage.warm_up:
        pkgutil.resolve_name(stage.warm_up)()
    started = time.process_time()
    for unit in units:
        run_unit(root, unit)
    return time.process_time() - started, _peak_megabytes() / 1000


def count_pairs(run: melodask.Run, seeds: int | None = None) -> dict[str, float]:
    """This function counts, by stage, the pairs that comparing everything would take.

    The search is for all the run's seeds, or for so many `seeds`.
    """
    sizes = run.table("recordings")["candidates"].astype(float)
    seeds = len(run.table("seeds")) if seeds is None else seeds
    pairings = len(Geometry.of(make_settings(run.settings)).pairings)
    return {"seeds": (sizes**2).sum() / 2 * pairings, "search": seeds * sizes.sum() * pairings}


def pruning_shares(run: melodask.Run, stage: str) -> str:
    """This function describes the share of a stage's pairs that left the cascade at each step."""
    rows = run.table("pruning").query(f"stage == {stage!r}")
    return ", ".join(f"{row.step} {row.share:.3%}" for row in rows.itertuples())


def side_shares(tasks: Counter[str], out: Path) -> str:
    """This function describes the shares of a job's tasks that are not comparisons.

    It repeats the shards' reading, to time that alone.
    """
    store = UnitStore(out)
    recordings = [
        recording
        for name in store.names("search")
        for recording in store.require(name).inputs["recordings"]
    ]
    shard_reading_seconds, _ = timed(lambda: [len(store.read(name)) for name in recordings])
    seconds = {
        "reading": of_stage(tasks, "pitch") + of_stage(tasks, "candidates") + shard_reading_seconds,
        "limits": tasks["seeds_limit"] + tasks["search_limits"],
        "reduction": tasks["search_merge"],
        "refinement": tasks["refine"],
    }
    seconds["together"] = sum(seconds.values())
    return ", ".join(
        f"{name} {part_seconds / tasks.total():.1%}" for name, part_seconds in seconds.items()
    )


def of_stage(tasks: Counter[str], stage: str) -> float:
    """This function sums the seconds of a stage's tasks."""
    return sum(seconds for task, seconds in tasks.items() if task.startswith(stage))

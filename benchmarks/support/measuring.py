"""The cost of a command, and of a job's tasks."""

from __future__ import annotations

import platform
import re
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import dask
from distributed import Client, LocalCluster, get_task_stream

import melodask
from melodask.engine.clusters.dask_config import DASK_CONFIG
from melodask.melody.geometry import Geometry
from melodask.methods.mining.warm_up import use_every_kernel
from melodask.settings import make_settings
from melodask.store.units import UnitStore

# Started small and afresh: a child's peak memory would otherwise count this process's.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float  # of all its processes
    peak_megabytes: float  # of the largest process


class JobCost(NamedTuple):
    seconds: float
    tasks: Counter[str]  # their seconds, by their names in the dashboard
    peak_megabytes: float  # of the largest worker


def prepare() -> None:
    """Name the machine, and compile the kernels so that no timing includes that."""
    print(f"{platform.platform()}, Python {platform.python_version()}", flush=True)
    warm_up = "from melodask.methods.mining.warm_up import compile_kernels; compile_kernels()"
    subprocess.run([sys.executable, "-c", warm_up], check=True)


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def command_cost(*arguments: object) -> Cost:
    command = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "melodask"]
    seconds, done = timed(
        lambda: subprocess.run([*command, *map(str, arguments)], capture_output=True, text=True)
    )
    if done.returncode:
        sys.exit(done.stderr)
    cpu_seconds, kilobytes = map(float, done.stdout.split())
    return Cost(seconds, cpu_seconds, kilobytes / 1024)


def loopback_cluster(processes: int, threads: int = 1) -> LocalCluster:
    with dask.config.set(DASK_CONFIG):
        return LocalCluster(
            n_workers=processes,
            threads_per_worker=threads,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address=None,
        )


def task_seconds(source: Path, out: Path, processes: int = 2, threads: int = 1) -> Counter[str]:
    return job_cost(source, out, processes, threads).tasks


def job_cost(
    source: Path, out: Path, processes: int = 2, threads: int = 1, **options: Any
) -> JobCost:
    """Run a job on new workers, without its phrases. The options are those of `run_job`."""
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
        tasks[task["key"].partition("-")[0]] += sum(s["stop"] - s["start"] for s in spans)
    return JobCost(seconds, tasks, peak)


def _peak_megabytes() -> float:
    """Of this process alone: `getrusage` would count its parent's too."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def count_pairs(run: melodask.Run, seeds: int | None = None) -> dict[str, float]:
    """What comparing everything would take, for all the run's seeds or so many."""
    sizes = run.table("recordings")["candidates"].astype(float)
    seeds = len(run.table("seeds")) if seeds is None else seeds
    pairings = len(Geometry.of(make_settings(run.settings)).pairings)
    return {"seeds": (sizes**2).sum() / 2 * pairings, "search": seeds * sizes.sum() * pairings}


def pruning_shares(run: melodask.Run, stage: str) -> str:
    rows = run.table("pruning").query(f"stage == {stage!r}")
    return ", ".join(f"{row.step} {row.share:.3%}" for row in rows.itertuples())


def side_shares(tasks: Counter[str], out: Path) -> str:
    """The shares of a job's tasks that are not comparisons. The shards' reading is done again."""
    store = UnitStore(out)
    read = [r for name in store.names("search") for r in store.require(name).inputs["recordings"]]
    in_shards, _ = timed(lambda: [len(store.read(name)) for name in read])
    seconds = {
        "reading": of_stage(tasks, "pitch") + of_stage(tasks, "candidates") + in_shards,
        "limits": tasks["seeds_limit"] + tasks["search_limits"],
        "reduction": tasks["search_merge"],
        "refinement": tasks["refine"],
    }
    seconds["together"] = sum(seconds.values())
    return ", ".join(f"{name} {own / tasks.total():.1%}" for name, own in seconds.items())


def of_stage(seconds: Counter[str], stage: str) -> float:
    return sum(own for task, own in seconds.items() if task.startswith(stage))

"""The cost of a command, and of a job's tasks."""

from __future__ import annotations

import platform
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
from melodask.pipeline.clusters.tuning import DASK_CONFIG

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


def prepare() -> None:
    """Name the machine, and compile the kernels so that no timing includes that."""
    print(f"{platform.platform()}, Python {platform.python_version()}", flush=True)
    warm_up = "from melodask.mining.warm_up import compile_kernels; compile_kernels()"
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
    """Run a job, and add up its tasks' times by their names in the dashboard."""
    with (
        loopback_cluster(processes, threads) as cluster,
        Client(cluster, set_as_default=False) as client,
        get_task_stream(client) as stream,
    ):
        melodask.run_job(source, out, scheduler=cluster.scheduler_address, progress=False)
    seconds = Counter[str]()
    for task in stream.data:
        spans = (span for span in task["startstops"] if span["action"] == "compute")
        seconds[task["key"].partition("-")[0]] += sum(s["stop"] - s["start"] for s in spans)
    return seconds


def of_stage(seconds: Counter[str], stage: str) -> float:
    return sum(own for task, own in seconds.items() if task.startswith(stage))

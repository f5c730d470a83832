"""This benchmark times a whole job on one worker, on two, and on two threads of one.

    python -m benchmarks.speed.scaling

It needs two idle cores and ../shared.
"""

from __future__ import annotations

import argparse
import logging
import statistics
import tempfile
from pathlib import Path

from benchmarks.support import oracle
from benchmarks.support.measuring import command_cost, prepare, task_seconds, timed

_TURNS = 3  # the machine's speed drifts, so each turn gives its own ratios


def time_workers(manifest: Path, folder: Path) -> tuple[float, float, float]:
    """This function times the job in each of the three ways.

    It returns the seconds on one worker, and the speed-ups of two workers and of two threads.
    """
    single, double = (
        command_cost(
            "run", manifest, "--out", folder / str(count), f"--workers={count}", "--until=refine"
        )
        for count in (1, 2)
    )
    threaded_seconds, _ = timed(lambda: task_seconds(manifest, folder / "threads", 1, threads=2))
    print(
        f"one worker {single.seconds:.1f} s ({single.cpu_seconds:.1f} s of CPU); "
        f"two workers {double.seconds:.1f} s ({double.cpu_seconds:.1f} s of CPU, largest process "
        f"{double.peak_megabytes:.0f} MB); two threads {threaded_seconds:.1f} s",
        flush=True,
    )
    return single.seconds, single.seconds / double.seconds, single.seconds / threaded_seconds


def main() -> None:
    """This function prints the medians of three turns."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    default = oracle.SHARED / "data/carnatic/manifest.csv"
    parser.add_argument("manifest", type=Path, nargs="?", default=default)
    manifest = parser.parse_args().manifest
    logging.getLogger("melodask").setLevel(logging.ERROR)
    prepare()
    with tempfile.TemporaryDirectory() as folder:
        turns = [time_workers(manifest, Path(folder) / str(turn)) for turn in range(_TURNS)]
    seconds, workers_speedup, threads_speedup = map(statistics.median, zip(*turns, strict=True))
    print(
        f"medians: {seconds:.1f} s; two workers {workers_speedup:.2f} times as fast, "
        f"two threads {threads_speedup:.2f}"
    )


if __name__ == "__main__":
    main()

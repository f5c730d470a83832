"""Time a whole job on one worker, on two, and on two threads of one.

    python -m benchmarks.speed.scaling

Needs two idle cores and ../shared.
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
    """Seconds on one worker, and the speed-ups of two workers and of two threads."""
    one, two = (
        command_cost(
            "run", manifest, "--out", folder / str(count), f"--workers={count}", "--until=refine"
        )
        for count in (1, 2)
    )
    threaded, _ = timed(lambda: task_seconds(manifest, folder / "threads", 1, threads=2))
    print(
        f"one worker {one.seconds:.1f} s ({one.cpu_seconds:.1f} s of CPU); "
        f"two workers {two.seconds:.1f} s ({two.cpu_seconds:.1f} s of CPU, largest process "
        f"{two.peak_megabytes:.0f} MB); two threads {threaded:.1f} s",
        flush=True,
    )
    return one.seconds, one.seconds / two.seconds, one.seconds / threaded


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    default = oracle.SHARED / "data/carnatic/manifest.csv"
    parser.add_argument("manifest", type=Path, nargs="?", default=default)
    manifest = parser.parse_args().manifest
    logging.getLogger("melodask").setLevel(logging.ERROR)
    prepare()
    with tempfile.TemporaryDirectory() as folder:
        turns = [time_workers(manifest, Path(folder) / str(turn)) for turn in range(_TURNS)]
    one, two, threaded = map(statistics.median, zip(*turns, strict=True))
    print(f"medians: {one:.1f} s; two workers {two:.2f} times as fast, two threads {threaded:.2f}")


if __name__ == "__main__":
    main()

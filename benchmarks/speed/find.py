"""The time of a 3 s query over all the Indian recordings, beside a plain subsequence DTW in Numba.

python -m benchmarks.speed.find
"""

from __future__ import annotations

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numba
import numpy as np

import melodask
from benchmarks.support.real import join_indian
from melodask.melody.smoothing import RATE_HZ

QUERIES, SECONDS, STEP = 12, 3, 4


@numba.njit
def textbook(query: np.ndarray, track: np.ndarray) -> float:
    """The least cost alone: no starts, and no ranking."""
    column, best = np.full(len(query), np.inf), np.inf
    for value in track:
        corner = above = 0.0
        for row in range(len(query)):
            above, corner = abs(value - query[row]) + min(above, corner, column[row]), column[row]
            column[row] = above
        best = min(best, above)
    return best


def timed(work: Callable[..., object], *arguments: object, **options: object) -> float:
    start = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - start


def main(folder: Path) -> None:
    run = melodask.run_job(join_indian(folder / "music"), folder / "run", until="candidates")
    recordings, rng, queries = run.table("recordings"), np.random.default_rng(0), []
    library = melodask.open_run(run.path)._reader().cache
    while len(queries) < QUERIES:
        name = recordings["recording"][rng.integers(len(recordings))]
        start = int(rng.integers(len(library.contour(name)) // RATE_HZ - SECONDS))
        if not np.isnan(library.contour(name)[start * RATE_HZ :][: SECONDS * RATE_HZ]).any():
            queries.append(melodask.Query(name, start, start + SECONDS))
    track = np.concatenate([library.contour(name)[::STEP] for name in recordings["recording"]])
    track = track[~np.isnan(track)]
    plain = min(timed(textbook, track[: SECONDS * RATE_HZ // STEP], track) for _ in range(3))
    print(f"{recordings['duration'].sum() / 3600:.1f} hours; textbook DTW at 25 Hz: {plain:.2f} s")
    trials = {
        "carnatic": {},
        "hindustani": {"settings": {"tradition": "hindustani"}},
        "any pitch": {"any_pitch": True},
        "similarity": {"method": "similarity"},
        "rlcs": {"method": "rlcs"},
    }
    for name, options in trials.items():
        first = timed(run.find, queries[0], **options)
        times = [timed(run.find, query, **options) for query in queries]
        middle = statistics.median(times)
        print(
            f"{name}: first {first:.1f} s, then median {middle:.2f} s ({middle / plain:.2f} of the "
            f"textbook's), most {max(times):.2f} s"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))

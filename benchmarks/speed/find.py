"""This benchmark times a 3 s query over all the Indian recordings.

    python -m benchmarks.speed.find

The baseline is a plain subsequence DTW in Numba.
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
from melodask.results.reader import RunReader

QUERIES, SECONDS, STEP = 12, 3, 4


@numba.njit
def textbook_dtw(query: np.ndarray, track: np.ndarray) -> float:
    """This function returns the least cost of a subsequence DTW, with no starts or ranking."""
    column, best = np.full(len(query), np.inf), np.inf
    for value in track:
        corner = above = 0.0
        for row in range(len(query)):
            above, corner = abs(value - query[row]) + min(above, corner, column[row]), column[row]
            column[row] = above
        best = min(best, above)
    return best


def timed(work: Callable[..., object], *arguments: object, **options: object) -> float:
    """This function returns the seconds that a call takes."""
    start = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - start


def main(folder: Path) -> None:
    """This function prints the times of each way to search, beside the baseline's."""
    run = melodask.run_job(join_indian(folder / "music"), folder / "run", until="candidates")
    recordings, rng, queries = run.table("recordings"), np.random.default_rng(0), []
    cache = RunReader.open(run.path).require_contours().cache
    while len(queries) < QUERIES:
        name = recordings["recording"][rng.integers(len(recordings))]
        start = int(rng.integers(len(cache.contour(name)) // RATE_HZ - SECONDS))
        if not np.isnan(cache.contour(name)[start * RATE_HZ :][: SECONDS * RATE_HZ]).any():
            queries.append(melodask.Query(name, start, start + SECONDS))
    track = np.concatenate([cache.contour(name)[::STEP] for name in recordings["recording"]])
    track = track[~np.isnan(track)]
    baseline = min(timed(textbook_dtw, track[: SECONDS * RATE_HZ // STEP], track) for _ in range(3))
    hours = recordings["duration"].sum() / 3600
    print(f"{hours:.1f} hours; textbook DTW at 25 Hz: {baseline:.2f} s")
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
        median = statistics.median(times)
        print(
            f"{name}: first {first:.1f} s, then median {median:.2f} s ({median / baseline:.2f} of "
            f"the textbook's), most {max(times):.2f} s"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))

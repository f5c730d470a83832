"""This benchmark gives one search to melodask, the reference, dtaidistance and tslearn.

    pip install -e ".[peers]"
    python -m benchmarks.speed.peers

Each gets one core and the final limits. The two libraries also get their windows ready-made, and
are timed in each of their ways, with and without LB_Keogh in NumPy before them. It needs Linux and
../shared.
"""

from __future__ import annotations

import argparse
import functools
import logging
import math
import os
import tempfile
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import numpy as np
from dtaidistance import dtw
from dtaidistance.subsequence.subsequencesearch import subsequence_search
from numpy.lib.stride_tricks import sliding_window_view
from tslearn.metrics import cdist_dtw

import melodask
from benchmarks.support import oracle, real
from benchmarks.support.measuring import prepare, timed
from melodask.melody.geometry import Geometry
from melodask.methods.mining.search import SearchRules, Seeds, best_rows, search
from melodask.methods.mining.windows import CandidateContour, versions
from melodask.settings import Settings

_GEOMETRY = Geometry.of(Settings())
_BAND = _GEOMETRY.band
_MATCHES_A_CANDIDATE = 200 / 288_323  # as in all of carnatic

Distances = Callable[[np.ndarray, np.ndarray, float], np.ndarray]  # query, windows, limit


def dtaidistance_matrix(query: np.ndarray, windows: np.ndarray, limit: float) -> np.ndarray:
    """This function makes one call into dtaidistance's C, which abandons at the limit.

    That library's window counts the diagonal.
    """
    block = (0, 1), (1, len(windows) + 1)
    options = {"window": _BAND + 1, "max_dist": math.sqrt(limit), "parallel": False}
    series = np.vstack([query, windows])
    return np.square(dtw.distance_matrix_fast(series, block=block, compact=True, **options))


def dtaidistance_search(query: np.ndarray, windows: np.ndarray, limit: float) -> np.ndarray:
    """This function uses dtaidistance's own search, with its own LB_Keogh."""
    options = {"window": _BAND + 1, "use_c": True}
    library_search = subsequence_search(query, windows, options, max_dist=math.sqrt(limit))
    distances = np.full(len(windows), np.inf)
    for distance, row in library_search.align(k=len(windows)):
        distances[row] = distance**2
    return distances


def tslearn_matrix(query: np.ndarray, windows: np.ndarray, limit: float) -> np.ndarray:
    """This function returns tslearn's distances. That library takes no limit."""
    return cdist_dtw(query[None], windows, "sakoe_chiba", sakoe_chiba_radius=_BAND)[0] ** 2


class LibrarySearch:
    """This class builds a search around another library's distances."""

    def __init__(self, melodies: list[CandidateContour]) -> None:
        by_recording = [versions(melody, _GEOMETRY) for melody in melodies]
        self._windows = np.concatenate(by_recording).transpose(1, 0, 2).astype(float, order="C")
        self._envelopes = [_envelope(windows) for windows in self._windows]
        self._places = [
            (number, start) for number, melody in enumerate(melodies) for start in melody.starts
        ]

    def matches(
        self, distances: Distances, filtered: bool, seeds: Seeds, limits: list[float], count: int
    ) -> list[list[oracle.Entry]]:
        """This method returns each seed's matches. If `filtered`, LB_Keogh goes first."""
        lists = []
        for seed_versions, recording, position, limit in zip(*seeds, limits, strict=True):
            least = np.full(len(self._places), np.inf)
            for seed_scaling, match_scaling in _GEOMETRY.pairings:
                query = seed_versions[seed_scaling].astype(float)
                windows = self._windows[match_scaling]
                rows = self._past_keogh(query, match_scaling, limit) if filtered else slice(None)
                if len(windows[rows]):
                    least[rows] = np.minimum(least[rows], distances(query, windows[rows], limit))
            hits = [(least[row], *self._places[row]) for row in np.flatnonzero(least <= limit)]
            lists.append(oracle.reference()._disjoint(hits, (recording, position), count))
        return lists

    def _past_keogh(self, query: np.ndarray, scaling: int, limit: float) -> np.ndarray:
        windows, (lower, upper) = self._windows[scaling], self._envelopes[scaling]
        rows = np.flatnonzero(np.square(windows[:, [0, -1]] - query[[0, -1]]).sum(1) <= limit)
        rows = rows[_keogh(windows[rows], *_envelope(query)) <= limit]
        return rows[_keogh(query, lower[rows], upper[rows]) <= limit]


def _envelope(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    padded = np.pad(windows, [(0, 0)] * (windows.ndim - 1) + [(_BAND, _BAND)], mode="edge")
    around = sliding_window_view(padded, 2 * _BAND + 1, axis=-1)
    return around.min(axis=-1), around.max(axis=-1)


def _keogh(values: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    gaps = values - np.clip(values, lower, upper)
    return np.einsum("ij,ij->i", gaps, gaps)


def melodask_matches(
    melodies: list[CandidateContour], seeds: Seeds, limits: list[float], count: int
) -> list[list[oracle.Entry]]:
    """This function returns each seed's matches by melodask's search, in the reference's form."""
    hits = search(seeds, np.float32(limits), enumerate(melodies), SearchRules(_GEOMETRY, count))
    hits = hits.take(best_rows(hits, count))
    by_seed = (hits.take(hits.seed == seed) for seed in range(len(limits)))
    return [
        list(zip(rows.distance.tolist(), rows.recording, rows.position, strict=True))
        for rows in by_seed
    ]


def compare(music: Path, out: Path, seed_count: int) -> None:
    """This function prints each search's time for a pair, and how well its matches agree."""
    table = melodask.run_job(music, out, until="seeds", progress=False).table("seeds")
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    by_id = oracle.reference().read_collection(music)
    table = table.sample(seed_count, random_state=0)
    contours = list(by_id.values())
    melodies = [CandidateContour(contour.cents, contour.candidates) for contour in contours]
    recordings = np.array([list(by_id).index(name) for name in table["recording"]])
    queries = list(zip(recordings, oracle.positions(table, by_id), strict=True))
    windows = [
        versions(CandidateContour(melodies[recording].cents, np.array([position])), _GEOMETRY)
        for recording, position in queries
    ]
    seeds = Seeds(np.concatenate(windows), *np.array(queries).T)
    candidates = sum(len(melody.starts) for melody in melodies)
    count, pairs = round(candidates * _MATCHES_A_CANDIDATE), seed_count * candidates * 9
    expected = melodask_matches(melodies, seeds, [math.inf] * seed_count, count)
    limits = [oracle.final_limit(entries, count) for entries in expected]
    oracle.reference().matches(contours, [], [])  # compiles its C, and makes its tracks
    tslearn_matrix(windows[0][0, 0], windows[0][0], 0)  # compiles
    library = functools.partial(
        LibrarySearch(melodies).matches, seeds=seeds, limits=limits, count=count
    )
    searches = {
        "melodask": lambda: melodask_matches(melodies, seeds, limits, count),
        "reference": lambda: oracle.reference().matches(contours, queries, limits, count),
        "dtaidistance, matrix after LB_Keogh": lambda: library(dtaidistance_matrix, True),
        "dtaidistance, matrix": lambda: library(dtaidistance_matrix, False),
        "dtaidistance, search": lambda: library(dtaidistance_search, False),
        "tslearn, matrix after LB_Keogh": lambda: library(tslearn_matrix, True),
    }
    print(f"dtaidistance {version('dtaidistance')}, tslearn {version('tslearn')}")
    print(f"{seed_count} seeds, {candidates} candidates, {count} matches")
    melodask_seconds = 0.0
    for name, run in searches.items():
        seconds, matches = timed(run)
        melodask_seconds, agreement = melodask_seconds or seconds, oracle.compare(expected, matches)
        print(
            f"{name:<36} {seconds / pairs * 1e9:7.1f} ns a pair, "
            f"{seconds / melodask_seconds:6.0f} times ours; "
            f"agrees on {agreement.same} of {agreement.total}",
            flush=True,
        )


def main() -> None:
    """This function compares the searches on a sample of the Carnatic collection."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=64)
    parser.add_argument(
        "--every", type=int, default=10, help="take every Nth recording of carnatic"
    )
    options = parser.parse_args()
    logging.getLogger("melodask").setLevel(logging.ERROR)
    prepare()
    with tempfile.TemporaryDirectory() as name:
        rows = real.manifest_rows("carnatic")[:: options.every]
        compare(real.write_manifest(rows, Path(name, "music")), Path(name, "run"), options.seeds)


if __name__ == "__main__":
    main()

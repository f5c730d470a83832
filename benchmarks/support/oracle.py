"""Put a run beside the reference implementation in ../shared. Tests and benchmarks both use it."""

from __future__ import annotations

import functools
import importlib.util
import math
import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
import pandas

SHARED = Path(os.environ.get("MELODASK_SHARED", Path(__file__).resolve().parents[3] / "shared"))
_MARGIN = 1.001  # the reference asks for our last distance times this

Entry = tuple[float, int, int]  # a distance, and two numbers that say which windows it is between


class Agreement(NamedTuple):
    same: int
    total: int
    worst_distance_error: float  # relative, between the entries of one rank

    @property
    def share(self) -> float:
        return self.same / self.total


@functools.cache
def reference() -> ModuleType:
    spec = importlib.util.spec_from_file_location("reference", SHARED / "reference/reference.py")
    module = sys.modules["reference"] = importlib.util.module_from_spec(spec)
    exec(compile(Path(spec.origin).read_text(), spec.origin, "exec"), vars(module))  # no .pyc
    return module


def positions(table: pandas.DataFrame, contours: Mapping[str, Any]) -> np.ndarray:
    """Where each row's window starts in the reference's contour."""
    found = np.empty(len(table), np.int64)
    frames = np.round(table["start"].to_numpy() * reference().RATE)
    for recording, rows in table.groupby("recording").indices.items():
        found[rows] = np.searchsorted(contours[recording].frames, frames[rows])
    return found


def our_seeds(seeds: pandas.DataFrame, contours: Mapping[str, Any]) -> list[list[Entry]]:
    """For each recording, as the reference lists them."""
    lists: dict[str, list[Entry]] = {recording: [] for recording in contours}
    pairs = positions(seeds, contours).reshape(-1, 2).tolist()
    for row, pair in zip(seeds[::2].itertuples(), pairs, strict=True):
        lists[row.recording].append((row.distance, *pair))
    return list(lists.values())


def our_matches(
    seeds: pandas.DataFrame, matches: pandas.DataFrame, contours: Mapping[str, Any]
) -> tuple[list[tuple[int, int]], list[list[Entry]]]:
    """The seeds as the reference's queries, and the matches of each as it lists them."""
    numbers = {recording: number for number, recording in enumerate(contours)}
    queries = list(zip(seeds["recording"].map(numbers), positions(seeds, contours), strict=True))
    matches = matches[matches["seed"].isin(seeds["seed"])]
    lists: dict[int, list[Entry]] = {seed: [] for seed in seeds["seed"]}
    for row, start in zip(matches.itertuples(), positions(matches, contours).tolist(), strict=True):
        lists[row.seed].append((row.distance, numbers[row.recording], start))
    return queries, list(lists.values())


def final_limit(ours: Sequence[Entry], full: int) -> float:
    return ours[-1][0] * _MARGIN if len(ours) == full else math.inf


def compare(ours: Sequence[Sequence[Entry]], theirs: Sequence[Sequence[Entry]]) -> Agreement:
    """Count the entries at the same place and the same rank."""
    same = total = 0
    worst = 0.0
    for mine, other in zip(ours, theirs, strict=True):
        total += max(len(mine), len(other))
        for a, b in zip(mine, other, strict=False):
            same += a[1:] == b[1:]
            worst = max(worst, abs(a[0] - b[0]) / max(b[0], 1))
    return Agreement(same, total, worst)

"""This module compares a run with the reference in ../shared. Tests and benchmarks both use it."""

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
    """An agreement counts the entries that a run and the reference have in common."""

    same: int
    total: int
    worst_distance_error: float  # relative, between the entries of one rank

    @property
    def share(self) -> float:
        """This property gives the share of entries that are the same."""
        return self.same / self.total


@functools.cache
def reference() -> ModuleType:
    """This function loads the reference implementation as a module."""
    spec = importlib.util.spec_from_file_location("reference", SHARED / "reference/reference.py")
    module = sys.modules["reference"] = importlib.util.module_from_spec(spec)
    exec(compile(Path(spec.origin).read_text(), spec.origin, "exec"), vars(module))  # no .pyc
    return module


def positions(table: pandas.DataFrame, contours: Mapping[str, Any]) -> np.ndarray:
    """This function returns where each row's window starts in the reference's contour."""
    starts = np.empty(len(table), np.int64)
    frames = np.round(table["start"].to_numpy() * reference().RATE)
    for recording, rows in table.groupby("recording").indices.items():
        starts[rows] = np.searchsorted(contours[recording].frames, frames[rows])
    return starts


def seeds_of_run(seeds: pandas.DataFrame, contours: Mapping[str, Any]) -> list[list[Entry]]:
    """This function returns each recording's seed pairs, in the form of the reference's lists."""
    lists: dict[str, list[Entry]] = {recording: [] for recording in contours}
    pairs = positions(seeds, contours).reshape(-1, 2).tolist()
    for row, pair in zip(seeds[::2].itertuples(), pairs, strict=True):
        lists[row.recording].append((row.distance, *pair))
    return list(lists.values())


def matches_of_run(
    seeds: pandas.DataFrame, matches: pandas.DataFrame, contours: Mapping[str, Any]
) -> tuple[list[tuple[int, int]], list[list[Entry]]]:
    """This function returns the seeds as the reference's queries, and their matches in its form."""
    numbers = {recording: number for number, recording in enumerate(contours)}
    queries = list(zip(seeds["recording"].map(numbers), positions(seeds, contours), strict=True))
    matches = matches[matches["seed"].isin(seeds["seed"])]
    lists: dict[int, list[Entry]] = {seed: [] for seed in seeds["seed"]}
    for row, start in zip(matches.itertuples(), positions(matches, contours).tolist(), strict=True):
        lists[row.seed].append((row.distance, numbers[row.recording], start))
    return queries, list(lists.values())


def final_limit(entries: Sequence[Entry], wanted_count: int) -> float:
    """This function returns the limit for the reference: just over the last entry's distance.

    There is no limit unless the entries reach the `wanted_count`.
    """
    return entries[-1][0] * _MARGIN if len(entries) == wanted_count else math.inf


def compare(
    run_lists: Sequence[Sequence[Entry]], reference_lists: Sequence[Sequence[Entry]]
) -> Agreement:
    """This function counts the entries that are at the same place and the same rank."""
    same = total = 0
    worst_error = 0.0
    for run_entries, reference_entries in zip(run_lists, reference_lists, strict=True):
        total += max(len(run_entries), len(reference_entries))
        for entry, expected in zip(run_entries, reference_entries, strict=False):
            same += entry[1:] == expected[1:]
            worst_error = max(worst_error, abs(entry[0] - expected[0]) / max(expected[0], 1))
    return Agreement(same, total, worst_error)

"""This benchmark compares awkward settings and collections with the defaults, in time and memory.

    python -m benchmarks.speed.cliffs [CASE ...]

Each case is a whole job on two workers. It needs Linux and ../shared.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
import pandas

import melodask
from benchmarks.support import real
from benchmarks.support.measuring import (
    count_pairs,
    job_cost,
    of_stage,
    prepare,
    run_cases,
    side_shares,
)

_RATE_HZ = 45
_THREE_HOURS = 3 * 3600 * _RATE_HZ
_AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2"}


def _write_carnatic(folder: Path) -> Path:
    return real.write_manifest(real.manifest_rows("carnatic"), folder)


def _write_copies(folder: Path) -> Path:
    """This function writes a collection with every tenth recording, ten times."""
    rows = real.manifest_rows("carnatic")[::10]
    copies = (rows.assign(id=rows["id"] + f"-{copy}") for copy in range(10))
    return real.write_manifest(pandas.concat(copies), folder)


def _joined_cents(count: int) -> np.ndarray:
    rows = real.manifest_rows("carnatic")[:count].itertuples()
    return np.concatenate([real.read_cents(row.pitch, row.tonic_hz, _RATE_HZ) for row in rows])


def _write_long_recording(folder: Path) -> Path:
    return real.write_cents([_joined_cents(60)[:_THREE_HOURS]], _RATE_HZ, folder)


def _write_looped_recording(folder: Path) -> Path:
    return real.write_cents([np.resize(_joined_cents(1), _THREE_HOURS)], _RATE_HZ, folder)


class Case(NamedTuple):
    """A case is a collection to write, with the settings and environment variables of its job."""

    write: Callable[[Path], Path] = _write_carnatic
    settings: dict[str, Any] | None = None
    variables: dict[str, str] | None = None


CASES = {
    "defaults": Case(),
    "avx2": Case(variables=_AVX2),
    "1-second": Case(settings={"candidates.window_seconds": 1}),
    "4-seconds": Case(settings={"candidates.window_seconds": 4}),
    "flat-kept": Case(settings={"candidates.drop_flat": False}),
    "2000-matches": Case(settings={"search.matches": 2000}),
    "duplicates": Case(_write_copies),
    "3-hours": Case(_write_long_recording),
    "3-hours-looped": Case(_write_looped_recording),
}


def time_case(name: str, folder: Path) -> None:
    """This function runs a case, and prints the time of a pair and the largest worker's memory."""
    case, out = CASES[name], folder / "run"
    with mock.patch.dict(os.environ, case.variables or {}):
        if case.variables:
            prepare()
        cost = job_cost(case.write(folder / "music"), out, settings=case.settings)
    stages = (
        f"{stage} {pairs / 1e9:.2f} G pairs at {of_stage(cost.tasks, stage) / pairs * 1e9:.2f} ns"
        for stage, pairs in count_pairs(melodask.open_run(out)).items()
    )
    print(
        f"{name}: {'; '.join(stages)}; largest worker {cost.peak_megabytes:.0f} MB\n"
        f"  of {cost.tasks.total():.0f} s in tasks: {side_shares(cost.tasks, out)}",
        flush=True,
    )


if __name__ == "__main__":
    run_cases(__doc__, CASES, time_case)

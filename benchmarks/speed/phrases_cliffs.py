"""This benchmark measures the phrases stage on a loop, a long concert, and a song beside that.

    python -m benchmarks.speed.phrases_cliffs [CASE ...]

Each case is a whole job on one worker. Each unit of its phrases stage is then computed again in a
process of its own, for its CPU time and peak memory. It needs Linux and ../shared.
"""

from __future__ import annotations

import functools
import shutil
from collections import defaultdict
from pathlib import Path

import numpy as np

import melodask
from benchmarks.support import real
from benchmarks.support.measuring import command_cost, run_cases, unit_cost
from melodask.stages.unit import Unit
from melodask.store.ledger import read_ledger
from melodask.store.schema import kind_of
from melodask.store.units import UnitStore

_RATE_HZ, _LOOP_NOISE_CENTS = 100, 4


def _sung(collection: str, name: str) -> np.ndarray:
    row = real.manifest_rows(collection).set_index("id").loc[f"{collection}-{name}"]
    return real.read_cents(row["pitch"], row["tonic_hz"], _RATE_HZ)


def loop(hours: int) -> list[np.ndarray]:
    """This function loops seconds 120 to 124 of Koti Janmani, with a little noise."""
    cents = _sung("sancaras", "koti-janmani")[120 * _RATE_HZ : 124 * _RATE_HZ]
    size = hours * 3600 * _RATE_HZ
    return [np.resize(cents, size) + np.random.default_rng(0).normal(0, _LOOP_NOISE_CENTS, size)]


def concert(hours: int) -> list[np.ndarray]:
    """This function joins Carnatic recordings, end to end."""
    rows = real.manifest_rows("carnatic")[: 20 * hours].itertuples()
    joined = np.concatenate([real.read_cents(row.pitch, row.tonic_hz, _RATE_HZ) for row in rows])
    return [joined[: hours * 3600 * _RATE_HZ]]


CASES = {
    "loop-1-hour": functools.partial(loop, 1),
    "loop-2-hours": functools.partial(loop, 2),
    "concert-3-hours": functools.partial(concert, 3),
    "concert-and-song": lambda: [*concert(3), _sung("sancaras", "koti-janmani")],
}


def measure_units(root: Path) -> float:
    """This function prints what each kind of unit costs, and returns their CPU seconds in all."""
    store, costs = UnitStore(root), defaultdict(list)
    for name in read_ledger(root).units["phrases"]:
        unit = Unit(kind_of(name), store.require(name).inputs, name)
        shutil.rmtree(root / name.replace("-", "/"))
        costs[unit.kind].append(unit_cost(root, unit))
    for kind, each in costs.items():
        seconds, gigabytes = np.max(each, axis=0)
        print(f"  {len(each)} of {kind}: at most {seconds:.1f} s and {gigabytes:.2f} GB")
    return sum(seconds for each in costs.values() for seconds, _ in each)


def measure_case(name: str, folder: Path) -> None:
    """This function runs a case, and prints its costs beside those of its plan."""
    music, root = real.write_cents(CASES[name](), _RATE_HZ, folder / "music"), folder / "run"
    cost = command_cost("run", music, "--out", root, "--workers", 1)
    print(f"{name}: the job takes {cost.cpu_seconds:.0f} s and {cost.peak_megabytes:.0f} MB")
    seconds, plan = measure_units(root), melodask.plan_job(music)
    planned_seconds = plan["stages"]["phrases"]["core_hours"] * 3600
    sizes = melodask.open_run(root).table("groups")["occurrences"]
    print(
        f"  the stage: {seconds:.0f} s; its plan: {planned_seconds:.0f} s, {plan['memory_gb']} GB\n"
        f"  {sizes.sum()} phrases in {len(sizes)} groups, the largest with {sizes.max()}",
        flush=True,
    )


if __name__ == "__main__":
    run_cases(__doc__, CASES, measure_case)

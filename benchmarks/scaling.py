"""Time a whole job on one worker and on two, and the adding of 1% to a collection.

    python -m benchmarks.scaling

Needs two idle cores and ../shared.
"""

from __future__ import annotations

import argparse
import logging
import random
import tempfile
from pathlib import Path

import pandas

import melodask
from benchmarks import oracle
from benchmarks.measuring import command_cost, of_stage, prepare, task_seconds, timed

_ADDED_SHARE = 0.01


def time_workers(manifest: Path, folder: Path) -> Path:
    """Returns a finished run."""
    one, two = (
        command_cost("run", manifest, "--out", folder / str(count), "--workers", count)
        for count in (1, 2)
    )
    threaded, _ = timed(lambda: task_seconds(manifest, folder / "threads", 1, threads=2))
    print(f"one worker     {one.seconds:.1f} s; {one.cpu_seconds:.1f} s of CPU")
    print(
        f"two workers    {two.seconds:.1f} s; {two.cpu_seconds:.1f} s of CPU; "
        f"{one.seconds / two.seconds:.2f} times as fast; largest process "
        f"{two.peak_megabytes:.0f} MB"
    )
    print(f"two threads    {threaded:.1f} s; {one.seconds / threaded:.2f} times as fast")
    return folder / "2"


def time_growth(manifest: Path, fresh: melodask.Run, folder: Path) -> None:
    sizes = fresh.table("recordings").set_index("recording")["candidates"]
    added = sizes.loc[random.Random(0).sample(list(sizes.index), len(sizes))]
    added = added[added.cumsum() - added < _ADDED_SHARE * sizes.sum()]
    rows = pandas.read_csv(manifest, dtype=str)
    rows["pitch"] = [str(manifest.absolute().parent / path) for path in rows["pitch"]]
    growing, out = folder / "growing.csv", folder / "growing"
    rows[~rows["id"].isin(added.index)].to_csv(growing, index=False)
    before = task_seconds(growing, out)
    rows.to_csv(growing, index=False)
    after = task_seconds(growing, out)
    print(f"adding {len(added)} recordings, {added.sum() / sizes.sum():.2%} of the candidates")
    for title, stage in (("search", "search"), ("all tasks", "")):
        first, then = of_stage(before, stage), of_stage(after, stage)
        print(f"  {title:<12} {then:.1f} s after {first:.1f} s: {then / first:.1%}")
    is_same = melodask.open_run(out).table("matches").equals(fresh.table("matches"))
    print(f"  matches      {'equal' if is_same else 'DIFFER FROM'} those of a fresh run")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    default = oracle.SHARED / "data/carnatic/manifest.csv"
    parser.add_argument("manifest", type=Path, nargs="?", default=default)
    manifest = parser.parse_args().manifest
    logging.getLogger("melodask").setLevel(logging.ERROR)
    prepare()
    with tempfile.TemporaryDirectory() as folder:
        fresh = melodask.open_run(time_workers(manifest, Path(folder)))
        time_growth(manifest, fresh, Path(folder))


if __name__ == "__main__":
    main()

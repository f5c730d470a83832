"""This benchmark adds 1% more recordings to a finished run, and times the tasks that this takes.

    python -m benchmarks.speed.growth

The baseline is the first job. The number of recordings is rounded up. It needs ../shared, or
manifests of pitch files. With none, it takes two real collections and a tenth of the one that
`benchmarks.speed.full_size` builds.
"""

from __future__ import annotations

import argparse
import itertools
import logging
import math
import tempfile
from pathlib import Path

import pandas

import melodask
from benchmarks.support import oracle, real, varied
from benchmarks.support.measuring import of_stage, prepare, task_seconds

_ADDED_SHARE = 0.01


def time_growth(manifest: Path, folder: Path) -> None:
    """This function prints the cost of the added recordings, and checks against a fresh run."""
    rows = pandas.read_csv(manifest, dtype=str)
    rows["pitch"] = [str(manifest.absolute().parent / path) for path in rows["pitch"]]
    added = rows["id"].sample(math.ceil(_ADDED_SHARE * len(rows)), random_state=0)
    growing, out = folder / "growing.csv", folder / "growing"
    rows.drop(added.index).to_csv(growing, index=False)
    first_tasks = task_seconds(growing, out)
    rows.to_csv(growing, index=False)
    second_tasks = task_seconds(growing, out)
    grown = melodask.open_run(out)
    fresh = melodask.run_job(growing, folder / "new", until="refine", progress=False)
    sizes = grown.table("recordings").set_index("recording")["candidates"]
    print(
        f"{manifest.parent.name}: adding {len(added)} of {len(rows)} recordings, with "
        f"{sizes[added].sum() / sizes.sum():.1%} of the candidates and "
        f"{grown.table('seeds')['recording'].isin(added).mean():.1%} of the seeds"
    )
    for title, stage in (("search", "search"), ("all tasks", "")):
        first, second = of_stage(first_tasks, stage), of_stage(second_tasks, stage)
        print(f"  {title:<10} {second:.1f} s after {first:.1f} s: {second / first:.1%}")
    is_same = grown.table("matches").equals(fresh.table("matches"))
    print(f"  matches    {'equal' if is_same else 'DIFFER FROM'} those of a fresh run", flush=True)


def default_manifests(folder: Path) -> list[Path]:
    """This function returns two real collections, and a third that it writes in `folder`."""
    tenth = itertools.islice(varied.recordings(), 0, None, 10)
    collections = [oracle.SHARED / "data" / name for name in ("makam", "carnatic")]
    collections.append(real.write_cents(tenth, varied.RATE_HZ, folder / "a tenth"))
    return [collection / "manifest.csv" for collection in collections]


def main() -> None:
    """This function grows the collections that are named, or the default ones."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("manifests", type=Path, nargs="*")
    manifests = parser.parse_args().manifests
    logging.getLogger("melodask").setLevel(logging.ERROR)
    prepare()
    with tempfile.TemporaryDirectory() as built:
        for manifest in manifests or default_manifests(Path(built)):
            with tempfile.TemporaryDirectory() as folder:
                time_growth(manifest, Path(folder))


if __name__ == "__main__":
    main()

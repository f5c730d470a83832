"""This benchmark compares `melodask plan` with the CPU time and the files of the real job.

    python -m benchmarks.speed.forecast

By default it takes every collection in ../shared/data.
"""

from __future__ import annotations

import argparse
import logging
import tempfile
from pathlib import Path

import melodask
from benchmarks.support import oracle
from benchmarks.support.measuring import command_cost, prepare


def compare(manifest: Path) -> None:
    """This function prints each estimate for a collection, beside what its job took."""
    forecast = melodask.plan_job(manifest)
    with tempfile.TemporaryDirectory() as out:
        cost = command_cost("run", manifest, "--out", out, "--workers", 1)
        file_bytes = [path.stat().st_blocks * 512 for path in Path(out).rglob("*")]
        seeds = len(melodask.open_run(out).table("seeds"))
    seconds = forecast["core_hours"] * 3600
    print(
        f"{manifest.parent.name:<16} CPU {seconds:.0f} s for {cost.cpu_seconds:.0f} s: "
        f"{seconds / cost.cpu_seconds:.2f}; seeds {forecast['seeds']} for {seeds}; "
        f"disk {forecast['disk_gb'] * 1e3:.0f} MB for {sum(file_bytes) / 1e6:.0f} MB; "
        f"memory {forecast['memory_gb'] * 1e3:.0f} MB for {cost.peak_megabytes:.0f} MB",
        flush=True,
    )


def main() -> None:
    """This function compares the manifests that are named, or all the shared ones."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    default = sorted(oracle.SHARED.glob("data/*/manifest.csv"))
    parser.add_argument("manifests", type=Path, nargs="*", default=default)
    manifests = parser.parse_args().manifests
    logging.getLogger("melodask").setLevel(logging.ERROR)
    prepare()
    for manifest in manifests:
        compare(manifest)


if __name__ == "__main__":
    main()

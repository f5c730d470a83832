"""Looking at runs and processes from outside."""

import subprocess
import sys
import time

import pandas

from melodask.store.schema import KINDS
from tests import samples

MELODASK = [sys.executable, "-m", "melodask"]
SMALL_OPTIONS = [f"--set={key}={value}" for key, value in samples.SMALL.items()]


def command(*arguments, **options):
    return subprocess.run(
        [*MELODASK, *map(str, arguments)], capture_output=True, text=True, timeout=200, **options
    )


def assert_same_results(one, other):
    for table in ("seeds", "matches"):
        ours = one.table(table)
        assert len(ours)
        pandas.testing.assert_frame_equal(ours, other.table(table), check_exact=True)


def stamps(run_folder):
    """When each unit was written, by its folder."""
    return {
        record.parent: record.stat().st_mtime_ns
        for kind in KINDS
        for record in (run_folder / kind).glob("*/zarr.json")
    }


def written_since(run_folder, before):
    return [unit for unit, stamp in stamps(run_folder).items() if before.get(unit) != stamp]


def kinds(units):
    return {unit.parent.name for unit in units}


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)

"""Looking at runs and processes from outside."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import pandas
import pytest

from melodask.analyses.ratings import save_rating
from melodask.io.formats.ratings import PAIR_COLUMNS
from melodask.store.schema import KINDS
from tests.support import samples

MELODASK = [sys.executable, "-m", "melodask"]
SMALL_OPTIONS = [f"--set={key}={value}" for key, value in samples.SMALL.items()]
SMALL_SHARDS = {"search.seeds_per_shard": 4, "search.candidates_per_shard": 1}
SHARD_OPTIONS = [f"--set={key}={value}" for key, value in SMALL_SHARDS.items()]


def command(*arguments, **options):
    return subprocess.run(
        [*MELODASK, *map(str, arguments)], capture_output=True, text=True, timeout=200, **options
    )


def assert_same_results(run, expected):
    for name in ("seeds", "matches", "phrases", "groups"):
        table = run.table(name)
        assert len(table), name
        pandas.testing.assert_frame_equal(table, expected.table(name), check_exact=True)


def installing(folder):
    """The variables for a new user's install, which has no constraints."""
    return os.environ | {
        "PIP_CONSTRAINT": "",
        "PIP_COMPILE": "false",  # most modules are never imported
        "PYTHONDONTWRITEBYTECODE": "",  # so the others are compiled once
        "NUMBA_CACHE_DIR": str(folder / "cache"),
        "PYTHONPATH": "",
    }


def assert_demo_succeeded(output):
    found, planted = map(int, re.search(r"Found (\d+) of (\d+)", output).groups())
    assert found >= 0.9 * planted > 0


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


def rate_all(run, rater):
    """Give each pair of the run's samples an arbitrary rating."""
    for pair in run.table("ratings")[list(PAIR_COLUMNS)].drop_duplicates().itertuples(index=False):
        save_rating(run.path, rater, tuple(pair), int(pair.start * 1000) % 3)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)


@contextlib.contextmanager
def started(arguments, **options):
    """A process, which is killed with its children when the block ends."""
    with subprocess.Popen(list(map(str, arguments)), start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def count_units(run_folder, kind):
    return len(list((run_folder / kind).glob("*/")))


def before_each_unit(monkeypatch, fault):
    """`fault(root, unit)` runs on the worker. It must be a closure, so as to travel whole."""

    def run(root, unit):
        from melodask.engine.execution.worker import run_unit

        fault(root, unit)
        run_unit(root, unit)

    monkeypatch.setattr("melodask.engine.execution.graph.run_unit", run)


def failing_units(monkeypatch, kind, error, tries, times=1000):
    """This makes the first tries at a kind of unit raise. Each try adds a byte to `tries`."""

    def run(root, unit):
        from unittest import mock

        from melodask.engine.execution import worker
        from melodask.stages.registry import STAGES

        if unit.kind != kind:
            return worker.run_unit(root, unit)
        with tries.open("a") as file:
            file.write("x")
        if tries.stat().st_size > times:
            return worker.run_unit(root, unit)
        task = STAGES[unit.stage].tasks[kind].replace(":", ".")
        with mock.patch(task, side_effect=error), mock.patch.object(worker, "time"):
            return worker.run_unit(root, unit)

    monkeypatch.setattr("melodask.engine.execution.graph.run_unit", run)


@contextlib.contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    needs("chromium")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)


def needs(*programs, root=False):
    """CI must not pass by skipping."""
    missing = [program for program in programs if not shutil.which(program)]
    missing += ["root"] if root and os.geteuid() else []
    if missing:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {', '.join(missing)}")

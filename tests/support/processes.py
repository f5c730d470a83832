"""This module starts melodask and other programs in processes, and waits for them."""

import contextlib
import io
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import pandas
import pytest

from tests.support import samples

MELODASK = [sys.executable, "-m", "melodask"]
SMALL_OPTIONS = [f"--set={key}={value}" for key, value in samples.SMALL.items()]
SHARD_OPTIONS = [f"--set={key}={value}" for key, value in samples.SMALL_SHARDS.items()]


def run_in_subprocess(*arguments, **options):
    """This function runs a melodask command in a new process, and captures what it prints."""
    return subprocess.run(
        [*MELODASK, *map(str, arguments)], capture_output=True, text=True, timeout=200, **options
    )


@contextlib.contextmanager
def running_process(arguments, **options):
    """This function starts a process, and kills it with its children when the block ends."""
    with subprocess.Popen(list(map(str, arguments)), start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def wait_for(condition, seconds=120):
    """This function returns once `condition()` holds, and fails the test after `seconds`."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)


def install_variables(folder):
    """This function returns the environment of a new user's install, which has no constraints."""
    return os.environ | {
        "PIP_CONSTRAINT": "",
        "PIP_COMPILE": "false",  # most modules are never imported
        "PYTHONDONTWRITEBYTECODE": "",  # so the others are compiled once
        "NUMBA_CACHE_DIR": str(folder / "cache"),
        "PYTHONPATH": "",
    }


def assert_demo_succeeded(output):
    """This function checks that the demo's output reports 90% of the planted phrases as found."""
    found, planted = map(int, re.search(r"Found (\d+) of (\d+)", output).groups())
    assert found >= 0.9 * planted > 0


def require_programs(*programs, root=False):
    """This function skips a test that lacks a program or root. In CI it fails the test instead."""
    missing = [program for program in programs if not shutil.which(program)]
    missing += ["root"] if root and os.geteuid() else []
    if missing:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {', '.join(missing)}")


def read_printed_csv(output):
    """This function returns the table that a command printed as CSV."""
    return pandas.read_csv(io.StringIO(output))

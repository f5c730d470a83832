"""These tests check locks where `flock` works, is missing, or holds only within one machine."""

import errno
import logging
import os
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from melodask import RunError, locks
from melodask.locks import Lock, LockHeldError, is_held
from melodask.methods.mining import warm_up
from melodask.store.folder import open_for_writing
from melodask.store.request import Request, read_request, write_request
from tests.support.locking import break_flock
from tests.support.processes import running_process, wait_for

HOLDER = """\
import fcntl, pathlib, sys, time
def missing(*_): raise OSError(524, "no locks here")
fcntl.flock = missing
from melodask.locks import Lock
with Lock(pathlib.Path(sys.argv[1]), 0):
    time.sleep(100)
"""


@pytest.fixture(autouse=True)
def _quick_leases(monkeypatch):
    monkeypatch.setattr(locks, "_RENEWAL_SECONDS", 0.05)


@pytest.fixture(params=["works", None, errno.ENOSYS, errno.ENOLCK, 524])
def _any_flock(request, monkeypatch):
    if request.param != "works":
        break_flock(monkeypatch, request.param)


def leave_lease_of_another_machine(path, monkeypatch):
    """This function leaves what a process leaves whose machine died."""
    with monkeypatch.context() as patch:
        patch.setattr(socket, "gethostname", lambda: "node7")
        with Lock(path, 0):
            content = path.with_suffix(".lease").read_bytes()
    path.with_suffix(".lease").write_bytes(content)


@pytest.mark.usefixtures("_any_flock")
def test_one_holder_at_a_time(tmp_path):
    def add_one(_):
        with Lock(tmp_path / "lock", 60):
            count = int((tmp_path / "count").read_text())
            time.sleep(0.002)
            (tmp_path / "count").write_text(str(count + 1))

    (tmp_path / "count").write_text("0")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add_one, range(12)))
    assert (tmp_path / "count").read_text() == "12"
    with Lock(tmp_path / "lock", 0), pytest.raises(LockHeldError), Lock(tmp_path / "lock", 0):
        pass
    assert not is_held(tmp_path / "lock")


def test_with_no_flock_a_killed_holder_frees_it_at_once(tmp_path, monkeypatch):
    break_flock(monkeypatch, 524)
    with running_process([sys.executable, "-c", HOLDER, tmp_path / "lock"]):
        wait_for(lambda: is_held(tmp_path / "lock"))
        with pytest.raises(LockHeldError), Lock(tmp_path / "lock", 0):
            pass
    assert not is_held(tmp_path / "lock")
    monkeypatch.setattr(locks._log, "info", pytest.fail)  # It would say that it waits.
    with Lock(tmp_path / "lock", 0):
        assert is_held(tmp_path / "lock")


def test_the_lease_of_a_dead_machine_runs_out(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(locks, "LEASE_SECONDS", 0.6)
    leave_lease_of_another_machine(tmp_path / "lock", monkeypatch)
    assert is_held(tmp_path / "lock")
    os.utime(tmp_path / "lock.lease", (0, 0))
    assert not is_held(tmp_path / "lock")
    with caplog.at_level(logging.INFO, "melodask"), Lock(tmp_path / "lock", 0) as lock:
        assert not lock.is_lost
    assert "no sign of life" in caplog.text


def test_a_writer_that_was_taken_over_writes_no_more(tmp_path, monkeypatch):
    request = Request(source="music", settings={}, until="seeds")
    with open_for_writing(tmp_path / "run"):
        leave_lease_of_another_machine(tmp_path / "lock", monkeypatch)
        (tmp_path / "lock.lease").replace(tmp_path / "run/plan/lock.lease")
        with pytest.raises(RunError, match="took this run over"):
            write_request(tmp_path / "run", request)
    assert read_request(tmp_path / "run") is None
    assert (tmp_path / "run/plan/lock.lease").exists()


def test_kernels_are_compiled_with_no_flock(tmp_path, monkeypatch):
    break_flock(monkeypatch, 524)
    monkeypatch.setattr(warm_up, "cache_folder", lambda: tmp_path)
    calls = []
    for _ in range(2):
        warm_up.compile_kernels(lambda: calls.append(is_held(tmp_path / "compiled.lock")))
    assert calls == [True]

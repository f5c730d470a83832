"""This module admits one process at a time, on any file system.

The system's `flock` is missing on some shared file systems, and on others holds only within one
machine. So a lock is also a lease: a file that names its holder, who renews it every second. A
lease ends with its process, or, as another machine sees it, once it is no longer renewed.
"""

from __future__ import annotations

import contextlib
import errno
import logging
import os
import socket
import sys
import time
from pathlib import Path
from typing import Self

from filelock import SoftFileLease, Timeout, lock_descriptor, unlock_descriptor

_log = logging.getLogger(__name__)
LEASE_SECONDS = 30  # Every release must use the same, or filelock refuses another's lease.
_RENEWAL_SECONDS, _POLL_SECONDS = 1, 0.02
_CLOCK_SLACK_SECONDS = 60
_CRAY_NOT_SUPPORTED = 524  # the kernel's own ENOTSUPP, which has no name in `errno`
_UNSUPPORTED = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL, _CRAY_NOT_SUPPORTED}
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)


class LockHeldError(Exception):
    """A living process holds the lock."""


class Lock(contextlib.ExitStack):
    """A lock is held within its block. Entering raises `LockHeldError` after `patience_seconds`."""

    def __init__(self, path: Path, patience_seconds: float) -> None:
        super().__init__()
        self._path, self._patience_seconds = path, patience_seconds
        self._lease = _lease_of(path)

    def __enter__(self) -> Self:
        deadline = time.monotonic() + self._patience_seconds
        try:
            has_flock = self._take_flock(deadline)
            try:
                self._take_lease(deadline)
            except OSError as error:  # On a full disk, `clean` must still be able to make room.
                if not has_flock or error.errno not in _NO_ROOM:
                    raise
        except BaseException:
            self.close()
            raise
        return self

    @property
    def is_lost(self) -> bool:
        """This property is true if the process stood still for so long that another took over."""
        if not self._lease.is_locked:
            return False
        try:
            os.stat(self._lease.lock_file)
        except OSError as error:  # Any other is a passing fault of the file system.
            return isinstance(error, FileNotFoundError)
        owner = self._lease.owner
        return owner is not None and owner.token != self._lease.token

    def _take_flock(self, deadline: float) -> bool:
        """This method returns False if the file system has no `flock`."""
        descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        self.callback(os.close, descriptor)
        try:
            while not lock_descriptor(descriptor, blocking=False):
                if time.monotonic() > deadline:
                    raise LockHeldError
                time.sleep(_POLL_SECONDS)
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise
            return False
        self.callback(unlock_descriptor, descriptor)
        return True

    def _take_lease(self, deadline: float) -> None:
        """This method waits past the deadline only for a lease that nobody renews."""
        start, renewal, has_told = time.monotonic(), _last_renewal(self._lease), False
        while True:
            with contextlib.suppress(Timeout):
                self._lease.acquire(timeout=_RENEWAL_SECONDS / 4, poll_interval=_POLL_SECONDS)
                self.callback(self._lease.release)
                return
            now, is_renewed = time.monotonic(), _last_renewal(self._lease) != renewal
            if now > deadline and (is_renewed or now > start + 3 * LEASE_SECONDS):
                raise LockHeldError
            if not is_renewed and not has_told and now > start + 3 * _RENEWAL_SECONDS:
                has_told = True
                _log.info(
                    "%s: its holder gives no sign of life. Waiting %d s to be sure.",
                    self._path,
                    LEASE_SECONDS,
                )


def is_held(path: Path) -> bool:
    """This function tells whether some process holds a lock. It neither writes nor waits."""
    has_flock = _flock_is_held(path)
    if has_flock:
        return True
    lease = _lease_of(path)
    owner, renewal = lease.owner, _last_renewal(lease)
    if owner is None or renewal is None:
        return False
    if owner.hostname.partition("?")[0] == socket.gethostname():  # filelock adds to it after a ?
        return has_flock is None and _is_alive(owner.pid)
    return time.time() - renewal < LEASE_SECONDS + _CLOCK_SLACK_SECONDS


def _lease_of(path: Path) -> SoftFileLease:
    return SoftFileLease(
        f"{path}.lease",
        lease_duration=LEASE_SECONDS,
        heartbeat_interval=_RENEWAL_SECONDS,
        thread_local=False,
    )


def _last_renewal(lease: SoftFileLease) -> float | None:
    try:
        with open(lease.lock_file, "rb") as file:  # Only opening makes NFS ask its server.
            return os.fstat(file.fileno()).st_mtime
    except OSError:
        return None


def _flock_is_held(path: Path) -> bool | None:
    """This function returns None if the file system has no `flock`."""
    try:
        with path.open("rb") as file:
            if sys.platform == "win32":  # There a locked byte cannot be read.
                file.read(1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        held = PermissionError if sys.platform == "win32" else BlockingIOError
        return None if error.errno in _UNSUPPORTED else isinstance(error, held)
    return False


def _is_alive(process_id: int) -> bool:
    try:
        os.kill(process_id, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True

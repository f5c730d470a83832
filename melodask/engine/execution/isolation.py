"""This module runs a unit in a process of its own, where a crash is seen and harms no other."""

from __future__ import annotations

import os
import pickle
import signal
import socket
import subprocess
import sys
from collections.abc import Callable

import cloudpickle

from melodask.engine.execution.failures import UnitFailedError, failure_of
from melodask.stages.unit import AnyUnit

_CHILD_CODE = f"import {__name__} as m; m.serve()"
_CHILD_COMMAND = [sys.executable, "-P", "-X", "faulthandler", "-c", _CHILD_CODE]


def run_isolated(work: Callable[[], None], unit: AnyUnit) -> None:
    """This function calls `work` in a child process, and raises `UnitFailedError` if it fails."""
    child = subprocess.run(
        _CHILD_COMMAND,
        input=cloudpickle.dumps(work),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
    if child.returncode:
        signal_name = signal.strsignal(-child.returncode) if child.returncode < 0 else None
        exit_reason = signal_name or f"exit {child.returncode}"
        cause = f"it crashed its process, or ran out of memory ({exit_reason})"
        traceback = child.stderr.decode(errors="replace").partition("\nExtension modules:")[0]
        raise UnitFailedError(
            failure_of(unit, cause, host=socket.gethostname(), traceback=traceback)
        )
    if child.stdout:
        raise pickle.loads(child.stdout)


def serve() -> None:
    """This function is the child: it runs the work from stdin, and replies with any failure."""
    with os.fdopen(os.dup(1), "wb") as reply:
        os.dup2(2, 1)  # whatever the work prints must not pass for the reply
        try:
            pickle.load(sys.stdin.buffer)()
        except UnitFailedError as error:
            pickle.dump(error, reply)

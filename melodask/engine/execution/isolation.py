"""Run a unit in a process of its own, where a crash can be seen and harms nothing else."""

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

_CHILD = [sys.executable, "-P", "-X", "faulthandler", "-c", f"import {__name__} as m; m.serve()"]


def run_isolated(work: Callable[[], None], unit: AnyUnit) -> None:
    done = subprocess.run(
        _CHILD,
        input=cloudpickle.dumps(work),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
    if done.returncode:
        how = signal.strsignal(-done.returncode) if done.returncode < 0 else None
        cause = f"it crashed its process, or ran out of memory ({how or f'exit {done.returncode}'})"
        traceback = done.stderr.decode(errors="replace").partition("\nExtension modules:")[0]
        raise UnitFailedError(
            failure_of(unit, cause, host=socket.gethostname(), traceback=traceback)
        )
    if done.stdout:
        raise pickle.loads(done.stdout)


def serve() -> None:
    with os.fdopen(os.dup(1), "wb") as reply:
        os.dup2(2, 1)  # whatever the work prints must not pass for the reply
        try:
            pickle.load(sys.stdin.buffer)()
        except UnitFailedError as error:
            pickle.dump(error, reply)

"""This module keeps work from a worker that has another melodask, or does not see the run.

What runs on the worker is a closure, which travels as its code. So it works with any melodask or
none, and a task is unpacked only where it has been admitted.
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from pathlib import Path

from distributed import Client

from melodask.engine.execution.build import this_build
from melodask.errors import SettingsError

_log = logging.getLogger(__name__)


def guarded_call(root: Path) -> Callable[..., None]:
    """This function returns the callable through which a worker runs each pickled task.

    On an unfit worker, that callable raises `ConnectionRefusedError` instead.
    """
    refusal_reason = _make_worker_check(root)

    def call(packed_task: bytes, *_label_and_needs: object) -> None:
        import pickle
        import zlib

        if cause := refusal_reason():
            raise ConnectionRefusedError(cause)
        pickle.loads(zlib.decompress(packed_task))()

    return call


def refuse_unfit_workers(client: Client, root: Path) -> None:
    """This function retires the workers that have another melodask, or do not see the run.

    If all are unfit the fault is more likely here, so it leaves them running and raises an error.
    """
    reasons = client.run(_make_worker_check(root), on_error="ignore")
    unfit = {worker: cause for worker, cause in reasons.items() if cause}
    if unfit and len(unfit) == len(reasons):
        worker, cause = min(unfit.items())
        raise SettingsError(f"every worker is refused: {worker} {cause}")
    for worker, cause in unfit.items():
        _log.warning("the worker %s is refused: it %s", worker, cause)
    if unfit:
        client.retire_workers(list(unfit), close_workers=True)


def _make_worker_check(root: Path) -> Callable[[], str | None]:
    driver_build, folder = this_build(), str(root)

    def refusal_reason() -> str | None:
        import os

        try:
            from melodask.engine.execution.build import this_build
        except ImportError as error:
            return f"has no melodask, or an older version than {driver_build}: {error}"
        if this_build() != driver_build:
            return f"runs another version, {this_build()}, and the job runs {driver_build}"
        return None if os.path.isdir(folder) else f"does not see the run's folder, {folder}"

    return refusal_reason

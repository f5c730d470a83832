"""Keep work from a worker that has another melodask, or does not see the run.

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
    """Calls a pickled function, or raises `ConnectionRefusedError` on an unfit worker."""
    objection = _objection(root)

    def call(work: bytes, *_label_and_needs: object) -> None:
        import pickle
        import zlib

        if cause := objection():
            raise ConnectionRefusedError(cause)
        pickle.loads(zlib.decompress(work))()

    return call


def refuse_unfit_workers(client: Client, root: Path) -> None:
    """Retire them. If all are unfit the fault is more likely here, so they are left running."""
    answers = client.run(_objection(root), on_error="ignore")
    unfit = {worker: cause for worker, cause in answers.items() if cause}
    if unfit and len(unfit) == len(answers):
        worker, cause = min(unfit.items())
        raise SettingsError(f"every worker is refused: {worker} {cause}")
    for worker, cause in unfit.items():
        _log.warning("the worker %s is refused: it %s", worker, cause)
    if unfit:
        client.retire_workers(list(unfit), close_workers=True)


def _objection(root: Path) -> Callable[[], str | None]:
    wanted, folder = this_build(), str(root)

    def objection() -> str | None:
        import os

        try:
            from melodask.engine.execution.build import this_build
        except ImportError as error:
            return f"has no melodask, or an older version than {wanted}: {error}"
        if this_build() != wanted:
            return f"runs another version, {this_build()}, and the job runs {wanted}"
        return None if os.path.isdir(folder) else f"does not see the run's folder, {folder}"

    return objection

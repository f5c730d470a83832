"""This module runs a scheduler here, and its workers in SLURM jobs."""

from __future__ import annotations

import contextlib
import functools
import logging
import socket
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import cast

import dask
from distributed import Client, LocalCluster, Scheduler
from distributed.utils import get_ip_interface

from melodask.engine.clusters import slurm, worker
from melodask.engine.clusters.controller import Controller, SlurmError, call
from melodask.engine.clusters.credentials import temporary_credentials
from melodask.engine.clusters.dask_config import DASK_CONFIG
from melodask.engine.clusters.late_dashboard import SCHEDULER_OPTIONS, add_late_dashboard
from melodask.engine.clusters.probing import check_request
from melodask.engine.clusters.scaling import WorkerScaler
from melodask.engine.progress.pace import Backlog
from melodask.errors import SettingsError
from melodask.settings import ClusterSettings
from melodask.store.outcome import write_waiting
from melodask.store.request import read_submission

_log = logging.getLogger(__name__)
_SECONDS_TO_LEAVE_THE_QUEUE = (0.5, 1.5, 4)
_SECONDS_FOR_AN_ANSWER_AT_THE_END = 10  # A driver that is out of time has yet to hand over.


@contextlib.contextmanager
def worker_jobs(
    settings: ClusterSettings, root: Path, say: Callable[[str], None]
) -> Iterator[tuple[Client, Callable[[Backlog], None]]]:
    """This function starts the scheduler, and yields its client and a function that scales it.

    The worker jobs are cancelled when the block ends.
    """
    controller, submission = Controller.of(settings), read_submission(root)
    if submission is None or submission.outcome:  # Otherwise `submit` has checked it.
        request = slurm.worker_request(settings)
        check_request(controller, request, settings.cores, "the workers' jobs")
    explain = functools.partial(write_waiting, root)
    with contextlib.ExitStack() as stack:
        stack.callback(explain, "")
        stack.enter_context(dask.config.set(DASK_CONFIG))
        security = stack.enter_context(temporary_credentials(root))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Port .* is already in use")
            cluster = LocalCluster(
                n_workers=0,
                host=_scheduler_host(settings.interface),
                protocol="tls://",
                scheduler_port=0,
                security=security,
                dashboard_address=settings.dashboard,
                silence_logs=logging.CRITICAL,
                scheduler_kwargs=SCHEDULER_OPTIONS,
            )
        stack.enter_context(cluster)
        add_late_dashboard(cluster.scheduler)
        jobs = _WorkerJobs(cluster, controller, settings, root)
        stack.callback(jobs.cancel_all)
        client = stack.enter_context(Client(cluster, security=security, set_as_default=False))
        yield client, WorkerScaler(jobs, controller, settings, root, say, explain).scale_workers


def _scheduler_host(interface: str | None) -> str:
    try:
        return str(
            get_ip_interface(interface) if interface else socket.gethostbyname(socket.gethostname())
        )
    except (ValueError, OSError) as error:
        raise SettingsError(
            f"{socket.gethostname()} has no address for workers: set cluster.interface ({error})"
        ) from None


class _WorkerJobs:
    """This class submits a run's worker jobs, and knows them by their workers' names."""

    def __init__(
        self, cluster: LocalCluster, controller: Controller, settings: ClusterSettings, root: Path
    ) -> None:
        self._cluster, self._controller = cluster, controller
        self._settings, self._root, self._name = settings, root, slurm.worker_name(root)

    def submit(self) -> str:
        settings, root = self._settings, self._root
        interface = [settings.interface] if settings.interface else []
        command = slurm.python_command(
            worker.__name__, root, self._cluster.scheduler_address, settings.cores, *interface
        )
        options = [*slurm.worker_request(settings), *slurm.log_options(root, "worker-%j.log")]
        script = slurm.script(settings, Path.cwd(), [f"exec {command}"])
        return self._controller.submit(options, script, self._name)

    def joined(self) -> set[str]:
        return self._ids(only_busy=False)

    def busy(self) -> set[str]:
        return self._ids(only_busy=True)

    def _ids(self, *, only_busy: bool) -> set[str]:
        scheduler = cast(Scheduler, self._cluster.scheduler)
        states = list(scheduler.workers.values())
        names = (str(state.name) for state in states if state.processing or not only_busy)
        return {name.partition("-")[0] for name in names}

    def cancel_all(self) -> None:
        timeout_seconds = _SECONDS_FOR_AN_ANSWER_AT_THE_END
        try:
            call(self._controller.cancel_named_command(self._name), timeout_seconds=timeout_seconds)
            for seconds in _SECONDS_TO_LEAVE_THE_QUEUE:
                time.sleep(seconds)
                queue = self._controller.jobs(timeout_seconds=timeout_seconds)
                if not any(job.name == self._name for job in queue):
                    break
        except SlurmError as error:
            _log.warning("worker jobs may stay queued, and end soon after they start: %s", error)

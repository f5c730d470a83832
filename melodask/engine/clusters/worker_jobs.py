"""This module runs a scheduler here, and its workers in SLURM jobs, through dask-jobqueue."""

from __future__ import annotations

import asyncio
import contextlib
import itertools
import logging
import socket
import time
import warnings
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

import dask
from dask_jobqueue import SLURMCluster
from dask_jobqueue.slurm import SLURMJob
from distributed import Client
from distributed.core import Status
from distributed.utils import get_ip_interface

from melodask.engine.clusters import slurm, worker
from melodask.engine.clusters.credentials import temporary_credentials
from melodask.engine.clusters.dask_config import DASK_CONFIG
from melodask.engine.clusters.scaling import WorkerScaler
from melodask.engine.progress.pace import Backlog
from melodask.errors import SettingsError
from melodask.settings import ClusterSettings

_log = logging.getLogger(__name__)
_SECONDS_TO_LEAVE_THE_QUEUE = 8


@contextlib.contextmanager
def worker_jobs(
    settings: ClusterSettings, root: Path, say: Callable[[str], None]
) -> Iterator[tuple[Client, Callable[[Backlog], None]]]:
    """This function starts the scheduler, and yields its client and a function that scales it.

    The worker jobs are cancelled when the block ends.
    """
    slurm.check(slurm.worker_request(settings), "the workers' jobs")
    slurm.cancel_workers(root)  # those of a driver that was killed
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask.config.set(DASK_CONFIG))
        security = stack.enter_context(temporary_credentials(root))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Port .* is already in use")
            cluster = _WorkerCluster(
                settings=settings,
                root=root,
                security=security,
                scheduler_options={
                    "host": _scheduler_host(settings.interface),
                    "port": 0,
                    "dashboard_address": settings.dashboard,
                },
                silence_logs=logging.CRITICAL,
            )
        stack.enter_context(cluster)
        stack.callback(cluster.cancel_all)
        client = stack.enter_context(Client(cluster, security=security, set_as_default=False))
        yield client, WorkerScaler(cluster, settings, root, say).scale_workers


def _scheduler_host(interface: str | None) -> str:
    try:
        return str(
            get_ip_interface(interface) if interface else socket.gethostbyname(socket.gethostname())
        )
    except (ValueError, OSError) as error:
        raise SettingsError(
            f"{socket.gethostname()} has no address for workers: set cluster.interface ({error})"
        ) from None


class _WorkerJob(SLURMJob):
    """A worker job writes and submits its script itself.

    dask-jobqueue's own script quotes nothing, and a rejection would be lost in its log.
    """

    def __init__(self, *args: Any, settings: ClusterSettings, root: Path, **options: Any) -> None:
        super().__init__(*args, cores=settings.cores, memory="1GB", processes=1, **options)
        self.settings, self.root, self.rejection = settings, root, ""

    def job_script(self) -> str:
        interface = [self.settings.interface] if self.settings.interface else []
        command = slurm.python_command(
            worker.__name__, self.root, self.scheduler, self.settings.cores, *interface
        )
        return slurm.script(self.settings, Path.cwd(), [f"exec {command}"])

    async def start(self) -> None:
        try:
            self.job_id = await asyncio.to_thread(
                slurm.submit,
                slurm.worker_request(self.settings),
                self.job_script(),
                name=slurm.worker_name(self.root),
                logs=self.root / slurm.LOGS,
                log_name="worker-%j.log",
            )
        except slurm.SlurmError as error:
            self.rejection = str(error)
        self.status = Status.running

    async def close(self) -> None:
        if self.job_id:
            with contextlib.suppress(slurm.SlurmError):  # it may have ended already
                await asyncio.to_thread(slurm.cancel, self.job_id)
        self.status = Status.closed


class _WorkerCluster(SLURMCluster):
    job_cls = _WorkerJob

    def __init__(self, *, root: Path, **options: Any) -> None:
        self._root, self._numbers = root, itertools.count()
        super().__init__(root=root, **options)

    def _new_worker_name(self, _: int) -> str:
        return f"job-{next(self._numbers)}"

    def _get_worker_security(self, _: object) -> None:
        """This method writes no copy of the credentials, since workers read the run's."""

    def resize(self, size: int, *, without: Collection[str]) -> tuple[set[str], list[str]]:
        """This method drops the jobs in `without`, and adds others up to `size`.

        It returns the ids of all the jobs, and the reasons for any rejections.
        """
        return self.sync(self._resize, size, without)  # type: ignore[no-any-return]

    async def _resize(self, size: int, without: Collection[str]) -> tuple[set[str], list[str]]:
        dropped = [name for name, job in self.workers.items() if job.job_id in (None, *without)]
        await self.scale_down(dropped)
        self.scale(jobs=max(size, len(self.worker_spec)))
        await self
        jobs = self.workers.values()
        job_ids = {job.job_id for job in jobs if job.job_id}
        return job_ids, [job.rejection for job in jobs if job.rejection]

    def busy_jobs(self) -> set[str]:
        worker_states = list(self.scheduler.workers.values())
        return {str(state.name).partition("-")[0] for state in worker_states if state.processing}

    def cancel_all(self) -> None:
        """This method cancels by name, which takes one call and finds a job whose id was lost."""
        self.sync(self._correct_state)  # lets a submission that is under way end
        try:
            slurm.cancel_workers(self._root)
            for job in self.workers.values():
                job.job_id = None
            deadline = time.monotonic() + _SECONDS_TO_LEAVE_THE_QUEUE
            while slurm.queued_jobs(slurm.worker_name(self._root)) and time.monotonic() < deadline:
                time.sleep(0.5)
        except slurm.SlurmError as error:
            _log.warning("worker jobs may be left in the queue: %s", error)

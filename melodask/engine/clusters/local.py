"""A cluster of processes that only this machine can reach."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from importlib.machinery import ModuleSpec
from multiprocessing import resource_tracker

import dask
from distributed import Client, LocalCluster

from melodask.engine.clusters.cores import usable_cores
from melodask.engine.clusters.dask_config import DASK_CONFIG
from melodask.settings import ClusterSettings

_HOST = "127.0.0.1"  # whoever reaches a scheduler can run code on it
# A laptop that was asleep has not lost its workers.
_LOCAL_CONFIG = DASK_CONFIG | {"distributed.scheduler.worker-ttl": None}


@contextlib.contextmanager
def local_client(settings: ClusterSettings) -> Iterator[Client]:
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask.config.set(_LOCAL_CONFIG))
        stack.enter_context(_main_module_hidden())
        # Dask sets these for its workers in our own process, such as one thread for BLAS.
        names = dask.config.get("distributed.nanny.pre-spawn-environ")
        stack.enter_context(_environment_restored(names))
        with _interrupts_held(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Port .* is already in use")  # any free one will do
            cluster = LocalCluster(
                n_workers=settings.workers or usable_cores(),
                threads_per_worker=1,
                host=_HOST,
                scheduler_port=0,
                dashboard_address=settings.dashboard,
                worker_dashboard_address=None,
                memory_limit=None,
                silence_logs=logging.CRITICAL,
            )
            stack.callback(_close, cluster)
            client = stack.enter_context(Client(cluster, set_as_default=False))
        yield client


def _close(cluster: LocalCluster) -> None:
    """Kill the workers: a kernel cannot be interrupted, and a unit's writing is atomic."""

    async def kill_workers() -> None:
        nannies = cluster.workers.values()
        await asyncio.gather(
            *(nanny.close(timeout=0.2) for nanny in nannies), return_exceptions=True
        )

    with _interrupts_held():
        cluster.sync(kill_workers)
        cluster.close()


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """Put off Ctrl-C until the block ends, and make the processes started in it deaf to it.

    A terminal sends it to all of them, but only the driver can stop the job in order.
    """
    if threading.current_thread() is not threading.main_thread() or sys.platform == "win32":
        yield
        return
    held = []
    handlers = {
        number: signal.signal(number, lambda number, _: held.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    _start_resource_tracker()  # starting it later would undo the mask
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])


def _start_resource_tracker() -> None:
    """It frees a killed worker's semaphores; that is as planned, and needs no warning."""
    with _environment_restored(["PYTHONWARNINGS"]):
        os.environ["PYTHONWARNINGS"] = "ignore"
        resource_tracker.ensure_running()


@contextlib.contextmanager
def _main_module_hidden() -> Iterator[None]:
    """Keep workers from running the user's script again, so that it needs no `__main__` guard."""
    main = sys.modules["__main__"]
    spec, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = spec


@contextlib.contextmanager
def _environment_restored(names: Iterable[str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in names}
    try:
        yield
    finally:
        for name, value in before.items():
            os.environ.pop(name, None)
            if value is not None:
                os.environ[name] = value

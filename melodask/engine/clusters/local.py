"""This module starts a cluster of processes that only this machine can reach."""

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
from melodask.engine.clusters.late_dashboard import SCHEDULER_OPTIONS, add_late_dashboard
from melodask.settings import ClusterSettings

_HOST = "127.0.0.1"  # whoever reaches a scheduler can run code on it
# A laptop that was asleep has not lost its workers.
_LOCAL_CONFIG = DASK_CONFIG | {"distributed.scheduler.worker-ttl": None}


@contextlib.contextmanager
def local_client(settings: ClusterSettings) -> Iterator[Client]:
    """This function starts local workers, and yields their client until the block ends."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask.config.set(_LOCAL_CONFIG))
        stack.enter_context(_main_module_hidden())
        # Dask sets these for its workers in our own process, such as one thread for BLAS.
        variable_names = dask.config.get("distributed.nanny.pre-spawn-environ")
        stack.enter_context(_environment_restored(variable_names))
        with _interrupts_deferred(), warnings.catch_warnings():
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
                scheduler_kwargs=SCHEDULER_OPTIONS,
            )
            stack.callback(_close, cluster)
            add_late_dashboard(cluster.scheduler)
            client = stack.enter_context(Client(cluster, set_as_default=False))
        yield client


def _close(cluster: LocalCluster) -> None:
    """This function kills the workers: a kernel cannot be interrupted, and writes are atomic."""

    async def kill_workers() -> None:
        nannies = cluster.workers.values()
        await asyncio.gather(
            *(nanny.close(timeout=0.2) for nanny in nannies), return_exceptions=True
        )

    with _interrupts_deferred():
        cluster.sync(kill_workers)
        cluster.close()


@contextlib.contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """This function defers Ctrl-C until the block ends. Processes started in it ignore Ctrl-C.

    A terminal sends it to all of them, but only the driver can stop the job in order.
    """
    if threading.current_thread() is not threading.main_thread() or sys.platform == "win32":
        yield
        return
    received_signals = []
    handlers = {
        number: signal.signal(number, lambda number, _: received_signals.append(number))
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
        if received_signals:
            signal.raise_signal(received_signals[0])


def _start_resource_tracker() -> None:
    """This function starts the tracker that frees a killed worker's semaphores.

    That is as planned, so the tracker's warnings are turned off.
    """
    with _environment_restored(["PYTHONWARNINGS"]):
        os.environ["PYTHONWARNINGS"] = "ignore"
        resource_tracker.ensure_running()


@contextlib.contextmanager
def _main_module_hidden() -> Iterator[None]:
    """This function keeps workers from rerunning the user's script.

    So the script needs no `__main__` guard.
    """
    main = sys.modules["__main__"]
    spec, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = spec


@contextlib.contextmanager
def _environment_restored(names: Iterable[str]) -> Iterator[None]:
    saved_values = {name: os.environ.get(name) for name in names}
    try:
        yield
    finally:
        for name, value in saved_values.items():
            os.environ.pop(name, None)
            if value is not None:
                os.environ[name] = value

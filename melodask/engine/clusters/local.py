"""This module starts a cluster of processes that only this machine can reach."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterable, Iterator
from importlib.machinery import ModuleSpec
from multiprocessing import resource_tracker
from typing import Any

import dask
from distributed import Client, LocalCluster

from melodask.engine.clusters.cores import usable_cores
from melodask.engine.clusters.dask_config import LOCAL_CONFIG
from melodask.engine.clusters.forking import ForkedWorkers
from melodask.engine.clusters.late_dashboard import SCHEDULER_OPTIONS, add_late_dashboard
from melodask.settings import ClusterSettings

_HOST = "127.0.0.1"  # whoever reaches a scheduler can run code on it
_POLL_SECONDS = 0.005


@contextlib.contextmanager
def local_client(settings: ClusterSettings, forked: ForkedWorkers | None) -> Iterator[Client]:
    """This function starts local workers, and yields their client until the block ends.

    They are new processes, unless `forked` has them ready.
    """
    count = settings.workers or usable_cores()
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask.config.set(LOCAL_CONFIG))
        stack.enter_context(_main_module_hidden())
        # Dask sets these for its workers in our own process, such as one thread for BLAS.
        variable_names = dask.config.get("distributed.nanny.pre-spawn-environ")
        stack.enter_context(_environment_restored(variable_names))
        with _interrupts_deferred(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Port .* is already in use")  # any free one will do
            if not forked:
                _start_resource_tracker()
            cluster = LocalCluster(
                n_workers=0 if forked else count,
                threads_per_worker=1,
                host=_HOST,
                scheduler_port=0,
                dashboard_address=settings.dashboard,
                worker_dashboard_address=None,
                memory_limit=None,
                silence_logs=logging.CRITICAL,
                scheduler_kwargs=SCHEDULER_OPTIONS,
            )
            stack.callback(_close, cluster, forked)
            if forked:
                forked.join_scheduler(cluster.scheduler_address)
            scheduler: Any = cluster.scheduler
            add_late_dashboard(scheduler)
            client = stack.enter_context(Client(cluster, set_as_default=False))
        while forked and len(scheduler.workers) < count:
            forked.check()
            time.sleep(_POLL_SECONDS)
        yield client


def _close(cluster: LocalCluster, forked: ForkedWorkers | None) -> None:
    """This function kills the workers: a kernel cannot be interrupted, and writes are atomic."""

    async def kill_workers() -> None:
        nannies = cluster.workers.values()
        await asyncio.gather(
            *(nanny.close(timeout=0.2) for nanny in nannies), return_exceptions=True
        )

    with _interrupts_deferred():
        if forked:
            forked.close()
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
    if sys.platform != "win32":
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, ())
        with _environment_restored(["PYTHONWARNINGS"]):
            os.environ["PYTHONWARNINGS"] = "ignore"
            resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)  # Starting it has unblocked Ctrl-C.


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

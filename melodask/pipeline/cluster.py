"""A Dask client: of the user's scheduler, or of a cluster that only this machine can reach."""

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
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster

from melodask.errors import SettingsError

_HOST = "127.0.0.1"  # whoever reaches a scheduler can run code on it
_DASHBOARD_PORT = 8787
_LOCAL_CONFIG = {
    # The sampling profiler and the event loop's watchdog cost time that small machines notice.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    # Dask's default returns every freed array to the system, to be faulted in again at once.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    # A laptop that was asleep has not lost its workers.
    "distributed.scheduler.worker-ttl": None,
}


@contextlib.contextmanager
def remote_client(address: str) -> Iterator[Client]:
    try:
        client = Client(address, timeout="10s", set_as_default=False)
    except (OSError, ValueError) as error:
        raise SettingsError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        yield client


@contextlib.contextmanager
def local_client(workers: int | None) -> Iterator[Client]:
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask.config.set(_LOCAL_CONFIG))
        stack.enter_context(_main_module_hidden())
        # Dask sets these for its workers in our own process, such as one thread for BLAS.
        names = dask.config.get("distributed.nanny.pre-spawn-environ")
        stack.enter_context(_environment_restored(names))
        with _interrupts_held(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Port .* is already in use")  # any free one will do
            cluster = LocalCluster(
                n_workers=workers or CPU_COUNT,
                threads_per_worker=1,
                host=_HOST,
                scheduler_port=0,
                dashboard_address=f"{_HOST}:{_DASHBOARD_PORT}",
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

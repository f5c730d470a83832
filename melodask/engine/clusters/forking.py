"""This module starts local workers as forks of the driver, so that they import nothing twice.

Only a process with one thread can fork safely. So before it takes the run's lock, the driver forks
a *supervisor*, which never has another thread. That forks the workers, and replaces any that dies.
"""

from __future__ import annotations

import asyncio
import contextlib
import gc
import logging
import multiprocessing
import os
import signal
import sys
import tempfile
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import NoReturn

import dask
from distributed import Worker
from distributed.comm.addressing import get_address_host

from melodask.engine.clusters.dask_config import LOCAL_CONFIG
from melodask.errors import IncompleteRunError

_STOPS = {signal.SIGINT, signal.SIGTERM}
_START_FAILED = 3  # the exit status of a worker that never joined


def can_fork() -> bool:
    """This function tells whether this is Linux, and the process has no other thread."""
    threads = Path("/proc/self/task")
    return sys.platform == "linux" and threads.is_dir() and len(os.listdir(threads)) == 1


class ForkedWorkers:
    """These workers have one thread each. They end with the driver, however it ends."""

    def __init__(self, count: int) -> None:
        context = multiprocessing.get_context("fork")
        reader, self._writer = context.Pipe(duplex=False)
        self._supervisor = context.Process(target=_supervise, args=(reader, self._writer, count))
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
        try:
            self._supervisor.start()
        finally:
            reader.close()
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def join_scheduler(self, address: str) -> None:
        """This method starts the workers, and does not wait for them."""
        with contextlib.suppress(BrokenPipeError):  # `check` reports it.
            self._writer.send(address)

    def check(self) -> None:
        """This method raises an error if there will be no more workers."""
        if not self._supervisor.is_alive():
            raise IncompleteRunError(
                "the local workers could not start, or were killed: `melodask retry` goes on"
            )

    def close(self) -> None:
        """This method kills the workers: a kernel cannot be interrupted, and writes are atomic."""
        self._writer.close()
        self._supervisor.join()


def _supervise(reader: Connection, writer: Connection, count: int) -> None:
    writer.close()
    _leave_driver()
    with contextlib.suppress(EOFError):  # The job had no work.
        address = reader.recv()
        with tempfile.TemporaryDirectory(prefix="melodask-") as folder:
            _keep_workers(reader, count, address, folder)


def _leave_driver() -> None:
    """This function gives a fork the signals, settings and environment of a worker."""
    gc.freeze()  # Collections pass over the driver's objects, whose pages so stay shared.
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Only the driver can stop the job in order.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
    dask.config.set(LOCAL_CONFIG)
    for name, value in dask.config.get("distributed.nanny.pre-spawn-environ").items():
        if value is not None:
            os.environ[name] = str(value)


def _keep_workers(driver: Connection, count: int, address: str, folder: str) -> None:
    """This function keeps so many workers running, until the driver closes its connection."""
    workers: list[BaseProcess] = []
    try:
        while all(worker.exitcode != _START_FAILED for worker in workers):
            workers = [worker for worker in workers if worker.is_alive()]
            while len(workers) < count:
                worker = multiprocessing.get_context("fork").Process(
                    target=lambda: asyncio.run(_work(address, folder))
                )
                worker.start()
                workers.append(worker)
            ended = wait([driver, *(worker.sentinel for worker in workers)])
            if driver in ended:
                return
            for each in workers:
                if each.sentinel in ended:
                    each.join()
    finally:
        for each in workers:
            each.kill()
        for each in workers:
            each.join()


async def _work(address: str, folder: str) -> NoReturn:
    host, status = get_address_host(address), _START_FAILED
    try:
        worker = await Worker(
            address,
            nthreads=1,
            host=host,
            dashboard=False,
            dashboard_address=f"{host}:0",
            local_directory=folder,
            memory_limit=0,
            silence_logs=logging.CRITICAL,
            death_timeout=120,
        )
        status = 0
        await worker.finished()
    except Exception as error:
        print(f"a local worker stopped: {error!r}", file=sys.stderr, flush=True)
    finally:
        os._exit(status)  # A running kernel must not hold up the exit.

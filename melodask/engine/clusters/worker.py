"""This module is what a worker job runs.

Its command is `python -m melodask.engine.clusters.worker RUN ADDRESS CORES`.

The kernels release the GIL, so threads share a process with its libraries and compiled code. Each
has few, because the Python between the kernels runs one thread at a time.
"""

from __future__ import annotations

import asyncio
import logging
import os
import sys
from pathlib import Path

import dask
from distributed import Nanny
from distributed.comm.addressing import get_address_host
from distributed.utils import get_ip, get_ip_interface

from melodask.engine.clusters import credentials
from melodask.engine.clusters.dask_config import DASK_CONFIG

_MOST_THREADS = 2


def threads_of_processes(cores: int) -> list[int]:
    """This function shares a job's cores among processes, and returns each one's threads.

    >>> threads_of_processes(1), threads_of_processes(2), threads_of_processes(5)
    ([1], [2], [2, 2, 1])
    """
    process_count = -(-cores // _MOST_THREADS)
    return [len(range(first, cores, process_count)) for first in range(process_count)]


async def _serve(root: str, scheduler: str, cores: str, interface: str = "") -> None:
    """This function works until any process loses the scheduler, so the job is replaced whole."""
    host = get_ip_interface(interface) if interface else get_ip(get_address_host(scheduler))
    nannies = [
        Nanny(
            scheduler,
            name=f"{os.environ['SLURM_JOB_ID']}-{number}",
            nthreads=threads,
            host=host,
            protocol="tls",
            security=credentials.read_credentials(Path(root) / credentials.FOLDER),
            dashboard=False,
            dashboard_address="127.0.0.1:0",
            memory_limit=None,  # SLURM enforces it, and there is nothing to spill
            death_timeout=120,
            silence_logs=logging.WARNING,
        )
        for number, threads in enumerate(threads_of_processes(int(cores)))
    ]
    await asyncio.gather(*nannies)
    nanny_exits = [asyncio.create_task(nanny.finished()) for nanny in nannies]
    await asyncio.wait(nanny_exits, return_when=asyncio.FIRST_COMPLETED)
    await asyncio.gather(*(nanny.close(timeout=1) for nanny in nannies), return_exceptions=True)


if __name__ == "__main__":
    with dask.config.set(DASK_CONFIG):
        asyncio.run(_serve(*sys.argv[1:]))

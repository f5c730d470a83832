"""This module connects to the cluster that the settings describe."""

from __future__ import annotations

import contextlib
import functools
import logging
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from distributed import Client

from melodask.engine.clusters.choice import ClusterChoice
from melodask.engine.clusters.cores import usable_cores
from melodask.engine.clusters.credentials import read_credentials
from melodask.engine.clusters.forking import ForkedWorkers, can_fork
from melodask.engine.clusters.local import local_client
from melodask.engine.progress.pace import Backlog
from melodask.errors import SettingsError
from melodask.settings import ClusterSettings

_log = logging.getLogger(__name__)


class Connection(NamedTuple):
    """A connection is a Dask client, with a way to adjust the number of its workers."""

    client: Client
    # It keeps enough worker jobs in SLURM's queue, or checks on local workers, so call it often.
    scale_workers: Callable[[Backlog], None] = lambda _: None


@contextlib.contextmanager
def connect(
    cluster: ClusterSettings,
    root: Path,
    say: Callable[[str], None],
    forked: ForkedWorkers | None = None,
) -> Iterator[Connection]:
    """This function starts or reaches a cluster, and afterwards stops what it started."""
    if cluster.chosen_kind == "slurm":
        from melodask.engine.clusters.worker_jobs import worker_jobs  # slow to import

        with worker_jobs(cluster, root, say) as (client, scale_workers):
            yield Connection(client, scale_workers)
    elif cluster.chosen_kind == "local":
        with local_client(cluster, forked) as client:
            yield Connection(client, lambda _: forked.check() if forked else None)
    else:
        with existing_client(cluster) as client:
            yield Connection(client)


class LazyCluster(contextlib.ExitStack):
    """A lazy cluster connects when first needed, so a command with no work starts no worker.

    Made before the run's lock, which starts a thread, it may fork its local workers.
    """

    def __init__(self, choice: ClusterChoice, root: Path, say: Callable[[str], None]) -> None:
        super().__init__()
        self.choice, self._root, self._say = choice, root, say
        self._forked: ForkedWorkers | None = None
        if choice.kind == "local" and can_fork():
            self._forked = ForkedWorkers(choice.settings.workers or usable_cores())
            self.callback(self._forked.close)

    @functools.cached_property
    def connection(self) -> Connection:
        self._say(self.choice.describe())
        return self.enter_context(
            connect(self.choice.settings, self._root, self._say, self._forked)
        )


def existing_client(cluster: ClusterSettings) -> Client:
    """This function connects to a running scheduler, and warns if a remote one has no TLS."""
    address = str(cluster.address)
    security = read_credentials(Path(cluster.credentials)) if cluster.credentials else None
    if security and "://" not in address:
        address = f"tls://{address}"
    hint = " without cluster.credentials" if address.startswith("tls://") and not security else ""
    try:
        client = Client(address, security=security, timeout="10s", set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise SettingsError(f"no Dask scheduler answers at {address}{hint}: {error}") from None
    parts = urlsplit(address if "://" in address else f"tcp://{address}")
    if parts.scheme == "tcp" and parts.hostname not in ("127.0.0.1", "::1", "localhost"):
        _log.warning("%s has no TLS, so whoever reaches it can run code as its workers", address)
    return client

"""This module chooses where a command's work runs, and can say why."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from melodask.errors import SettingsError
from melodask.settings import ClusterSettings, flatten
from melodask.settings.cluster import kind_using
from melodask.settings.counts import check_whole

_log = logging.getLogger(__name__)

_MOST_WORKERS = 2048  # More than any machine has cores would only use up its memory.
_HOW_TO_USE_SLURM = ". To use SLURM, set cluster.kind=slurm"
_PLACES = {"local": "this machine", "existing": "an existing scheduler", "slurm": "SLURM"}


class WorkerOptions(NamedTuple):
    """These are the options of every public function that may start workers."""

    workers: int | None = None
    scheduler: str | None = None
    progress: bool = True


class ClusterChoice(NamedTuple):
    """A choice has the cluster's settings with the command's options applied, and its reason."""

    settings: ClusterSettings
    reason: str

    @property
    def kind(self) -> str:
        return self.settings.chosen_kind

    def describe(self) -> str:
        """This method returns a sentence that says where the work runs, and why."""
        return f"Running on {_PLACES[self.kind]}, because {self.reason}."

    def warn_of_unused(self, given_keys: Iterable[str]) -> None:
        """This method warns of given keys that belong to another kind of cluster."""
        unused: dict[str, list[str]] = defaultdict(list)
        for key in sorted(given_keys):
            kind = kind_using(key)
            if kind and kind != self.kind and getattr(self.settings, key) not in (None, ()):
                unused[kind].append(f"cluster.{key}")
        for kind, keys in unused.items():
            remedy = "" if self.settings.deciding_key or kind != "slurm" else _HOW_TO_USE_SLURM
            _log.warning(
                "%s: not used, being for %s. The work runs on %s, because %s%s",
                ", ".join(keys),
                _PLACES[kind],
                _PLACES[self.kind],
                self.reason,
                remedy,
            )


def choose_cluster(cluster: ClusterSettings, options: WorkerOptions) -> ClusterChoice:
    """This function applies the options `workers` and `scheduler`, which win over settings."""
    workers, scheduler = options.workers, options.scheduler
    if workers is not None and workers < 1:
        raise SettingsError(f"workers = {workers}: should be at least 1")
    if workers is not None:
        check_whole("workers", workers, 1, _MOST_WORKERS)
    if workers is not None and scheduler:
        raise SettingsError("workers is for a local cluster, and cannot go with scheduler")
    if workers is not None:
        local = cluster.model_copy(update={"kind": "local", "workers": workers})
        return ClusterChoice(local, "the number of workers was given")
    if scheduler:
        existing = cluster.model_copy(update={"kind": "existing", "address": scheduler})
        return ClusterChoice(existing, "its address was given")
    if cluster.kind:
        return ClusterChoice(cluster, f"cluster.kind is {cluster.kind}")
    if key := cluster.deciding_key:
        return ClusterChoice(cluster, f"cluster.{key} is set")
    return ClusterChoice(cluster, "no SLURM setting differs from its default")


def cluster_keys_in(settings: Mapping[str, Any]) -> list[str]:
    """This function returns the names of the cluster's keys among nested or dotted settings."""
    keys = (key.partition(".") for key, _ in flatten(settings))
    return [name for section, _, name in keys if section == "cluster" and name]

"""This module defines the `cluster` section: where the work runs. It changes no result."""

from __future__ import annotations

import math
import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from melodask.settings.fields import AnyCase, Section, Whole
from melodask.settings.prefixes import checked_prefix

_MEGABYTES_BY_UNIT = {"m": 1, "g": 1024, "t": 1024**2}
_SECONDS_BY_UNIT = {"m": 60, "h": 3600, "d": 86400}
_KEYS_FOR_ANY_KIND = ("kind", "retries", "dashboard", "dashboard_prefix", "scratch")
_KIND_OF_KEY = {"workers": "local", "address": "existing", "credentials": "existing"}


def kind_using(key: str) -> str | None:
    """This function returns the one kind of cluster that uses a key, or None if all do.

    >>> [kind_using(key) for key in ("workers", "cores", "retries")]
    ['local', 'slurm', None]
    """
    return None if key in _KEYS_FOR_ANY_KIND else _KIND_OF_KEY.get(key, "slurm")


def seconds_of(walltime: str) -> int:
    """This function parses a time as sbatch reads it, or a number with m, h or d.

    >>> [seconds_of(time) for time in ("90", "1:30", "1:30:00", "1-12", "1-0:30", "2 h")]
    [5400, 90, 5400, 129600, 88200, 7200]
    """
    if with_unit := re.fullmatch(r"(\d+) ?(m|min|minutes?|h|hours?|d|days?)", walltime.lower()):
        return int(with_unit[1]) * _SECONDS_BY_UNIT[with_unit[2][0]]
    if not re.fullmatch(r"(\d+-)?\d+(:\d+){0,2}", walltime):
        raise ValueError("should be a time such as 12:00:00, 2-00:00:00 or 90m")
    days, _, clock = walltime.rpartition("-")
    parts = [int(part) for part in clock.split(":")]
    part_seconds = (3600, 60, 1) if days or len(parts) == 3 else (60, 1)
    return int(days or 0) * 86400 + sum(map(math.prod, zip(parts, part_seconds, strict=False)))


def _as_text(value: object) -> object:
    if isinstance(value, float):  # YAML has already made 2.1 of 2.10
        raise ValueError("should be text: put it in quotes")
    return str(value) if type(value) is int else value


def _as_walltime(value: object) -> str:
    if not seconds_of(str(value).strip()):
        raise ValueError("should be more than nothing")
    return str(value).strip()


def _as_memory(value: object) -> str:
    """This function returns a size in sbatch's spelling, which has no fractions."""
    size = re.fullmatch(r"(\d+(?:\.\d+)?) ?([mgt])(?:i?b)?", str(value).strip().lower())
    if size is None or not float(size[1]):
        raise ValueError("should be a size with its unit, such as 16G or 500M")
    megabytes = math.ceil(float(size[1]) * _MEGABYTES_BY_UNIT[size[2]])
    return f"{megabytes}M" if megabytes % 1024 else f"{megabytes // 1024}G"


def _as_list(value: object) -> object:
    return () if value is None else (value,) if isinstance(value, str) else value


_Name = Annotated[str, Field(pattern=r"^[^\x00-\x1f]+$"), BeforeValidator(_as_text)]
_Walltime = Annotated[str, BeforeValidator(_as_walltime)]
_Memory = Annotated[str, BeforeValidator(_as_memory)]
_Lines = Annotated[tuple[str, ...], BeforeValidator(_as_list)]


class ClusterSettings(Section):
    """These settings say where the workers run, and what is requested for them."""

    kind: Annotated[Literal["local", "existing", "slurm"], AnyCase] | None = Field(
        None,
        description="`local`, `existing` (a running scheduler) or `slurm`. "
        "Unset: `existing` with an address, `slurm` if a SLURM key differs from its default, "
        "or else `local`.",
    )
    retries: Whole = Field(2, ge=0, le=20, description="How often a failed unit is tried again.")
    dashboard: Annotated[str, BeforeValidator(_as_text)] = Field(
        "127.0.0.1:8787",
        description="Where the dashboard listens. Any other host opens it to the network. "
        "A port that is taken gives way to a free one.",
    )
    dashboard_prefix: str | None = Field(
        None,
        description="The path under which a proxy shows the dashboard, such as "
        "`/node/{host}/{port}`. It may start with the proxy's own address.",
    )
    scratch: str | None = Field(
        None,
        description="A folder that the workers see, for a study's temporary run. Unset: the "
        "system's temporary folder, or on a cluster the current folder or the source's.",
    )
    workers: Whole | None = Field(
        None,
        ge=1,
        description="Local: the number of worker processes. Unset: one for each usable core.",
    )
    address: _Name | None = Field(
        None, description="Existing: the scheduler, such as `tls://10.0.0.1:8786`."
    )
    credentials: str | None = Field(
        None, description="Existing: a folder with its `cert.pem` and `key.pem`."
    )
    partition: _Name | None = Field(None, description="SLURM: the partition of all jobs.")
    account: _Name | None = Field(None, description="SLURM: the account to charge.")
    cores: Whole = Field(4, ge=1, le=4096, description="SLURM: the cores of one worker job.")
    memory: _Memory | None = Field(
        None, description="SLURM: the memory of one worker job, such as `16G`. Unset: 1G a core."
    )
    walltime: _Walltime = Field(
        "04:00:00", description="SLURM: the time limit of one worker job, as for `sbatch --time`."
    )
    jobs: Whole | None = Field(
        None, ge=1, description="SLURM: a fixed number of worker jobs. Unset: 1, unless adaptive."
    )
    min_jobs: Whole = Field(0, ge=0, description="SLURM: the fewest jobs of an adaptive cluster.")
    max_jobs: Whole | None = Field(
        None, ge=1, description="SLURM: makes the size follow the work, up to so many jobs."
    )
    interface: _Name | None = Field(
        None,
        description="SLURM: the network between nodes, such as `ib0`. "
        "Unset: that of the driver's host name.",
    )
    setup: _Lines = Field((), description="SLURM: shell lines that every job runs first.")
    options: _Lines = Field(
        (), description="SLURM: further options for `sbatch`, such as `[--qos=long]`."
    )
    driver_memory: _Memory = Field("4G", description="SLURM: the memory of the driver's job.")
    driver_walltime: _Walltime | None = Field(
        None, description="SLURM: the time limit of the driver's job. Unset: `cluster.walltime`."
    )

    @property
    def deciding_key(self) -> str | None:
        """This property is the key that decides the kind of cluster. With none, it is local."""
        if self.kind or self.address:
            return "kind" if self.kind else "address"
        # A stored job has every key, so one that is at its default can decide nothing.
        changed = self.model_dump(exclude_defaults=True)
        return next((key for key in changed if kind_using(key) == "slurm"), None)

    @property
    def chosen_kind(self) -> str:
        return self.kind or kind_using(self.deciding_key or "kind") or "local"

    @field_validator("dashboard")
    @classmethod
    def _add_host(cls, address: str) -> str:
        # To Dask, an address with no host means every interface.
        parts = re.fullmatch(r"(?:([\w.-]*):)?(\d{1,5})", address)
        if parts is None or int(parts[2]) > 65535:
            raise ValueError("should be a port, or HOST:PORT")
        return f"{parts[1] or '127.0.0.1'}:{parts[2]}"

    @field_validator("dashboard_prefix")
    @classmethod
    def _check_prefix(cls, prefix: str | None) -> str | None:
        checked_prefix(prefix or "")
        return prefix

    @field_validator("setup", "options")
    @classmethod
    def _refuse_null(cls, lines: tuple[str, ...]) -> tuple[str, ...]:
        if any("\0" in line for line in lines):
            raise ValueError("cannot hold a null character")
        return lines

    @field_validator("options")
    @classmethod
    def _check_options(cls, options: tuple[str, ...]) -> tuple[str, ...]:
        # sbatch would take any other word for the script to run.
        if not all(re.match(r"--[a-z][a-z-]*(=|$)", option) for option in options):
            raise ValueError("each should be one option, as --NAME or --NAME=VALUE")
        return options

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        if self.kind == "existing" and not self.address:
            raise ValueError("cluster.kind 'existing' needs cluster.address")
        if self.jobs and self.max_jobs:
            raise ValueError("cluster.jobs is a fixed size, and cannot go with cluster.max_jobs")
        if self.min_jobs > (self.max_jobs or 0):
            raise ValueError("cluster.min_jobs needs a cluster.max_jobs that is no smaller")
        return self

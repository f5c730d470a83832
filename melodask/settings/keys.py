"""This module turns keys and values, as people type them, into settings or a helpful error."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from melodask.errors import SettingsError
from melodask.settings.extractors import UNNAMED_EXTRACTOR
from melodask.settings.fields import Section, flatten
from melodask.settings.model import Settings
from melodask.settings.traditions import defaults_of

# A job that was stored without one of these keys has this value, whatever the default is now.
EARLIER_SETTINGS: dict[str, Any] = {
    "pitch.extractor": UNNAMED_EXTRACTOR.name,
    "tani.by_tradition": True,
}
# These are our keys of `cluster`, by the names that dask-jobqueue has for them.
_JOBQUEUE_NAMES = {
    "queue": "partition",
    "project": "account",
    "job_extra": "options",
    "job_extra_directives": "options",
    "env_extra": "setup",
    "job_script_prologue": "setup",
    "job_cpu": "cores",
    "processes": "cores",
    "job_mem": "memory",
    "n_workers": "jobs",
    "minimum": "min_jobs",
    "minimum_jobs": "min_jobs",
    "maximum": "max_jobs",
    "maximum_jobs": "max_jobs",
    "dashboard_address": "dashboard",
}


def setting_fields() -> dict[str, FieldInfo]:
    """This function returns the field of every setting, by its dotted key."""
    fields: dict[str, FieldInfo] = {}
    for name, field in Settings.model_fields.items():
        if isinstance(field.default, Section):
            section_fields = type(field.default).model_fields
            fields |= {f"{name}.{key}": value for key, value in section_fields.items()}
        else:
            fields[name] = field
    return fields


def check_keys(values: Mapping[Any, Any], *, also: tuple[str, ...] = ()) -> None:
    """This function refuses an unknown key, and names the nearest valid one.

    `also` holds further keys to suggest.
    """
    known = setting_fields()
    sections = {key.partition(".")[0] for key in known}
    for key, value in flatten(values):
        # A section whose lines are all commented out has no value.
        if key not in known and not (key in sections and value is None):
            section_keys = [known_key for known_key in known if known_key.startswith(f"{key}.")]
            nearest = _our_name(key) or _nearest_key(key, section_keys or [*known, *also])
            raise SettingsError(f"unknown setting '{key}': did you mean '{nearest}'?")


def make_settings(*layers: Mapping[Any, Any]) -> Settings:
    """This function checks layers of nested or dotted settings, and merges them.

    A later layer wins, and any layer wins over the tradition's defaults.
    """
    known = setting_fields()
    nested: dict[str, Any] = {}
    for layer in layers:
        check_keys(layer)
    given = {key: value for layer in layers for key, value in flatten(layer)}
    for layer in (defaults_of(given.get("tradition")), *map(_with_implied, layers)):
        for key, value in flatten(layer):
            if key in known:
                section, _, name = key.rpartition(".")
                (nested.setdefault(section, {}) if section else nested)[name] = value
    try:
        return Settings.model_validate(nested)
    except ValidationError as error:
        raise SettingsError("; ".join(_error_messages(error, known))) from None


def stored_settings(
    stored: Mapping[str, Any], changes: Mapping[Any, Any] | None = None
) -> Settings:
    """This function returns a stored job's settings, which may lack a later release's keys."""
    return make_settings({**EARLIER_SETTINGS, **stored}, changes or {})


def as_given(settings: Settings) -> dict[str, Any]:
    """This function returns the keys that a user must give to get these settings.

    >>> as_given(make_settings({"tradition": "hindustani", "seeds.pairs": 3}))
    {'tradition': 'hindustani', 'seeds.pairs': 3}
    """
    wanted, given = settings.dotted(), dict[str, Any]()
    # The tradition sets the defaults of other keys, and one key may imply another.
    for keys in (["tradition"], wanted, wanted):
        implied = make_settings(given).dotted()
        given |= {key: wanted[key] for key in keys if wanted[key] != implied[key]}
    return given


def _with_implied(layer: Mapping[Any, Any]) -> dict[str, Any]:
    """This function makes a user's own `tani.remove` hold for the recordings of every tradition."""
    values = dict(flatten(layer))
    return {"tani.by_tradition": False} | values if "tani.remove" in values else values


def _our_name(key: str) -> str | None:
    section, _, name = key.rpartition(".")
    is_of_cluster = section in ("", "cluster", "slurm", "jobqueue.slurm")
    ours = _JOBQUEUE_NAMES.get(name.replace("-", "_"))
    return f"cluster.{ours}" if ours and is_of_cluster else None


def _nearest_key(key: str, known: list[str]) -> str:
    def similarity(known_key: str) -> float:
        whole_key_ratio = difflib.SequenceMatcher(None, key, known_key).ratio()
        # A right name under a wrong section is nearer than its spelling suggests.
        last_parts = key.rpartition(".")[2], known_key.rpartition(".")[2]
        return whole_key_ratio + difflib.SequenceMatcher(None, *last_parts).ratio()

    return max(known, key=similarity)


def _error_messages(error: ValidationError, known: Mapping[str, FieldInfo]) -> Iterator[str]:
    reported_keys = set()
    for problem in error.errors():
        key = ".".join(str(part) for part in problem["loc"][:2])
        cause = problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
        cause = cause.replace("tuple", "list").replace("Tuple", "the list")
        if key not in reported_keys:
            reported_keys.add(key)
            yield f"{key} = {problem['input']!r}: {cause}" if key in known else cause

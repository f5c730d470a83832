"""This module loads a job from its source: a job file, a manifest, a folder or one recording."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from melodask.errors import InputError, SettingsError
from melodask.io.collection.read import read_collection
from melodask.io.collection.recording import Recording
from melodask.io.text.reading import read_text
from melodask.settings import PATH_SETTINGS, Settings, check_keys, flatten, make_settings

_JOB_KEYS = ("source", "out")


@dataclass(frozen=True)
class Job:
    """A job has the recordings to mine, its checked settings, and any run folder that it names."""

    source: Path
    recordings: list[Recording]
    settings: Settings
    out: Path | None


def load_job(source: Path, overrides: Mapping[str, Any]) -> Job:
    """This function reads and checks all that does not need the recordings' pitch or audio."""
    check_keys(overrides)
    values: dict[Any, Any] = {}
    out = None
    if source.suffix.lower() in (".yaml", ".yml") and not source.is_dir():
        job_file, values = source, _read_job_file(source)
        named_source, out = (_take_path(values, key, job_file) for key in _JOB_KEYS)
        for key in PATH_SETTINGS:
            if path := _take_path(values, key, job_file):
                values[key] = str(path)
        try:
            check_keys(values, also=_JOB_KEYS)
            settings = make_settings(values, overrides)
        except SettingsError as error:
            raise SettingsError(f"{job_file}: {error}") from None
        if named_source is None:
            raise SettingsError(f"{job_file}: needs 'source', the path of a manifest or a folder")
        source = named_source
    else:
        settings = make_settings(overrides)
    return Job(source, read_collection(source, settings.input), settings, out)


def parse_assignment(assignment: str) -> tuple[str, Any]:
    """This function splits a `--set` option into its key and its value, which is YAML.

    >>> parse_assignment("distance.scalings=[0.9, 1]")
    ('distance.scalings', [0.9, 1])
    """
    key, equals, value = assignment.partition("=")
    if not equals or not value.strip():
        raise SettingsError(f"--set needs KEY=VALUE, not {assignment!r}")
    try:
        return key.strip(), yaml.load(value, _Loader)
    except (yaml.YAMLError, ValueError):
        raise SettingsError(f"{key.strip()}: cannot read the value {value!r}") from None


class _Loader(yaml.SafeLoader):
    """This loader refuses two equal keys, where plain YAML lets the last win in silence."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        """This method builds a mapping, once it has checked that no key comes twice."""
        seen_keys = set()
        for key, _ in node.value:
            if str(key.value).lower() in seen_keys:
                problem = f"'{key.value}' is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen_keys.add(str(key.value).lower())
        return super().construct_mapping(node, deep)


# YAML 1.1 reads 010 as eight and 1:30 as ninety. As text, they reach the settings' own check.
_Loader.add_constructor(
    "tag:yaml.org,2002:int",
    lambda _, node: int(node.value) if re.fullmatch(r"-?(0|[1-9]\d*)", node.value) else node.value,
)


def _read_job_file(path: Path) -> dict[Any, Any]:
    try:
        values = yaml.load(read_text(path).replace("\xa0", " ").expandtabs(2), _Loader)
    except yaml.MarkedYAMLError as error:
        place = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{path}: {place}{error.problem}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path}: is not YAML: {error}") from None
    if not isinstance(values, dict):
        raise InputError(f"{path}: should hold lines such as 'source: manifest.csv'")
    return dict(flatten(values))


def _take_path(values: dict[Any, Any], key: str, job_file: Path) -> Path | None:
    value = values.pop(key, None)
    if value is None:
        return None
    if not isinstance(value, str) or "\0" in value:
        raise SettingsError(f"{job_file}: '{key}' should be a path; put it in quotes")
    return job_file.parent / os.path.expanduser(value)

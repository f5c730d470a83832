"""This module loads a job from its source: a job file, a manifest, a folder or one recording."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from melodask.errors import InputError, SettingsError
from melodask.io.collection.account import Account
from melodask.io.collection.raga_file import read_users_ragas
from melodask.io.collection.read import read_collection
from melodask.io.collection.recording import Recording
from melodask.io.collection.walking import FolderReader
from melodask.io.formats.ragas import RagaRow
from melodask.io.text.reading import read_text
from melodask.settings import PATH_SETTINGS, Settings, check_keys, flatten, make_settings

_JOB_KEYS = ("source", "out")
JOB_ENDINGS = (".yaml", ".yml")
_SOURCE_KEY = re.compile(r"(?im)^source *:")
_DEEPEST, _MOST_VALUES = 20, 20_000


@dataclass(frozen=True)
class Job:
    """A job has the recordings to mine, its checked settings, and any run folder that it names."""

    source: Path
    recordings: list[Recording]
    settings: Settings
    out: Path | None
    account: Account = field(default_factory=Account)
    ragas: list[RagaRow] = field(default_factory=list)  # the user's own


def load_job(source: Path, overrides: Mapping[str, Any], *, warn: bool = True) -> Job:
    """This function reads and checks all that does not need the recordings' pitch or audio."""
    check_keys(overrides)
    values: dict[Any, Any] = {}
    out = None
    if source.suffix.lower() in JOB_ENDINGS and not source.is_dir():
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
    account = Account(source)
    folders = FolderReader(account)
    ragas = read_users_ragas(source, settings, folders, account)
    recordings = read_collection(source, settings.input, account, warn=warn, folders=folders)
    return Job(source, recordings, settings, out, account, ragas)


def is_job_file(path: Path) -> bool:
    """This function tells a job file from other YAML, such as a table of tonics."""
    try:
        return path.suffix.lower() in JOB_ENDINGS and bool(
            _SOURCE_KEY.search(read_text(path, "latin-1"))
        )
    except InputError:
        return False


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
    except (yaml.YAMLError, ValueError) as error:
        cause = f": {error.problem}" if isinstance(error, yaml.MarkedYAMLError) else ""
        raise SettingsError(f"{key.strip()}: cannot read the value {value[:80]!r}{cause}") from None


class _Loader(yaml.SafeLoader):
    """This loader refuses two equal keys, where plain YAML lets the last win in silence.

    It also refuses values that are nested or repeated far beyond what any setting needs.
    """

    _depth = 0

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        """This method reads a value, unless it is nested too deeply."""
        if self._depth > _DEEPEST:
            mark = self.peek_event().start_mark
            raise yaml.MarkedYAMLError(
                problem="its values are nested too deeply", problem_mark=mark
            )
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node

    def construct_document(self, node: yaml.Node) -> Any:
        """This method builds the values, once it has counted them with every alias spelt out."""
        waiting = [(node, 0)]
        for _ in range(_MOST_VALUES):
            if not waiting:
                return super().construct_document(node)
            inner, depth = waiting.pop()
            if depth > _DEEPEST:
                break
            if isinstance(inner, yaml.MappingNode):
                waiting += [(part, depth + 1) for pair in inner.value for part in pair]
            elif isinstance(inner, yaml.SequenceNode):
                waiting += [(item, depth + 1) for item in inner.value]
        raise yaml.MarkedYAMLError(
            problem="has too many values, or aliases that are nested too deeply"
        )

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

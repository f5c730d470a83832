"""This module finds the recording that each name means, in a table that covers many.

Recordings are identified by their index in the collection.
"""

from __future__ import annotations

import functools
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from melodask.io.collection.grouping import Grouping
from melodask.io.collection.name_groups import RecordingFiles
from melodask.io.collection.names import FOLDERS_BY_KIND, as_text, read_name
from melodask.io.text.cells import fold_name

_NUMBER = re.compile(r"0*(\d+)(\.0+)?")  # A spreadsheet drops the zeros of 007, and pandas adds .0


class Match(NamedTuple):
    """A match has the recordings that a name fits best, and says how closely."""

    indices: list[int]
    rule: int  # a place in the order of the rules; the lowest is the closest
    is_loose: bool  # whether it overlooks more than letter case
    is_ambiguous: bool


class _Rule(NamedTuple):
    """A rule gives a recording some keys, and a name one key that must be among them."""

    keys_of: Callable[[RecordingFiles], Iterable[str]]
    key_of: Callable[[str], str]
    is_loose: bool = False


def _last_stem(name: str) -> str:
    return read_name(name.replace("\\", "/").rpartition("/")[2]).stem


def _plain_number(name: str) -> str:
    number = _NUMBER.fullmatch(name)
    return number[1] if number else ""


def _path_tails(files: RecordingFiles) -> Iterator[str]:
    """This function yields each end of a recording's paths, such as day1/todi.wav and todi.wav."""
    for path in files.recording.pitch_and_audio_files:
        parts = as_text(os.path.normpath(path.absolute())).split(os.sep)
        yield from ("/".join(parts[first:]) for first in range(len(parts)))


def _as_path(name: str) -> str:
    return as_text(name).replace("\\", "/").removeprefix("./")


def _stem_tails(files: RecordingFiles) -> Iterator[str]:
    if file := files.recording.file:
        parts = [
            *_without_kinds(as_text(file.absolute().parent.as_posix())),
            as_text(files.file_stem),
        ]
        yield from ("/".join(parts[first:]) for first in range(len(parts)))


def _as_stem_path(name: str) -> str:
    folder, _, last = _as_path(name).rpartition("/")
    return "/".join([*_without_kinds(folder), read_name(last).stem])


def _without_kinds(folder: str) -> list[str]:
    return [part for part in folder.split("/") if part and not FOLDERS_BY_KIND.fullmatch(part)]


def _with_id(key_of: Callable[[str], str], *, is_loose: bool = False) -> _Rule:
    return _Rule(lambda files: [key_of(files.recording.id)], key_of, is_loose)


_RULES = (
    _with_id(str),
    # Our own CSV has an apostrophe before an id that looks like a formula.
    _with_id(lambda name: as_text(name).removeprefix("'")),
    _Rule(_path_tails, _as_path),
    _Rule(
        lambda files: [as_text(files.recording.id).casefold()],
        lambda name: as_text(name).casefold(),
    ),
    _Rule(
        lambda files: [as_text(files.recording.id).casefold()],
        lambda name: _as_stem_path(name).casefold(),
    ),
    _Rule(_stem_tails, _as_stem_path),
    _Rule(
        lambda files: [as_text(files.file_stem)], as_text
    ),  # Its last part may look like an ending.
    _with_id(_plain_number, is_loose=True),
    _Rule(
        lambda files: [fold_name(files.recording.id)],
        lambda name: fold_name(_as_stem_path(name)),
        True,
    ),
    _Rule(lambda files: [_plain_number(files.file_stem)], _plain_number, True),
    _Rule(
        lambda files: [fold_name(files.file_stem)],
        lambda name: fold_name(_as_stem_path(name)),
        True,
    ),
    # Only a whole path from another machine may have other folders than the recording's.
    _Rule(
        lambda files: [as_text(files.file_stem)],
        lambda name: as_text(_last_stem(name)) if re.match(r"[/~]|\w:[/\\]", name) else "",
        True,
    ),
    _Rule(lambda files: [fold_name(files.recording.metadata.get("title", ""))], fold_name, True),
)
_EXACT_RULES = 2
# Before any loose rule, an exact id may also mean a recording outside the table's folder.
_SEARCHES = (
    *((number, True) for number, rule in enumerate(_RULES) if not rule.is_loose),
    *((number, False) for number in range(_EXACT_RULES)),
    *((number, True) for number, rule in enumerate(_RULES) if rule.is_loose),
)


class RecordingIndex:
    """This class looks recordings up by any name that a table may give them."""

    def __init__(self, grouping: Grouping) -> None:
        self._root, self._recordings = grouping.root, grouping.recordings
        self._lookup = functools.cache(self._indices_by_key)

    def scope_of(self, table: Path) -> set[int]:
        """This method returns the recordings under the table's folder, or all if none is there.

        So each concert may have a table to itself.
        """
        nearby = set() if table.parent == self._root else self._indices_by_folder.get(table.parent)
        return nearby or self._all

    def count_performances(self, indices: Iterable[int]) -> int:
        """This method counts the recordings, with todi.wav and todi.mp3 as one."""
        return len({self._recordings[index].performance for index in indices})

    def match(self, names: Iterable[str], table: Path) -> dict[str, Match]:
        """This method returns the match of each name that has one. An exact id always wins.

        A loose match is dropped if the table has a closer name for the same recording.
        """
        scope = self.scope_of(table)
        matches = {name: match for name in names if (match := self._best_match(name, scope))}
        closest: dict[int, int] = {}
        for match in matches.values():
            for index in () if match.is_ambiguous else match.indices:
                closest[index] = min(closest.get(index, match.rule), match.rule)
        return {
            name: match
            for name, match in matches.items()
            if match.is_ambiguous or not match.is_loose or closest[match.indices[0]] == match.rule
        }

    def _best_match(self, name: str, scope: set[int]) -> Match | None:
        for number, is_in_scope in _SEARCHES:
            key = _RULES[number].key_of(name)
            found = self._lookup(number).get(key, []) if key else []
            if indices := [index for index in found if index in scope or not is_in_scope]:
                is_ambiguous = self.count_performances(indices) > 1
                return Match(indices, number, _RULES[number].is_loose, is_ambiguous)
        return None

    def _indices_by_key(self, rule_number: int) -> dict[str, list[int]]:
        indices = defaultdict(list)
        for index, files in enumerate(self._recordings):
            for key in set(_RULES[rule_number].keys_of(files)):
                indices[key].append(index)
        return indices

    @functools.cached_property
    def _all(self) -> set[int]:
        return set(range(len(self._recordings)))

    @functools.cached_property
    def _indices_by_folder(self) -> dict[Path, set[int]]:
        indices = defaultdict(set)
        for index, files in enumerate(self._recordings):
            for folder in files.recording.file.parents if files.recording.file else ():
                indices[folder].add(index)
        return indices

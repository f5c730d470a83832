"""This module finds what each column of a manifest holds."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import Path

from melodask.errors import InputError
from melodask.io.collection.names import read_name
from melodask.io.collection.recording import USUAL_METADATA
from melodask.io.formats.tonics.values import parse_tonic
from melodask.io.text.cells import fold_name
from melodask.io.text.headers import ID_RANK, is_tonic_name, metadata_field, recording_rank
from melodask.settings.traditions import tradition_named

RESERVED_COLUMNS = ("id", "tonic_hz", "pitch", "audio")  # Any other is also kept as metadata.

_OF_FILE = r"( ?(file|path|file ?name|file ?path|track))?"
_SOLO = r"(th?ani( ?y?a+vart[a-z]*)?|(percussion )?solos?)"
_UNIT = r"( (in )?(times?|range|s|secs?|seconds|ms|mins?|minutes|hh|mm|ss))*"
_FILE_NAMES = {
    "audio": re.compile(rf"(audio|sound|video|media|wav|mp3){_OF_FILE}"),
    "pitch": re.compile(rf"(pitch|f0){_OF_FILE}"),
    "file": re.compile(r"file( ?name| ?path)?|path"),
}
_SOLO_NAMES = {
    "tani": re.compile(rf"{_SOLO}( file)?{_UNIT}"),
    "tani start": re.compile(rf"{_SOLO} (starts?|begins?|from){_UNIT}"),
    "tani end": re.compile(rf"{_SOLO} (ends?|stop|to){_UNIT}"),
}
_STYLE_NAMES = ("style", "system", "genre")
_KEY_NAME = re.compile(r"key|scale|pitch( hz)?|(base|reference) (pitch|freq\w*)( hz)?")


def standard_name(cell: str) -> str:
    """This function gives a known column its standard name, and leaves the user's as they are."""
    name = re.sub(r"[\s_()-]+", "_", cell.lower()).strip("_")
    return name if name in (*RESERVED_COLUMNS, *USUAL_METADATA, "tani") else cell


def is_manifest_header(cells: list[str]) -> bool:
    """This function says whether the cells name an id, and an audio or a pitch file."""
    names = list(map(fold_name, cells))
    has_files = any(words.fullmatch(name) for name in names for words in _FILE_NAMES.values())
    return has_files and any(map(_is_id_name, names))


def find_roles(header: list[str], rows: list[dict[str, str]], path: Path) -> dict[str, list[str]]:
    """This function returns the names of the columns that have each role, best first.

    A column with a role's standard name has it. Another must also hold values that suit it.
    """
    for name in filter(None, header):
        if header.count(name) > 1:
            raise InputError(f"{path}: has two columns named {name!r}")

    def holds(name: str, suits: Callable[[str], object]) -> bool:
        cells = [row[name] for row in rows if row[name]]
        return 2 * sum(bool(suits(cell)) for cell in cells) > len(cells)

    free, roles = list(filter(None, header)), dict[str, list[str]]()

    def assign(role: str, is_alias: Callable[[str], object], *, most: int = 1) -> None:
        standard = "tonic_hz" if role == "tonic" else role
        names = sorted((n for n in free if n == standard or is_alias(n)), key=standard.__ne__)
        for name in names[:most]:
            roles.setdefault(role, []).append(name)
            free.remove(name)

    has_audio = any(
        _FILE_NAMES[role].fullmatch(fold_name(n)) for n in free for role in ("audio", "file")
    )

    def is_key(name: str) -> bool:
        # To a singer, the pitch of a piece is its tonic.
        is_tonics = holds(
            name, lambda cell: parse_tonic(cell) and not os.path.exists(path.parent / cell)
        )
        return (
            (has_audio or name != "pitch")
            and bool(_KEY_NAME.fullmatch(fold_name(name)))
            and is_tonics
        )

    assign("id", _is_id_name)
    assign("tonic", lambda name: is_tonic_name(name) or is_key(name), most=len(header))
    for role, words in _FILE_NAMES.items():
        if role != "file" or not roles.keys() & {"audio", "pitch"}:
            assign(role, _names_files(words, holds))
    for role, words in _SOLO_NAMES.items():
        assign(role, _is_named(words))
    for field in USUAL_METADATA:
        assign(field, _means_field(field))
    assign("tradition", _means_field("tradition"))
    if "tradition" not in roles:
        assign("tradition", lambda n: fold_name(n) in _STYLE_NAMES and holds(n, tradition_named))
    if not roles.keys() & _FILE_NAMES.keys():
        raise InputError(f"{path}: has no column 'pitch' or 'audio' with the paths of files")
    return roles


def _is_id_name(name: str) -> bool:
    return recording_rank(name) in (0, ID_RANK) and fold_name(name) != "mbid"


def _is_named(words: re.Pattern[str]) -> Callable[[str], object]:
    return lambda name: words.fullmatch(fold_name(name))


def _means_field(field: str) -> Callable[[str], object]:
    return lambda name: metadata_field(name) == field


def _names_files(
    words: re.Pattern[str], holds: Callable[[str, Callable[[str], object]], bool]
) -> Callable[[str], object]:
    def is_data_file(cell: str) -> bool:
        return read_name(cell).role != "other"

    return lambda name: words.fullmatch(fold_name(name)) and holds(name, is_data_file)

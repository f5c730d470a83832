"""This module reads a user's table of ragas as text. Its svaras are checked where they are used."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from melodask.errors import InputError
from melodask.io.text.cells import fold_name, is_comment
from melodask.io.text.delimited import find_header, split_rows
from melodask.io.text.headers import ID_RANK, column_title, metadata_field, recording_rank
from melodask.io.text.reading import read_text

_COLUMN_NAMES = {
    "svaras": re.compile(r"s[vw]ara?m?s?|s[vw]arasth?anas?|scale"),
    "ascent": re.compile(r"ascent|ascending|a+roh?a?(na?m?)?|a+rohi"),
    "descent": re.compile(r"descent|descending|a[vw]a?roh?a?(na?m?)?|ava?rohi"),
    "spellings": re.compile(r"(other )?(spellings?|names)|alias(es)?|also known as|aka"),
    "melakarta": re.compile(r"(parent )?mela(m|karth?a)?( (no|number))?|parent|janaka"),
}
NO_RAGA_HEADER = "has no header with the column 'raga', and 'svaras', 'ascent' or 'spellings'"
_BLANKS = ("", "na", "n a", "nan", "none", "null")


class RagaRow(NamedTuple):
    """A row has what a user's file says of one raga. Any cell may be empty."""

    file: str
    line: int
    raga: str = ""
    tradition: str = ""
    svaras: str = ""
    ascent: str = ""
    descent: str = ""
    spellings: str = ""
    melakarta: str = ""


class RagaFile(NamedTuple):
    """A raga file has its rows in order, and says how its columns were read."""

    rows: list[RagaRow]
    column_roles: list[tuple[str, str]]  # "" for a column that is unused


def read_raga_file(path: Path, code_page: str | None) -> RagaFile:
    """This function returns the rows of a table of ragas, or raises InputError."""
    text = read_text(path, code_page)
    layout = find_header(text, _is_header)
    if layout is None:
        raise InputError(f"{path}: {NO_RAGA_HEADER}")
    (_, header), *rows = split_rows(text, layout[0], path, skipped=layout[1])
    roles = _roles(header)
    for role in filter(None, roles):
        if roles.count(role) > 1:
            raise InputError(f"{path}: has two columns for {role!r}")
    raga_rows = []
    for line, cells in rows:
        if cells == header or is_comment("".join(cells[:1])):
            continue
        if any(cells[len(header) :]):
            raise InputError(f"{path}: line {line} has more cells than the header: quote its text")
        filled = zip(roles, cells, strict=False)
        fields = {role: cell for role, cell in filled if role and fold_name(cell) not in _BLANKS}
        raga_rows += [RagaRow(str(path), line, **fields)] if fields else []
    return RagaFile(raga_rows, [(column_title(header, k), role) for k, role in enumerate(roles)])


def is_raga_file(path: Path) -> bool:
    """This function tells a table of ragas from one of recordings, which may have the same name."""
    try:
        _, _, header = find_header(read_text(path, "latin-1"), _is_header) or ("", 0, [])
    except InputError:
        return False
    roles = _roles(header)
    ranks = {recording_rank(name) for name, role in zip(header, roles, strict=True) if not role}
    # Beside an ascent, an `id` only numbers the ragas.
    harmless = {None, ID_RANK} if "ascent" in roles else {None}
    return bool(header) and ranks <= harmless and "start" not in map(fold_name, header)


def _is_header(cells: list[str]) -> bool:
    roles = _roles(cells)
    return "raga" in roles and not {"svaras", "ascent", "descent", "spellings"}.isdisjoint(roles)


def _roles(header: list[str]) -> list[str]:
    roles = list(map(_role, header))
    names = list(map(fold_name, header))
    if "raga" not in roles and "name" in names:
        roles[names.index("name")] = "raga"
    return roles


def _role(title: str) -> str:
    if (field := metadata_field(title)) in ("raga", "tradition"):
        return field
    name = fold_name(title.partition("(")[0])  # as in Arohanam (ascent)
    return next((role for role, names in _COLUMN_NAMES.items() if names.fullmatch(name)), "")

"""This module reads tonic files: one tonic, or a table of them by recording or singer.

Such a table may also give each recording's raga, artist, title and tradition.
"""

from __future__ import annotations

import re
from pathlib import Path

from melodask.errors import InputError
from melodask.io.formats.tonics.json_forms import json_tonic_file
from melodask.io.formats.tonics.rows import TonicFile, TonicRow, are_singers, named_row
from melodask.io.formats.tonics.tables import is_tonic_header, parse_by_header, parse_by_values
from melodask.io.formats.tonics.values import TONIC_FORMS, Tonic, parse_tonic
from melodask.io.text.cells import INVISIBLE, is_comment
from melodask.io.text.delimited import read_table
from melodask.io.text.headers import (
    is_tonic_name,
    metadata_field,
)
from melodask.io.text.json_values import is_json, load_json

_NAME_AND_VALUE = re.compile(r"""[\s-]*["']?([^\t,;#]+?)["']?\s*[:=](?:\s*(.*?)(?:\s#.*)?)?""")


def parse_tonic_file(text: str, path: Path) -> TonicFile:
    """This function parses one tonic or a table of them. A file that gives nothing is an error."""
    tonic_file = _parse_any_form(text, path)
    tonics: dict[str, Tonic] = {}
    for row in tonic_file.rows:
        if row.tonic and tonics.setdefault(row.name, row.tonic) != row.tonic:
            cause = f"gives {row.name!r} two different tonics" if row.name else "has several tonics"
            raise InputError(f"{path}: {cause}")
    if not tonics and not any(row.metadata for row in tonic_file.rows):
        raise InputError(f"{path}: holds no tonic, which is {TONIC_FORMS}")
    return tonic_file


def _parse_any_form(text: str, path: Path) -> TonicFile:
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(INVISIBLE + ",;-") and not is_comment(line)
    ]
    if not lines:
        raise InputError(f"{path}: is empty")
    if is_json(text):
        return json_tonic_file(load_json(text, path))
    header, rows = read_table(text, path, is_tonic_header)
    if len(lines) <= 3 and sum(bool(parse_tonic(line)) for _, line in lines) == 1:
        (number, line), above = lines[-1], "".join(line for _, line in lines[-2:-1])
        # Under a header of two columns, "1,146" is a recording and its tonic.
        if (tonic := parse_tonic(line, above)) and not (header and len(rows[0][1]) > 1):
            return TonicFile([TonicRow(number, "", line, tonic)])
    pairs = [(number, pair) for number, line in lines if (pair := _NAME_AND_VALUE.fullmatch(line))]
    if 2 * len(pairs) > len(lines):
        named = [named_row(number, pair[1], pair[2] or "") for number, pair in pairs]
        return _as_one_recordings(named) or TonicFile(named)
    return parse_by_header(header, rows) if header else parse_by_values(rows, path)


def _as_one_recordings(pairs: list[TonicRow]) -> TonicFile | None:
    """This function reads lines such as "raga: todi" and "tonic: C#", if one gives a tonic."""
    own = [pair for pair in pairs if is_tonic_name(pair.name) and pair.cell]
    roles = [(p.name, "tonic" if p in own else metadata_field(p.name) or "") for p in pairs]
    metadata = {
        field: pair.cell for pair in pairs if (field := metadata_field(pair.name)) and pair.cell
    }
    rows = [row._replace(name="", metadata=metadata) for row in own]
    return TonicFile(rows, tuple(roles)) if rows and not are_singers(pairs) else None

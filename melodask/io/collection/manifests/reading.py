"""This module reads manifests, which have one row for each recording.

A fault in the table as a whole is an error. A fault in one row's file, tonic or solos is kept with
that recording, which then fails alone.
"""

from __future__ import annotations

import os
import re
from dataclasses import replace
from pathlib import Path

from melodask.errors import InputError
from melodask.io.collection.account import Account
from melodask.io.collection.manifests.columns import (
    RESERVED_COLUMNS,
    find_roles,
    is_manifest_header,
    standard_name,
)
from melodask.io.collection.manifests.paths import file_locator
from melodask.io.collection.names import read_name
from melodask.io.collection.recording import USUAL_METADATA, Recording
from melodask.io.formats.solos import merged_spans
from melodask.io.formats.tonics.values import TONIC_FORMS, parse_tonic
from melodask.io.intervals import Interval
from melodask.io.text.cells import fold_name
from melodask.io.text.delimited import HeaderLine, find_header, split_rows
from melodask.io.text.reading import decode, read_bytes, unpack
from melodask.io.text.times import (
    MAY_BE_MINUTES,
    OPEN_END,
    may_be_minutes,
    parse_time,
    split_ranges,
    time_unit,
)
from melodask.io.text.workbook import is_office_file, read_sheet

Cells = dict[str, str]  # a row, by the names of its columns


def read_manifest(
    path: Path, code_page: str | None = None, account: Account | None = None
) -> list[Recording]:
    """This function returns the recordings as the manifest describes them, in order of id."""
    account = account or Account(path)
    header, rows = _read_table(_read_text(path, code_page, account), path, account)
    roles = find_roles(header, list(rows.values()), path)
    parser, recordings, lines = _RowParser(path, roles, account), {}, dict[str, int]()
    for line, row in rows.items():
        name = row[roles["id"][0]]
        if not name:
            raise InputError(f"{path}: line {line} has no id")
        if lines.setdefault(name, line) != line:
            raise InputError(f"{path}: lines {lines[name]} and {line} share id {name!r}")
        recordings[name] = parser.parse(name, row, line)
    role_of = {name: role for role, names in roles.items() for name in names}
    account.use(path, "manifest")
    columns = ((name, role_of.get(name, "")) for name in header if name)
    account.add_columns(path, columns, are_kept=True)
    return [recordings[name] for name in sorted(recordings)]


def _has_manifest_header(text: str) -> bool:
    """This function says whether a table starts as a manifest does, and not as a track does."""
    layout = _find_header(text)
    return layout is not None and not {"time", "start"} & set(map(fold_name, layout[2]))


def is_manifest(path: Path) -> bool:
    """This function says whether the file is a table with a manifest's header."""
    try:
        return _has_manifest_header(_read_text(path, "latin-1", Account(path)))
    except InputError:
        return False


def _read_text(path: Path, code_page: str | None, account: Account) -> str:
    content = unpack(read_bytes(path), path)
    if not is_office_file(content):
        return decode(content, path, code_page)
    text, warnings = read_sheet(content, path, _find_header)
    for warning in warnings:
        account.warn(path, warning)
    return text


def _read_table(text: str, path: Path, account: Account) -> tuple[list[str], dict[int, Cells]]:
    """This function returns the header, and the rows by their lines."""
    layout = _find_header(text)
    if layout is None:
        raise InputError(f"{path}: has no header with the columns 'id' and 'pitch' or 'audio'")
    (_, titles), *body = split_rows(text, layout[0], path, skipped=layout[1])
    header, rows = _standard_names(titles), {}
    for line, cells in body:
        if not any(cells) or _standard_names(cells) == header:
            continue
        if any(cells[len(header) :]):
            raise InputError(f"{path}: line {line} has more cells than the header: quote its text")
        rows[line] = dict(zip(header, cells + [""] * len(header), strict=False))
        for number, (name, cell) in enumerate(zip(header, cells, strict=False), 1):
            # A first column with no name is the index that pandas and R write.
            if cell and not name and number > 1:
                account.warn(path, f"column {number} has no name, so it was left out")
    if not rows:
        raise InputError(f"{path}: lists no recordings")
    if not is_manifest_header(header):
        raise InputError(f"{path}: line {layout[1] + 1} has a misplaced quote")
    return header, rows


def _standard_names(cells: list[str]) -> list[str]:
    """This function also takes off the "#" with which NumPy starts a header."""
    return [standard_name(re.sub(r"^# *(?=id$)", "", cell, flags=re.I)) for cell in cells]


def _find_header(text: str) -> HeaderLine | None:
    return find_header(text, is_manifest_header)


class _RowParser:
    """This class makes a recording of each row."""

    def __init__(self, path: Path, roles: dict[str, list[str]], account: Account) -> None:
        self._path, self._roles, self._account = path, roles, account
        self._locate = file_locator(path.parent)

    def parse(self, name: str, row: Cells, line: int) -> Recording:
        """This method returns the row's recording, with its first fault as its problem."""
        metadata = {key: cell for key, cell in row.items() if key and key not in RESERVED_COLUMNS}
        fields = (key for key in (*USUAL_METADATA, "tradition") if key in self._roles)
        metadata |= {key: self._cell(row, key) for key in fields}
        recording = Recording(name, metadata=metadata)
        for add in (self._add_files, self._add_tonic, self._add_solos):
            try:
                recording = add(recording, row, line)
            except ValueError as fault:
                problem = recording.problem or f"{self._path}: line {line} {fault}"
                is_only_tonic = add == self._add_tonic and not recording.problem
                recording = replace(recording, problem=problem, lacks_only_tonic=is_only_tonic)
        return recording

    def _cell(self, row: Cells, role: str) -> str:
        return row[self._roles[role][0]] if role in self._roles else ""

    def _add_files(self, recording: Recording, row: Cells, _: int) -> Recording:
        cells = {role: self._cell(row, role) for role in ("pitch", "audio")}
        if file := self._cell(row, "file"):
            cells["audio" if read_name(file).role in ("audio", "part") else "pitch"] = file
        if not any(cells.values()):
            raise ValueError("has no pitch file and no audio")
        pitch, audio = (self._locate(cell) if cell else None for cell in cells.values())
        return replace(recording, pitch_file=pitch, audio_file=audio)

    def _add_tonic(self, recording: Recording, row: Cells, line: int) -> Recording:
        """This method takes `tonic_hz`, or else the tonic of the most exact other column."""
        cells = {name: row[name] for name in self._roles.get("tonic", ()) if row[name]}
        tonics = {name: parse_tonic(cell, name) for name, cell in cells.items()}
        if "tonic_hz" in tonics and tonics["tonic_hz"] is None:
            raise ValueError(
                f"has the tonic {cells['tonic_hz']!r}, which is not {TONIC_FORMS}; "
                "an empty cell has it estimated"
            )
        if usable := list(filter(None, tonics.values())):
            best = tonics.get("tonic_hz") or min(usable, key=lambda tonic: tonic.lacks_octave)
            return recording.with_tonic(best)
        for cell in cells.values():
            self._account.leave_out_row(
                self._path, line, cell, f"is no tonic, which is {TONIC_FORMS}"
            )
        return recording

    def _add_solos(self, recording: Recording, row: Cells, line: int) -> Recording:
        cell = self._cell(row, "tani")
        if cell and (re.search(r"\.[^\W\d]\w*$", cell) or os.path.isfile(self._locate(cell))):
            return replace(recording, tani_file=self._locate(cell))
        spans = self._typed_solos(cell, line) if cell else []
        start, end = (self._solo_time(row, role) for role in ("tani start", "tani end"))
        if start is not None:
            spans.append((start, OPEN_END if end is None else end))
        elif end is not None:
            raise ValueError("has the end of a solo, but not its start")
        if any(not 0 <= start <= end <= OPEN_END for start, end in spans):
            raise ValueError("has a solo that ends before it starts, or after 24 hours")
        solos = merged_spans(Interval(*span) for span in spans)
        return replace(recording, solos=solos) if spans else recording

    def _typed_solos(self, cell: str, line: int) -> list[tuple[float, float]]:
        """This method reads ranges, or a start. A word, a 0 or a 1 is only the user's note."""
        unit = time_unit(self._roles["tani"][0])
        spans, rest = split_ranges(cell, unit)
        if may_be_minutes(cell) and not unit.name:
            self._account.warn(self._path, f"line {line}: {MAY_BE_MINUTES}")
        start = parse_time(re.sub(r"(?i)^(from|at) | (on|onwards?)$", "", cell), unit)
        if start is not None and cell not in ("0", "1"):
            return [(start, OPEN_END)]
        if re.search(r"\d", rest) and cell not in ("0", "1"):
            if spans:
                raise ValueError(
                    f"has the solos {cell!r}, which are not ranges such as 12:30-18:05"
                )
            self._account.leave_out_row(self._path, line, cell, "is no range such as 12:30-18:05")
        return spans

    def _solo_time(self, row: Cells, role: str) -> float | None:
        cell = self._cell(row, role)
        if fold_name(cell) in ("", "end", "na", "n a", "nan", "none"):
            return None
        time = parse_time(cell, time_unit(self._roles[role][0]))
        if time is None:
            raise ValueError(f"has {cell!r} for its {role}, which is no time")
        return time

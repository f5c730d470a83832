"""This module writes a table as an Excel workbook, in which text is never taken for more."""

from __future__ import annotations

import logging
import math
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO

import openpyxl
import pyarrow as pa
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.rich_text import CellRichText
from openpyxl.utils import get_column_letter
from openpyxl.xml.functions import Element, SubElement

from melodask.errors import SettingsError

_log = logging.getLogger(__name__)
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 2**20, 2**14, 32_767  # Excel's limits
_ROWS_AT_ONCE = 10_000
_RESTS_SHEET = "long texts"
_KEEP_SPACES = {"{http://www.w3.org/XML/1998/namespace}space": "preserve"}
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]")  # XML refuses or changes these.
_INSIDE_LOOKALIKE = re.compile(r"(?<=_)(?=x[0-9A-Fa-f])")


def write_workbook(schema: pa.Schema, parts: Iterable[pa.Table], file: BinaryIO, name: str) -> None:
    """This function writes the parts to a sheet called `name`, a row at a time.

    What Excel has no room for goes on further sheets: later rows, and the rest of a long text.
    """
    if len(schema) > _MOST_COLUMNS:
        raise SettingsError(f"a sheet holds {_MOST_COLUMNS:,} columns: choose csv or parquet")
    workbook = openpyxl.Workbook(write_only=True)
    table, rests = _Sheets(workbook, name, schema.names), []
    for row in _rows(parts):
        rests += table.append(row)
    if len(table.sheets) > 1:
        _log.warning("the table is too long for one sheet, and fills %d", len(table.sheets))
    if rests:
        _log.warning(
            "a cell holds %s characters: the rest of each longer text is on the sheet '%s'",
            f"{_LONGEST_TEXT:,}",
            _RESTS_SHEET,
        )
        long_texts = _Sheets(workbook, _RESTS_SHEET, ["sheet", "cell", "continued"])
        for rest in rests:
            long_texts.append(rest)
    # A ZIP file is patched as it is written, which a device or a file that appends would spoil.
    with tempfile.TemporaryFile() as archive:
        workbook.save(archive)
        archive.seek(0)
        shutil.copyfileobj(archive, file)


class _Sheets:
    """This class appends rows to a sheet, and goes on in a new one whenever that is full."""

    def __init__(self, workbook: openpyxl.Workbook, name: str, header: Sequence[str]) -> None:
        self._workbook, self._name, self._header = workbook, name, header
        self.sheets: list[Any] = []
        self._add_sheet()

    def append(self, row: Sequence[Any]) -> list[tuple[str, str, str]]:
        """This method writes a row, and returns each piece of text that had no room in its cell."""
        if self._row_count == _MOST_ROWS:
            self._add_sheet()
        self._row_count += 1
        sheet, cells, rests = self.sheets[-1], list(row), []
        for column, value in enumerate(row):
            if isinstance(value, str):
                first, *others = _cell_sized_pieces(value)
                cells[column] = self._text_cells[column]
                cells[column].value = _Text(first)
                for piece in others:
                    cell_name = f"{get_column_letter(column + 1)}{self._row_count}"
                    rests.append((sheet.title, cell_name, piece))
        sheet.append(cells)
        return rests

    def _add_sheet(self) -> None:
        number = len(self.sheets) + 1
        sheet = self._workbook.create_sheet(f"{self._name} {number}" if number > 1 else self._name)
        sheet.freeze_panes = "A2"
        self._text_cells: list[Any] = [WriteOnlyCell(sheet) for _ in self._header]
        for column, (name, cell) in enumerate(zip(self._header, self._text_cells, strict=True), 1):
            cell.number_format = "@"  # It stays text even after an edit.
            sheet.column_dimensions[get_column_letter(column)].width = min(len(name), 30) + 8
        self.sheets.append(sheet)
        self._row_count = 0
        self.append(self._header)


class _Text(CellRichText):
    """This text is written as it is. In a `str`, openpyxl looks for formulas and error codes."""

    def to_tree(self) -> Any:
        """This method returns the cell's XML, with Excel's escapes, such as _x0001_.

        Text that only looks like an escape is cut into two runs. Every program reads that
        rightly, whereas some show an escaped underscore as _x005F_.
        """
        root, runs = Element("is"), _INSIDE_LOOKALIKE.split(str(self))
        for run in runs:
            parent = SubElement(root, "r") if len(runs) > 1 else root
            escaped = _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", run)
            SubElement(parent, "t", _KEEP_SPACES).text = escaped
        return root


def _cell_sized_pieces(text: str) -> Iterator[str]:
    while len(units := text.encode("utf-16-le")) > 2 * _LONGEST_TEXT:  # Excel counts in UTF-16.
        piece = units[: 2 * _LONGEST_TEXT].decode("utf-16-le", "ignore")
        yield piece
        text = text[len(piece) :]
    yield text


def _rows(parts: Iterable[pa.Table]) -> Iterator[tuple[Any, ...]]:
    for part in parts:
        for batch in part.to_batches(_ROWS_AT_ONCE):
            yield from zip(*map(_cell_values, batch.columns), strict=True)


def _cell_values(column: pa.Array) -> list[Any]:
    """This function returns a column's values, with None for an empty cell."""
    if not pa.types.is_floating(column.type):
        return [None if value == "" else value for value in column.to_pylist()]
    if pa.types.is_float32(column.type):  # By way of its shortest digits, 0.1 stays 0.1.
        column = column.cast(pa.string()).cast(pa.float64())
    return list(map(_number_value, column.to_pylist()))


def _number_value(number: float | None) -> float | str | None:
    if number is None or math.isnan(number):
        return None
    return str(number) if math.isinf(number) else number  # Excel has no infinity.

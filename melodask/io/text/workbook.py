"""This module turns an Excel workbook into the CSV that Excel would save of one of its sheets."""

from __future__ import annotations

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from melodask.errors import InputError

ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_LARGEST_UNPACKED_BYTES = 2**28
_MOST_CELLS = 20_000_000
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_ADVICE = "save it as an Excel workbook (.xlsx) or as CSV"


class Sheet(NamedTuple):
    """A sheet has its cells as CSV, and a warning if its workbook has others."""

    text: str
    warnings: list[str]


def is_office_file(content: bytes) -> bool:
    """This function says whether a file starts as a spreadsheet program's files do."""
    return content.startswith((ZIP_SIGNATURE, _OLD_OFFICE_SIGNATURE))


def read_sheet(
    content: bytes, path: Path, is_wanted: Callable[[str], object] = lambda _: True
) -> Sheet:
    """This function returns the first wanted sheet that is not empty, or else the first."""
    _check_is_workbook(content, path)
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            sheets = {title: text for title, text in _sheets(content, path) if text}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part raises
        raise InputError(f"{path}: this Excel workbook is damaged ({error})") from None
    chosen = next((title for title in sheets if is_wanted(sheets[title])), next(iter(sheets), ""))
    others = ", ".join(repr(title) for title in sheets if title != chosen)
    warning = f"only its sheet {chosen!r} is read, and not {others}"
    return Sheet(sheets.get(chosen, ""), [warning] if others else [])


def _check_is_workbook(content: bytes, path: Path) -> None:
    if content.startswith(_OLD_OFFICE_SIGNATURE):
        raise InputError(f"{path}: is an old Excel or Office file, or has a password: {_ADVICE}")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise InputError(f"{path}: is a workbook or an archive that is cut short") from None
    if not any(member.filename == "xl/workbook.xml" for member in members):
        if any(member.filename.startswith(("content.xml", "Index/", "xl/")) for member in members):
            raise InputError(f"{path}: is a spreadsheet or document in another format: {_ADVICE}")
        raise InputError(f"{path}: is a ZIP archive or a document, and not a table")
    if sum(member.file_size for member in members) > _LARGEST_UNPACKED_BYTES:
        raise InputError(f"{path}: this workbook is too large: save it as CSV")


def _sheets(content: bytes, path: Path) -> Iterator[tuple[str, str]]:
    """This function yields each sheet's title and text, with the visible sheets first."""
    import openpyxl  # It is slow to import.

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
        for data_only in (True, False)
    )
    for sheet in sorted(values.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        rows, width, blanks = [], 0, set()
        for cells in _rows(sheet):
            row = [_cell_text(cell) for cell in cells]
            blanks |= {cell.coordinate for cell in cells if _is_stored_blank(cell)}
            while row and not row[-1]:
                row.pop()
            rows.append(row)
            width = max(width, len(row))
            if len(rows) * width > _MOST_CELLS:
                raise InputError(f"{path}: its sheet {sheet.title!r} is too large: save it as CSV")
        if blanks:
            _check_formulas_have_values(formulas[sheet.title], blanks, path)
        while rows and not rows[-1]:
            rows.pop()
        text = io.StringIO()
        padded = (row + [""] * (width - len(row)) for row in rows)
        csv.writer(text, lineterminator="\n").writerows(padded)
        yield sheet.title, text.getvalue()


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # Some programs state too few.
    yield from sheet.iter_rows()


def _is_stored_blank(cell: Any) -> bool:
    return cell.value is None and cell.data_type == "n" and hasattr(cell, "coordinate")


def _check_formulas_have_values(sheet: Any, blanks: set[str], path: Path) -> None:
    """This function refuses a formula that a script wrote, and no spreadsheet has computed."""
    for cells in _rows(sheet):
        for cell in cells:
            if cell.data_type == "f" and cell.coordinate in blanks:
                raise InputError(
                    f"{path}: the formula in cell {cell.coordinate} has no saved value: "
                    "open the workbook in a spreadsheet program, and save it"
                )


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        clock = f"{minutes // 60:.0f}:{minutes % 60:02.0f}"
        # Excel takes a typed 12:30 for hours and minutes, but shows it as it was typed.
        return clock if "s" not in cell.number_format.lower() else f"{clock}:{seconds:06.3f}"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, float):
        return f"{value:.15g}"
    # Excel writes a control character as _x000D_, and so a literal "_x" as _x005F_x.
    text = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), "" if value is None else str(value))
    return " ".join(text.replace("\0", "").splitlines())

"""This module parses tables of numbers, with any common separator, header or decimal mark."""

from __future__ import annotations

import array
import io
import itertools
import math
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.errors import InputError
from melodask.io.text.cells import (
    SPREADSHEET_ERROR,
    THOUSANDS_OR_DECIMAL,
    is_comment,
    normalise_characters,
    number_in,
    parse_number,
    parse_printed_number,
    without_thousands,
)
from melodask.io.text.headers import SILENCE_FLAG, VOICING_FLAG

MOST_FRAMES = 30_000_000  # 24 hours at a hop of 2.9 ms
_MOST_COLUMNS = 64
_LINES_ABOVE_DATA = 100
_SAMPLE_CHARACTERS, _FEW_NUMBERS = 2**16, 5
_NO_NUMBER = "nan|#n/a|#num!"
_STARTS_WITH_NUMBER = re.compile(
    rf"""[\s"',;|]*([-+]?[.,]?\d[\d.,:e+-]*|{_NO_NUMBER})(["'\s,;|]|$)""", re.IGNORECASE
)
_YEAR = re.compile(r"\s*(1[89]|20)\d\d\s*")
_SPACED_DECIMAL_COMMAS = re.compile(r"[-+\d,eE]*\d +[-+\d][-+\d,eE ]*")
_QUOTED_WITH_COMMA = re.compile(r'"(-?\d[\d.]*,[\d.,]+(?:[eE][-+]?\d+)?)"')
_DECIMAL_MARK = re.compile(r"(?<![\d.])(?:0|\d{4,}|\d+(?=[.,](?!\d{3}\b)))([.,])\d+(?![\d.])")
_FLAG_WORDS = dict.fromkeys(("v", "voiced", "y", "yes", "t"), 1.0)
_FLAG_WORDS |= dict.fromkeys(("u", "uv", "unvoiced", "n", "no", "f"), 0.0)
_ONE_DECIMAL_COMMA = re.compile(r"\s*(-?\d+)(,\d+)?\s*")
_SEPARATOR_NAMES = {"\t": "tabs", ",": "commas", ";": "semicolons", "|": "bars", None: "spaces"}


class NumberTable(NamedTuple):
    """A number table is the content of a pitch file, before its columns are given roles."""

    header: list[str]  # in lower case; empty if there is none
    rows: NDArray[np.float64]  # a blank cell is NaN
    form: str  # for people
    faults: Mapping[int, str] = MappingProxyType({})  # by column: why it cannot be used
    hop_seconds: float | None = None  # where the file states it
    tonic_hz: float | None = None  # likewise, outside its columns
    others: tuple[str, ...] = ()  # the names of what else the file holds, such as other layers


def parse_numbers(text: str, path: Path) -> NumberTable:
    """This function parses a table of numbers, below any titles, comments and header."""
    check_frames(text.count("\n"), path)
    text = normalise_characters(text)
    grouping_mark = _grouping_mark(text[:_SAMPLE_CHARACTERS])
    if '"' in text:
        text = _QUOTED_WITH_COMMA.sub(lambda cell: _plain(cell[1], grouping_mark), text)
    top = text.split("\n", 2 * _LINES_ABOVE_DATA)[: 2 * _LINES_ABOVE_DATA]
    first = _first_row(top)
    if first is None:
        cause = "holds no rows of numbers" if text.strip() else "is empty"
        raise InputError(f"{path}: {cause}")
    separator = _separator(top[first])
    if _is_one_column(top[first:]):
        separator = None
    for number, line in enumerate(top[:first], 1):
        if _is_broken_row(line, separator):
            raise InputError(f"{path}: {_not_numbers_message(number, line)}")
    header, faults = _header(top[:first], separator), dict[int, str]()
    try:
        lines = io.BytesIO(text.encode())
        # A row of #N/A that was skipped as a comment would shift every later frame.
        comments = None if SPREADSHEET_ERROR.search(text) else "#"
        rows = np.loadtxt(
            lines, comments=comments, delimiter=separator, skiprows=first, ndmin=2, encoding="utf-8"
        )
    except ValueError:
        rows, faults = _parse_slowly(
            text, first, separator, _CellParser(header, grouping_mark), path
        )
    if _is_column_numbers(rows):
        rows = rows[1:]
    form = f"text with {_SEPARATOR_NAMES[separator]}" if rows.shape[1] > 1 else "text, one column"
    return frames_as_rows(NumberTable(header, rows, form, faults), path)


def frames_as_rows(table: NumberTable, path: Path) -> NumberTable:
    """This function transposes a table that has a frame in each column, and checks its size."""
    frames, columns = table.rows.shape
    if frames <= 4 and columns > 2 * frames + 4 and not table.faults:
        table = table._replace(header=[], rows=table.rows.T)
    check_frames(len(table.rows), path)
    if not 0 < table.rows.shape[1] <= _MOST_COLUMNS:
        raise InputError(f"{path}: has {table.rows.shape[1]} columns, so it is no pitch track")
    return table


def check_frames(count: int, path: Path) -> None:
    """This function raises InputError if a file has more frames than the limit."""
    if count > MOST_FRAMES:
        raise InputError(f"{path}: has more than the limit of {MOST_FRAMES:,} frames")


def _first_row(top: list[str]) -> int | None:
    filled = [k for k, line in enumerate(top) if line.strip() and not is_comment(line)]
    for index, following in itertools.zip_longest(filled[:_LINES_ABOVE_DATA], filled[1:]):
        if index is None or _is_numbers(top[index]):
            return index
        # In one column, silence that was taken for a title would shift every later frame.
        if following and _is_one_value(top[index]) and _is_one_value(top[following]):
            return index
        # A row with a label has its numbers where the next row has them, unlike a title.
        separator = _separator(top[index])
        columns = _numeric_columns(top[index], separator)
        if (
            len(columns) > 1
            and following
            and columns == _numeric_columns(top[following], separator)
        ):
            return index
    return None


def _numeric_columns(line: str, separator: str | None) -> list[int]:
    cells = line.split(separator, _MOST_COLUMNS)
    numbers = (number_in(without_thousands(cell)) for cell in cells)
    return [column for column, number in enumerate(numbers) if number is not None]


def _is_numbers(line: str) -> bool:
    if not _STARTS_WITH_NUMBER.match(line):
        return False
    try:
        cells = line.split(_separator(line), _MOST_COLUMNS)[:_MOST_COLUMNS]
        return bool([parse_printed_number(cell) for cell in cells])
    except ValueError:
        return False


def _is_one_value(line: str) -> bool:
    """This function says whether the line is one number, or any spelling of a blank."""
    try:
        parse_number(line)
    except ValueError:
        return False
    return True


def _is_one_column(lines: list[str]) -> bool:
    """This function tells the decimal 220,5 from a frame's number and its pitch."""
    lines = [line for line in lines if re.search(r"\d", line)]
    parts = [_ONE_DECIMAL_COMMA.fullmatch(line[:64]) for line in lines]
    wholes = [int(part[1]) for part in parts if part]
    return len(wholes) == len(parts) and any(a >= b for a, b in itertools.pairwise(wholes))


def _is_column_numbers(rows: NDArray[np.float64]) -> bool:
    """This function says whether the first row is 0, 1, ..., as pandas heads unnamed columns."""
    names = rows[0][~np.isnan(rows[0])]
    return (
        len(rows) > 2 and rows[1, 0] == 0 and len(names) > 1 and list(names) == [*range(len(names))]
    )


def _is_broken_row(line: str, separator: str | None) -> bool:
    """This function tells a faulty row from a title, which may hold a year or end in a number."""
    cells = [cell for cell in line.split(separator) if cell.strip()]
    suspects = cells if separator else cells[:1]
    numbers = [cell for cell in suspects if _is_numbers(cell) and not _YEAR.fullmatch(cell)]
    return len(cells) > 1 and bool(numbers) and not is_comment(line)


def _header(above: list[str], separator: str | None) -> list[str]:
    """This function returns the names just above the data, joining a row of names over units."""
    lines = [line.lstrip("# ") for line in above if line.strip(" \t,;|")][-2:]
    if separator is None:
        lines = [re.sub(r" +(?=[(\[])", "_", line) for line in lines]  # Time (s)
    rows = [[cell.strip(" \t\"'").lower() for cell in line.split(separator)] for line in lines]
    same_width = [row for row in rows if len(row) == len(rows[-1])]
    return [" ".join(cells).strip() for cells in zip(*same_width, strict=True)]


def _separator(line: str) -> str | None:
    """This function finds the line's separator. None stands for any run of white space."""
    for separator in ";|":
        if separator in line:
            return separator
    if "\t" in line and ",\t" not in line and "\t\t" not in line.strip():
        return "\t"
    digits = re.sub(_NO_NUMBER, "0", line.strip().lower())
    return "," if "," in line and not _SPACED_DECIMAL_COMMAS.fullmatch(digits) else None


def _grouping_mark(sample: str) -> str:
    """This function returns the mark that parts the thousands, if the other numbers show it."""
    marks = Counter(_DECIMAL_MARK.findall(sample))
    if marks["."] > _FEW_NUMBERS:
        return ","
    return "." if marks[","] > _FEW_NUMBERS and not marks["."] and ";" in sample else ""


def _plain(number: str, grouping_mark: str) -> str:
    """This function writes a number with a decimal point, and nothing between its thousands."""
    if THOUSANDS_OR_DECIMAL.fullmatch(number) and number[-4] == grouping_mark:
        return number[:-4] + number[-3:]
    return without_thousands(number).replace(",", ".")


class _CellParser:
    """This class reads a cell by what its column's name and the table's other numbers show."""

    def __init__(self, header: list[str], grouping_mark: str) -> None:
        self._grouping_mark = grouping_mark
        self._flag_columns = {
            column
            for column, name in enumerate(header)
            if VOICING_FLAG.search(name) or SILENCE_FLAG.search(name)
        }

    def __call__(self, cell: str, column: int) -> float:
        word = cell.strip(' \n"').lower()
        # In the first two columns, "unvoiced" stands in the place of a pitch.
        is_flag = column in self._flag_columns or (column > 1 and word.endswith("voiced"))
        if is_flag and word in _FLAG_WORDS:
            return _FLAG_WORDS[word]
        if "," in cell or self._grouping_mark == ".":
            cell = _plain(cell.strip(), self._grouping_mark)
        try:
            return parse_number(cell)
        except ValueError:
            return parse_printed_number(cell)


def _parse_slowly(
    text: str, first: int, separator: str | None, parse_cell: _CellParser, path: Path
) -> tuple[NDArray[np.float64], dict[int, str]]:
    """This function accepts blanks, labels and decimal commas, which `np.loadtxt` refuses.

    It also returns each column's first fault.
    """
    values, width, faults = array.array("d"), 0, dict[int, str]()
    for number, line in itertools.islice(enumerate(io.StringIO(text), 1), first, None):
        is_blank = not line.strip(' \t\n\xa0,;|"') and not (width <= 1 and '""' in line)
        if is_blank or is_comment(line):
            continue
        cells = line.split(separator)
        width = width or len(cells)
        is_long = len(cells) > width and number_in(cells[width]) is not None
        if is_long and width - 1 not in faults:
            raise InputError(f"{path}: {_wrong_width_message(number, len(cells), width)}")
        for column in range(width):
            try:
                values.append(parse_cell(cells[column], column))
            except IndexError:
                values.append(math.nan)
                faults.setdefault(column, _wrong_width_message(number, len(cells), width))
            except ValueError:
                values.append(math.nan)
                faults.setdefault(column, _not_numbers_message(number, line))
    return np.frombuffer(values).reshape(-1, width), faults


def _wrong_width_message(number: int, count: int, width: int) -> str:
    return f"line {number} has {count} values where the first row has {width}"


def _not_numbers_message(number: int, line: str) -> str:
    return f"line {number} is not numbers: {line.strip()[:60]!r}"

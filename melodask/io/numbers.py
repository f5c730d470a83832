"""Tables of numbers in text, with any common separator, a header or none, and decimal commas."""

from __future__ import annotations

import io
import itertools
import math
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.errors import InputError

_LINES_ABOVE_DATA = 100
_BLANKS = {"", "-", "na", "n/a", "#n/a", "null", "none", "--undefined--"}
_STARTS_WITH_NUMBER = re.compile(r"""[\s"',;|]*[-+]?[.,]?\d[\d.,eE+-]*(["'\s,;|]|$)""")
_YEAR = re.compile(r"\s*(1[89]|20)\d\d\s*")
_SPACED_DECIMAL_COMMAS = re.compile(r"[-+\d,eE]*\d +[-+\d][-+\d,eE ]*")
_QUOTED_DECIMAL_COMMA = re.compile(r'"(-?\d+),(\d+(?:[eE][-+]?\d+)?)"')


class NumberTable(NamedTuple):
    header: list[str]  # in lower case; empty if there is none
    rows: NDArray[np.float64]  # a blank cell is NaN


def parse_number(cell: str) -> float:
    """Raises ValueError unless the cell is a number or blank.

    >>> parse_number(" 146,83 "), parse_number("N/A")
    (146.83, nan)
    """
    cell = _plain(cell).strip().strip("\"'").strip()
    if "_" in cell:
        raise ValueError(cell)
    return math.nan if cell.lower() in _BLANKS else float(cell.replace(",", "."))


def parse_numbers(text: str, path: Path) -> NumberTable:
    text = _plain(text)
    if '"' in text:
        text = _QUOTED_DECIMAL_COMMA.sub(r"\1.\2", text)
    top = text.split("\n", _LINES_ABOVE_DATA)[:_LINES_ABOVE_DATA]
    first = next((k for k, line in enumerate(top) if _is_numbers(line)), None)
    if first is None:
        cause = "holds no rows of numbers" if text.strip() else "is empty"
        raise InputError(f"{path}: {cause}")
    separator = _separator(top[first])
    for number, line in enumerate(top[:first], 1):
        if _is_broken_row(line, separator):
            raise _not_numbers(path, number, line)
    header = _header(top[:first], separator)
    try:
        plain = io.BytesIO(text.encode())
        rows = np.loadtxt(plain, delimiter=separator, skiprows=first, ndmin=2, encoding="utf-8")
    except ValueError:
        rows = _parse_slowly(text, first, separator, path)
    filled = np.flatnonzero(~np.isnan(rows).all(axis=0))
    # A second column of blanks is silence; any other is a stray separator.
    columns = filled if len(filled) > 1 else np.arange(min(rows.shape[1], 2))
    fits = len(header) > columns.max() and len(list(filter(None, header))) <= len(columns)
    return NumberTable([header[k] for k in columns] if fits else [], rows[:, columns])


def _plain(text: str) -> str:
    """Full-width digits, no-break spaces and typeset minus signs as their ASCII twins."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("\u2212", "-")


def _is_numbers(line: str) -> bool:
    if not _STARTS_WITH_NUMBER.match(line):
        return False
    try:
        return bool([parse_number(cell) for cell in line.split(_separator(line))])
    except ValueError:
        return False


def _is_broken_row(line: str, separator: str | None) -> bool:
    """Tells a row with a fault from a title, which may hold a year or end in a number."""
    cells = [cell for cell in line.split(separator) if cell.strip()]
    suspects = cells if separator else cells[:1]
    numbers = [cell for cell in suspects if _is_numbers(cell) and not _YEAR.fullmatch(cell)]
    return len(cells) > 1 and bool(numbers) and not line.lstrip().startswith("#")


def _header(above: list[str], separator: str | None) -> list[str]:
    """The names in the last line above the data, with those of a row of names over units."""
    lines = [line.lstrip("# ") for line in above if line.strip(" \t,;|")][-2:]
    rows = [[cell.strip(" \t\"'").lower() for cell in line.split(separator)] for line in lines]
    alike = [row for row in rows if len(row) == len(rows[-1])]
    return [" ".join(cells).strip() for cells in zip(*alike, strict=True)]


def _separator(line: str) -> str | None:
    """None stands for any run of white space."""
    for separator in ";|":
        if separator in line:
            return separator
    if "\t" in line and ",\t" not in line and "\t\t" not in line.strip():
        return "\t"
    return "," if "," in line and not _SPACED_DECIMAL_COMMAS.fullmatch(line.strip()) else None


def _parse_slowly(text: str, first: int, separator: str | None, path: Path) -> NDArray[np.float64]:
    """Accept blank cells and decimal commas, and name the line that is wrong."""
    rows = _rows(text, first, separator, path)
    _, top = next(rows)

    def cells() -> Iterator[float]:
        yield from top
        for number, row in rows:
            if len(row) < len(top) or not all(map(math.isnan, row[len(top) :])):
                counts = f"has {len(row)} values where the first row has {len(top)}"
                raise InputError(f"{path}: line {number} {counts}")
            yield from row[: len(top)]

    return np.fromiter(cells(), np.float64).reshape(-1, len(top))


def _rows(
    text: str, first: int, separator: str | None, path: Path
) -> Iterator[tuple[int, list[float]]]:
    for number, line in itertools.islice(enumerate(io.StringIO(text), 1), first, None):
        if line.strip(' \t\n\xa0,;|"') and not line.lstrip().startswith("#"):
            try:
                yield number, [parse_number(cell) for cell in line.split(separator)]
            except ValueError:
                raise _not_numbers(path, number, line) from None


def _not_numbers(path: Path, number: int, line: str) -> InputError:
    return InputError(f"{path}: line {number} is not numbers: {line.strip()[:60]!r}")

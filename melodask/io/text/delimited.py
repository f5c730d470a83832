"""This module splits tables into cells of text, for manifests, annotations and lists of tonics."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable
from pathlib import Path

from melodask.errors import InputError
from melodask.io.text.cells import INVISIBLE, is_comment

ROWS_ABOVE_HEADER = 20
_SAMPLE_LINES = 200
_NUMBERED = re.compile(r"#\d+($|[\t,;|])")
_QUOTED_CELL = re.compile(r'(?<![^\t,;|])"[^"\t]*"(?![^\t,;|])')

Row = tuple[int, list[str]]  # the line number and the cells
HeaderLine = tuple[str, int, list[str]]  # the separator, the lines above, and the names


def split_rows(text: str, separator: str, path: Path, *, skipped: int = 0) -> list[Row]:
    """This function splits CSV into rows of stripped cells, after the first `skipped` lines."""
    # Strict quoting, since a quote left open would swallow the rows after it.
    body = re.sub(rf'"[ \xa0]+(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    lines = io.StringIO(body.split("\n", skipped)[-1])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    line = skipped + 1
    try:
        for cells in reader:
            rows.append((line, [cell.strip(INVISIBLE) for cell in cells]))
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: line {line} has a misplaced quote ({error})") from None
    return rows


def find_header(text: str, is_header: Callable[[list[str]], object]) -> HeaderLine | None:
    """This function finds a header whose names are known, and so the table's separator."""
    lines = text.split("\n", ROWS_ABOVE_HEADER)[:ROWS_ABOVE_HEADER]
    for separator in ",;\t|":
        for skipped, line in enumerate(lines):
            names = [cell.strip(INVISIBLE + '"') for cell in line[:10_000].split(separator)]
            if is_header(names):
                return separator, skipped, names
    return None


def read_rows(text: str, path: Path) -> list[Row]:
    """This function returns the rows that are neither blank nor comments."""
    return [row for row in _split_lines(text, path) if not _is_comment_row(row[1][0])]


def read_table(
    text: str, path: Path, is_header: Callable[[list[str]], object]
) -> tuple[list[str], list[Row]]:
    """This function returns a table's header, and the rows below it that are not comments.

    The header is empty if there is none. It may start with "#", as a comment or a column's name.
    """
    rows = _split_lines(text, path)
    body = [row for row in rows if not _is_comment_row(row[1][0])]
    for line, cells in body[:ROWS_ABOVE_HEADER]:
        if is_header(cells):
            return cells, [row for row in body if row[0] > line and row[1] != cells]
    comments = [cells for line, cells in rows if body and line < body[0][0]]
    if comments and (header := _commented_header(comments[-1], body)) and is_header(header):
        return header, body
    return [], body


def _commented_header(cells: list[str], body: list[Row]) -> list[str]:
    """This function returns a comment's cells, unless they are too many or few to be a header."""
    widths = {len(row) for _, row in body}
    if cells[0] == "#" and (len(cells) in widths and len(cells) - 1 not in widths):
        return cells
    names = cells[1:] if cells[0] == "#" and len(cells) - 1 in widths else cells
    fits = min(widths) <= len(names) <= max(widths)
    return [names[0].lstrip("# ") or "#", *names[1:]] if fits else []


def _is_comment_row(start: str) -> bool:
    return is_comment(start) and not _NUMBERED.match(start)


def _split_lines(text: str, path: Path) -> list[Row]:
    """This function splits the lines that are not blank, by the separator that most have."""
    lines = [(number, line.strip(" ")) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line.strip(INVISIBLE + ',;|"')]
    sample = [line for _, line in lines[:_SAMPLE_LINES] if not _is_comment_row(line.lstrip('"'))]
    separator = _separator([_QUOTED_CELL.sub("x", line) for line in sample])
    if separator is None:
        rows = [(number, line.split()) for number, line in lines]
    else:
        try:
            rows = split_rows(text, separator, path)
        except InputError:
            if separator != "\t":
                raise
            # Audacity and ELAN write labels as they are, quotes and all.
            rows = [
                (number, [cell.strip(INVISIBLE) for cell in line.split("\t")])
                for number, line in lines
            ]
    return [(line, cells) for line, cells in rows if any(cells)]


def _separator(lines: list[str]) -> str | None:
    """This function finds the lines' separator. None stands for any run of white space."""
    for separator in "\t;|,":
        # Between two numbers with a space, or in a label after them, it separates nothing.
        spaced = re.compile(rf"[\d.,:]*\d +\d|[^{separator}]*$")
        if 2 * sum(not spaced.match(line) for line in lines) >= max(len(lines), 1):
            return separator
    return None

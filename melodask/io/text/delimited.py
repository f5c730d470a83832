"""This module splits tables into cells of text, for manifests, annotations and lists of tonics."""

from __future__ import annotations

import csv
import io
import re
from pathlib import Path

from melodask.errors import InputError
from melodask.io.text.cells import INVISIBLE, is_comment

ROWS_ABOVE_HEADER = 20
_SAMPLE_LINES = 200

Row = tuple[int, list[str]]  # the line number and the cells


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


def read_rows(text: str, path: Path) -> list[Row]:
    """This function returns the rows that are neither blank nor comments.

    It splits them by the separator that most lines have.
    """
    lines = [(number, line.strip(" ")) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line.strip(INVISIBLE + ',;|"')]
    separator = _separator([line for _, line in lines[:_SAMPLE_LINES] if not is_comment(line)])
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
    return [(line, cells) for line, cells in rows if any(cells) and not is_comment(cells[0])]


def _separator(lines: list[str]) -> str | None:
    """This function finds the lines' separator. None stands for any run of white space."""
    for separator in "\t;|,":
        # Between two numbers with a space, or in a label after them, it separates nothing.
        spaced = re.compile(rf"[\d.,:]*\d +\d|[^{separator}]*$")
        if 2 * sum(not spaced.match(line) for line in lines) >= max(len(lines), 1):
            return separator
    return None

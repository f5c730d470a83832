"""This module reads single cells of a table: numbers, times and names, in any spelling."""

from __future__ import annotations

import math
import re
import unicodedata

INVISIBLE = " \t\n\xa0\u200b\ufeff"
CLOCK = re.compile(r"(\d+:)?\d+:[0-5]?\d(\.\d*)?")
SPREADSHEET_ERROR = re.compile(r"#(n/a|num!|div/0!|value!|ref!|name\?|null!)", re.IGNORECASE)

_BLANKS = {"", "-", "--", "?", "na", "n/a", "null", "none", "--undefined--", "undefined"}
_BLANKS |= {"#n/a", "#num!"}  # a spreadsheet's gap in a chart, and its logarithm of 0 Hz
_WORDS = dict.fromkeys((*_BLANKS, "s", "unvoiced", "silence"), math.nan) | {"true": 1, "false": 0}
_MILLISECONDS = re.compile(r"(?<![a-z.])(ms|msec|millisec\w*)\b")


def parse_number(cell: str) -> float:
    """This function reads a number, a clock time or a blank (NaN), or else raises ValueError.

    >>> parse_number(" 146,83 "), parse_number("N/A"), parse_number("00:01:02.5")
    (146.83, nan, 62.5)
    """
    cell = normalise_characters(cell).strip(INVISIBLE).strip("\"'").strip()
    cell = cell.lower().replace(",", ".")
    if cell in _WORDS:
        return _WORDS[cell]
    if ":" in cell and CLOCK.fullmatch(cell):
        return sum(float(part) * 60.0**k for k, part in enumerate(reversed(cell.split(":"))))
    if "_" in cell:
        raise ValueError(cell)
    return float(cell)


def number_in(cell: str) -> float | None:
    """This function returns the cell's number, or None unless it is finite and has digits."""
    try:
        number = parse_number(cell)
    except ValueError:
        return None
    return number if math.isfinite(number) and any(map(str.isdigit, cell)) else None


def is_comment(line: str) -> bool:
    """This function tells a comment from a spreadsheet's error, which also starts with "#".

    >>> is_comment("# by pYIN"), is_comment("#N/A")
    (True, False)
    """
    return line.lstrip().startswith("#") and not SPREADSHEET_ERROR.match(line.lstrip())


def normalise_characters(text: str) -> str:
    """This function turns full-width digits, no-break spaces and typeset minus signs into ASCII."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("\u2212", "-")


def fold_name(name: str) -> str:
    """This function returns a name without its case, its accents or its punctuation.

    >>> fold_name("Tani_Āvartana (2)")
    'tani avartana 2'
    """
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    bare = bare.replace("\u0131", "i")  # the dotless i of Turkish, whose capital is I
    return " ".join(re.sub(r"[!-/:-@\[-`{-~]", " ", bare).casefold().split())


def seconds_in_a_unit(column_name: str) -> float:
    """This function returns the unit of a column of times, from its name in lower case.

    >>> seconds_in_a_unit("time_ms"), seconds_in_a_unit("begin time - ss.msec")
    (0.001, 1)
    """
    return 0.001 if _MILLISECONDS.search(column_name) else 1

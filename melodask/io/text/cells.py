"""Single cells of a user's table: numbers, times and column names, however they are spelt."""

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
    """Raises ValueError unless the cell is a number, a time on a clock, or a mark for nothing.

    >>> parse_number(" 146,83 "), parse_number("N/A"), parse_number("00:01:02.5")
    (146.83, nan, 62.5)
    """
    cell = plain(cell).strip(INVISIBLE).strip("\"'").strip().lower().replace(",", ".")
    if cell in _WORDS:
        return _WORDS[cell]
    if ":" in cell and CLOCK.fullmatch(cell):
        return sum(float(part) * 60.0**k for k, part in enumerate(reversed(cell.split(":"))))
    if "_" in cell:
        raise ValueError(cell)
    return float(cell)


def number_in(cell: str) -> float | None:
    """None unless the cell is a finite number, written with digits."""
    try:
        number = parse_number(cell)
    except ValueError:
        return None
    return number if math.isfinite(number) and any(map(str.isdigit, cell)) else None


def is_comment(line: str) -> bool:
    """
    >>> is_comment("# by pYIN"), is_comment("#N/A")
    (True, False)
    """
    return line.lstrip().startswith("#") and not SPREADSHEET_ERROR.match(line.lstrip())


def plain(text: str) -> str:
    """Full-width digits, no-break spaces and typeset minus signs as their ASCII twins."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("\u2212", "-")


def folded(name: str) -> str:
    """A name without its case, its accents or its punctuation.

    >>> folded("Tani_Āvartana (2)")
    'tani avartana 2'
    """
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    bare = bare.replace("\u0131", "i")  # the dotless i of Turkish, whose capital is I
    return " ".join(re.sub(r"[!-/:-@\[-`{-~]", " ", bare).casefold().split())


def seconds_in_a_unit(column_name: str) -> float:
    """By the name of a column of times, in lower case.

    >>> seconds_in_a_unit("time_ms"), seconds_in_a_unit("begin time - ss.msec")
    (0.001, 1)
    """
    return 0.001 if _MILLISECONDS.search(column_name) else 1

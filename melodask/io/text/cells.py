"""This module reads single cells of a table: numbers and names, in any spelling."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence

INVISIBLE = " \t\n\xa0\u200b\ufeff"
CLOCK = re.compile(r"(\d+:)?\d+:[0-5]?\d(\.\d*)?")
SPREADSHEET_ERROR = re.compile(r"#(n/a|num!|div/0!|value!|ref!|name\?|null!)", re.IGNORECASE)

_BLANKS = {"", "-", "--", "?", "na", "n/a", "null", "none", "--undefined--", "undefined"}
_BLANKS |= {"#n/a", "#num!"}  # a spreadsheet's gap in a chart, and its logarithm of 0 Hz
_WORDS = dict.fromkeys((*_BLANKS, "s", "unvoiced", "silence"), math.nan) | {"true": 1, "false": 0}
_COLON_BEFORE_MILLISECONDS = re.compile(r"((?:\d+:){1,2}[0-5]?\d):(\d{3})")
_WRAPPED = re.compile(r"(?:[a-z][\w.]*)?[\[(]+ *([^\[\]()]*?) *[\])]+")
# Each has the marks that part the thousands, where they cannot be a decimal mark.
_GROUPED = (
    (re.compile(r"-?[1-9]\d{0,2}((,\d\d\d?)*,\d{3}\.\d*|(,\d\d\d?)+,\d{3})"), ","),
    (re.compile(r"-?[1-9]\d{0,2}((\.\d{3})+,\d+|(\.\d{3}){2,})"), r"\."),
    (re.compile(r"-?[1-9]\d{0,2}([ '\u2019]\d{3})+([.,]\d+)?"), "[ '\u2019]"),
)
THOUSANDS_OR_DECIMAL = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")


def parse_number(cell: str) -> float:
    """This function reads a number, a clock time or a blank (NaN), or else raises ValueError.

    >>> parse_number(" 146,83 "), parse_number("N/A"), parse_number("00:01:02.5")
    (146.83, nan, 62.5)
    """
    cell = normalise_characters(cell).strip(INVISIBLE).strip("\"'").strip()
    cell = cell.lower().replace(",", ".")
    if cell in _WORDS:
        return _WORDS[cell]
    if ":" in cell and (clock := _COLON_BEFORE_MILLISECONDS.fullmatch(cell)):
        cell = f"{clock[1]}.{clock[2]}"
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


def parse_printed_number(cell: str) -> float:
    """This function reads a number that a program printed in brackets or with its thousands.

    >>> parse_printed_number("[-160]"), parse_printed_number("np.float64(2.5)")
    (-160.0, 2.5)
    """
    cell = without_thousands(cell.strip(INVISIBLE + "\"'"))
    wrapped = _WRAPPED.fullmatch(cell)
    return parse_number(wrapped[1] if wrapped else re.sub(r"(?i)(?<=\d) ?hz$", "", cell))


def without_thousands(cell: str) -> str:
    """This function takes out the marks between thousands, unless they may be a decimal mark.

    >>> [without_thousands(cell) for cell in ("1,250.5", "1.250,5", "1 250", "1,250")]
    ['1250.5', '1250,5', '1250', '1,250']
    """
    plain = normalise_characters(cell)
    marks = next((marks for number, marks in _GROUPED if number.fullmatch(plain)), None)
    return cell if marks is None else re.sub(marks, "", plain)


def column_without_thousands(cells: Sequence[str], *, are_whole: bool = False) -> list[str]:
    """This function does the same for many cells, whose other numbers may show what 1,250 means.

    `are_whole` says that their unit is too small to have three decimals.
    """
    cells = [without_thousands(cell) for cell in cells]
    numbers = {cell: number for cell in cells if (number := number_in(cell))}
    doubtful = {cell for cell in numbers if THOUSANDS_OR_DECIMAL.fullmatch(cell)}
    marks, others = {cell[-4] for cell in doubtful}, numbers.keys() - doubtful
    decimal_marks = set("".join(others)) & set(".,")
    if len(decimal_marks) == 1:
        grouping_marks = marks - decimal_marks
    elif doubtful and not decimal_marks and marks == {","}:
        last = next(cell for cell in reversed(cells) if cell in numbers)
        # As decimals, they would go back to near 0 just where the others reach a thousand.
        falls = last in doubtful and numbers[last] < 25 and any(numbers[c] >= 100 for c in others)
        grouping_marks = marks if are_whole or falls else set()
    else:
        return cells
    return [c[:-4] + c[-3:] if c in doubtful and c[-4] in grouping_marks else c for c in cells]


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

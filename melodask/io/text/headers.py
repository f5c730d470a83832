"""This module knows the names that people give to columns, in any kind of table."""

from __future__ import annotations

import re
from collections.abc import Sequence

from melodask.io.text.cells import fold_name

_SERIAL = re.compile(
    r"((s|sl|sr|ser|serial|seq|row|line|item) ?)?(no|nr|num|number|n°)|"
    r"|sn|serial|seq|sequence|row|line|n|i|idx|index|unnamed \d+|level 0|order"
)
_TONIC_WORDS = r"c?tonics?|sh?ruth?is?|kattai|shadjam?|sadjam?"
_TONIC_QUALIFIERS = (
    r"hz|hertz|in|freq|frequency|pitch|note|name|midi|value|a+dh?a+ra?|base|given|fine|singers?|s"
)
_TONIC = re.compile(
    rf"(({_TONIC_QUALIFIERS}) )*({_TONIC_WORDS}|sa(?= ?(hz|freq|pitch)|$))"
    rf"( ?({_TONIC_QUALIFIERS}|{_TONIC_WORDS}|sa))*"
)
_TONIC_FILE_WORDS = {"tonic", "tonics", "ctonic", "tonicfine", "srutis", "shrutis"}
_FIELDS = {
    "raga": re.compile(r"ra+g(a|am|as|s)?( name)?"),
    "artist": re.compile(r"((main|lead) )?(artiste?|singer|vocalist|performer|musician)( name)?"),
    "title": re.compile(r"((song|track) )?title|song( name)?|composition|piece|kriti|bandish"),
    "tradition": re.compile(r"(music(al)? )?traditions?"),
}
# A column that names recordings, the surest first.
_RECORDING_NAMES = (
    re.compile(r"recording( ?(id|name))?"),
    re.compile(r"((audio|pitch) ?)?(file ?(id|name|path)?|path)|track( ?id)?"),
    re.compile(r"id|mbid|(song|rec|audio|piece) ?id"),
    re.compile(r"audio|pitch|rec|track name|name"),
    _FIELDS["title"],
)
ID_RANK = 2  # From here on, a name may also mean something else, such as a phrase's id.
VOICING_FLAG = re.compile(
    r"(?<![a-z])((is.?)?voic(ed|ing)|v/?uv)(?![a-z])"
    r"|^(is.?|has.?)?(voice|vad|active|valid|pitched|sung|singing)([ _]?(flag|mask|activity))?$"
)
SILENCE_FLAG = re.compile(
    r"^(is.?)?((un|non?.?|not.?)voic(ed?|ing)|silen(t|ce)|uv|rest|muted?)([ _]?(flag|mask))?"
    r"([ _]?\(.*\))?$"
)


def is_serial_name(name: str) -> bool:
    """This function says whether a column's name is that of the rows' own numbers, or is blank.

    >>> is_serial_name("Sl. No."), is_serial_name("#"), is_serial_name("Sahitya")
    (True, True, False)
    """
    return bool(_SERIAL.fullmatch(fold_name(name)))


def counts_rows(cells: Sequence[str]) -> bool:
    """This function says whether the cells number their rows, from 0 or 1."""
    numbers = [cell.strip("#.) ") for cell in cells]
    if not numbers or not all(number.isdecimal() and len(number) < 10 for number in numbers):
        return False
    first = int(numbers[0])
    return first <= 1 and all(int(number) == first + row for row, number in enumerate(numbers))


def is_tonic_name(name: str) -> bool:
    """This function says whether a column or a key holds tonics.

    >>> is_tonic_name("Sruti (Hz)"), is_tonic_name("tonic_hz"), is_tonic_name("tonic_source")
    (True, True, False)
    """
    return bool(_TONIC.fullmatch(fold_name(name)))


def announces_tonics(stem: str) -> bool:
    """This function says whether a file's name, without its ending, says that it holds tonics.

    >>> announces_tonics("Sruti"), announces_tonics("day1_tonics"), announces_tonics("Sruti Rao")
    (True, True, False)
    """
    words = fold_name(stem).split()
    return (words != ["sa"] and is_tonic_name(stem)) or not _TONIC_FILE_WORDS.isdisjoint(words)


def metadata_field(name: str) -> str | None:
    """This function returns raga, artist, title or tradition, if a column's name means one."""
    folded = fold_name(name)
    return next((field for field, names in _FIELDS.items() if names.fullmatch(folded)), None)


def recording_rank(name: str) -> int | None:
    """This function says how surely a column names recordings: 0 is surest, and None is not."""
    folded = fold_name(name)
    ranks = (rank for rank, names in enumerate(_RECORDING_NAMES) if names.fullmatch(folded))
    return next(ranks, None)


def column_title(header: Sequence[str], index: int) -> str:
    """This function returns a column's name for people, which is its number if it has none."""
    return "".join(header[index : index + 1]) or f"column {index + 1}"

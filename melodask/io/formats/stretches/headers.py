"""This module recognises the header of a table of stretches, and holds the columns below it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from melodask.errors import InputError
from melodask.io.formats.file_format import Content
from melodask.io.text.cells import fold_name, number_in
from melodask.io.text.delimited import Row
from melodask.io.text.headers import column_title, is_serial_name, recording_rank

_ROLE_WORDS = {
    "end": re.compile(
        r"(end|stop|offset|to|till|until|(t|x|time) ?max|t2)(?![a-z])|end(time|ms|sec)"
    ),
    "duration": re.compile(r"dur|length"),
    "start": re.compile(
        r"(start|begin|onset|from|time|timestamp|[tx] ?min|t1)(?![a-z])|start(time|ms|sec)"
    ),
    "tier": re.compile(r"tier"),
    "rate": re.compile(r"(sr|fs|sampl(e|ing) ?rate)( hz)?$"),
}
# These may follow other words, as in "Tani start".
_LATER_WORDS = {
    "start": re.compile(r"\b(starts?|starting|begins?|beginning|onset)\b"),
    "end": re.compile(r"\b(ends?|ending|stop|finish)\b"),
}
_ONLY_A_START = re.compile(r"(\w+ )?start( time)?( s| sec| seconds| ms| min)?")
_RANGE_NAME = re.compile(r"(time )?(range|span|interval)s?|times|timings?|th?ani( \w+)?|solos?")
LABEL_WORDS = (  # the surer first
    re.compile(r"label|text|annotation|name|s[vw]ara|phrase|sancara|section|class"),
    re.compile(r"sahitya|lyric|notation|sargam|sanchara|motif|pattern|value|type|title"),
)
_LAST_THREE_DIGITS = re.compile(r"\d{3}(\.\d+)?")

Cells = list[str]


def header_columns(cells: Sequence[str]) -> dict[str, list[int]]:
    """This function returns the columns of times, ranges and tiers, by role.

    The result is empty unless the cells name a start or a range, and something to go with it.
    """
    if any(number_in(cell) is not None for cell in cells):
        return {}
    names = list(map(fold_name, cells))
    roles = [next((r for r, words in _ROLE_WORDS.items() if words.match(n)), "") for n in names]
    for role, words in _LATER_WORDS.items():
        if role not in roles:
            roles = [
                old or role * bool(words.search(n)) for old, n in zip(roles, names, strict=True)
            ]
    columns = {role: [k for k in range(len(roles)) if roles[k] == role] for role in roles if role}
    if "start" not in columns:
        ranges = [index for index, name in enumerate(names) if _RANGE_NAME.fullmatch(name)]
        is_header = ranges and len(cells) > 1 and not re.search(r"\d", "".join(cells))
        return {"range": ranges[:1]} if is_header else {}
    has_end = columns.keys() & {"end", "duration"}
    has_text = any(words.match(name) for name in names for words in LABEL_WORDS)
    has_names = any(recording_rank(name) is not None for name in names)
    is_only_start = _ONLY_A_START.fullmatch(names[-1]) and all(map(is_serial_name, names[:-1]))
    return columns if has_end or has_text or has_names or is_only_start else {}


class HeadedTable:
    """A headed table has its cells by column, and gives each column at most one role."""

    def __init__(self, header: Cells, rows: list[Row], content: Content) -> None:
        self.header, self.content = header, content
        self.lines = [line for line, _ in rows]
        self.named = header_columns(header)
        self.roles: dict[int, str] = {}
        self._reserved = {index for indices in self.named.values() for index in indices}
        fitted = [self._fit_to_header(row) for row in rows]
        self.columns = [[cells[index] for cells in fitted] for index in range(len(header))]

    @property
    def free_columns(self) -> list[int]:
        """These columns have no role yet, and are not named as times."""
        taken = self._reserved | self.roles.keys()
        return [index for index in range(len(self.header)) if index not in taken]

    @property
    def column_roles(self) -> list[tuple[str, str]]:
        """These are the title and any role of each column that has a name or a cell."""
        return [
            (column_title(self.header, index), self.roles.get(index, ""))
            for index, name in enumerate(self.header)
            if name or any(self.columns[index])
        ]

    def take(self, indices: Sequence[int], role: str) -> Cells:
        """This method gives a role to the first of the columns, if any, and returns its cells."""
        if not indices:
            return [""] * len(self.lines)
        self.roles[indices[0]] = role
        return self.columns[indices[0]]

    def warn(self, warning: str) -> None:
        """This method adds a warning to the file's notes, once."""
        if warning not in self.content.notes.warnings:
            self.content.notes.warnings.append(warning)

    def fault(self, line: int, cause: str) -> InputError:
        """This method returns the error for a line."""
        return InputError(f"{self.content.path}: line {line} {cause}")

    def _fit_to_header(self, row: Row) -> Cells:
        """This method pads a short row, and joins a last text that a separator has split."""
        (line, cells), width = row, len(self.header)
        if not any(cells[width:]):
            return cells[:width] + [""] * (width - len(cells))
        rest, ends_in_text = list(filter(None, cells[width - 1 :])), width - 1 not in self._reserved
        may_have_split_number = any(map(_LAST_THREE_DIGITS.fullmatch, cells[1 : width + 1]))
        has_number_for_text = ends_in_text and number_in(rest[0]) is not None
        if has_number_for_text or (may_have_split_number and number_in(rest[-1]) is not None):
            cause = "has more cells than the header: quote any number or text that has a comma"
            raise self.fault(line, cause)
        if ends_in_text:
            return [*cells[: width - 1], ", ".join(rest)]
        self.warn("some of its rows have more cells than the header, and those were not read")
        return cells[:width]

"""This module defines what an input format declares, and the content that it is shown."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from melodask.io.intervals import Interval
from melodask.io.text.numbers import NumberTable
from melodask.io.text.reading import decode
from melodask.io.text.workbook import is_office_file, read_sheet
from melodask.settings import InputSettings

Role = Literal[
    "audio",
    "pitch",
    "cleaned",  # a pitch track after post-processing
    "tonic",
    "tani",
    "annotation",
    "metadata",
    "part",  # one track of a multitrack recording
    "manifest",
    "other",  # of no use to a job
    "unknown",  # only the content can tell
]


@dataclass
class Notes:
    """These notes are what a parser has to say besides its result."""

    warnings: list[str] = field(default_factory=list)
    column_roles: list[tuple[str, str]] = field(default_factory=list)  # "" for one that is unused
    lines: list[int] = field(default_factory=list)  # of each interval, in a table
    # Of each interval, what may name its recording, if the file turns out to cover several.
    row_names: list[str] = field(default_factory=list)
    name_column: str = ""  # the title of the column that has them


@dataclass
class Content:
    """This class holds a file's unpacked bytes, and decodes them when its text is first used."""

    path: Path  # names the file in errors
    data: bytes
    code_page: str | None  # for text that is not Unicode; None has it guessed
    is_whole: bool = True  # false if `data` is only the start of the file
    settings: InputSettings = field(default_factory=InputSettings)
    notes: Notes = field(default_factory=Notes)

    @classmethod
    def from_text(cls, text: str, path: Path) -> Content:
        """This method wraps text that is already decoded. The result has no bytes."""
        content = cls(path, b"", None)
        content.text = text
        return content

    @functools.cached_property
    def text(self) -> str:
        """This is the decoded text. It raises InputError for a binary file but a workbook."""
        if is_office_file(self.data):
            text, warnings = read_sheet(self.data, self.path)
            self.notes.warnings += warnings
            return text
        data = self.data if self.is_whole else _up_to_last_line_feed(self.data)
        return decode(data, self.path, self.code_page)


class Ending(NamedTuple):
    """An ending is the last part of a file's name, with the role that it gives the file."""

    suffix: str  # without its dot, in any letter case
    role: Role = "unknown"  # or "audio", "pitch" or "annotation"
    may_follow_role: bool = True  # as "csv" follows "pitch" in todi.pitch.csv


class FileFormat(NamedTuple):
    """A file format says how its files are recognised, what they hold, and how they are parsed.

    The endings decide which files of a folder are looked at. The content alone picks the parser.
    `recognises` and `role` may be shown only the start of a file. A parser raises InputError.
    """

    endings: tuple[Ending, ...]
    recognises: Callable[[Content], bool]
    role: Role | Callable[[Content], Role]  # for a file whose name does not give one
    parse_pitch: Callable[[Content], NumberTable] | None = None
    parse_annotations: Callable[[Content], list[Interval]] | None = None
    is_binary: bool = False  # true if it reads `Content.data`, and never `Content.text`


def _up_to_last_line_feed(head: bytes) -> bytes:
    """This function cuts the start of a file between two characters, in any encoding."""
    for line_feed in (b"\n\0\0\0", b"\0\0\0\n", b"\0\n\0", b"\n"):
        if (end := head.rfind(line_feed)) > 0:
            return head[: (end + 1) // 4 * 4] if len(line_feed) > 1 else head[:end]
    return head

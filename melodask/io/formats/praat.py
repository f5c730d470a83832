"""This module reads Praat's text files, long or short: Pitch, PitchTier and TextGrid.

Both forms are one sequence of numbers and quoted texts; the long form only names them.
"""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from melodask.errors import InputError
from melodask.io.formats.file_format import Content, Ending, FileFormat
from melodask.io.intervals import Interval
from melodask.io.text.numbers import NumberTable, check_frames

_CLASS = re.compile(r'\s*(?:File type = )?"ooTextFile[^"]*"\s*(?:Object class = )?"(\w+)[^"]*"')
_TOKEN = re.compile(r'"((?:[^"]++|"")*+)"|(?<![^\s=])([-+]?\.?\d\S*|--undefined--)|!.*')


def _object_class(text: str) -> str | None:
    match = _CLASS.match(text)
    return match[1] if match else None


def _refuse_binary(content: Content) -> NumberTable:
    raise InputError(f"{content.path}: is in Praat's binary form: save it as a text file")


def _parse_pitch(content: Content) -> NumberTable:
    text, path = content.text, content.path
    kind = _object_class(text)
    if kind not in ("Pitch", "PitchTier"):
        raise InputError(f"{path}: is a Praat {kind}, not a Pitch or a PitchTier")
    with _open_tokens(text, path) as tokens:
        numbers = (float("nan" if token == "--undefined--" else token) for token in tokens)
        _, _, count = (next(numbers) for _ in range(3))
        check_frames(int(count), path)
        if kind == "PitchTier":
            rows = np.fromiter(numbers, np.float64, 2 * int(count)).reshape(-1, 2)
        else:
            rows = np.array(list(_frames(numbers, int(count)))).reshape(-1, 2)
    return NumberTable(["time", "hz"], rows, f"Praat {kind}")


def _parse_textgrid(content: Content) -> list[Interval]:
    """This function returns the intervals and points that have a label."""
    text, path = content.text, content.path
    if _object_class(text) != "TextGrid":
        raise InputError(f"{path}: is a Praat {_object_class(text)}, not a TextGrid")
    intervals = []
    with _open_tokens(text, path) as tokens:
        _, _, tier_count = next(tokens), next(tokens), next(tokens, "0")
        for _ in range(int(tier_count)):
            kind, tier, _, _, count = (next(tokens) for _ in range(5))
            for _ in range(int(count)):
                start = float(next(tokens))
                end = float(next(tokens)) if kind == "IntervalTier" else start
                if label := next(tokens).strip():
                    intervals.append(Interval(start, end, label, tier))
    return intervals


def _frames(numbers: Iterator[float], count: int) -> Iterator[tuple[float, float]]:
    """This function yields each frame's time and first candidate, which Praat chose."""
    hop_seconds, first_seconds, ceiling_hz, _ = (next(numbers) for _ in range(4))
    for frame in range(count):
        _, candidates = next(numbers), int(next(numbers))
        hertz, *_ = [next(numbers) for _ in range(2 * candidates)] or [0]
        yield first_seconds + frame * hop_seconds, hertz if hertz < ceiling_hz else 0


@contextlib.contextmanager
def _open_tokens(text: str, path: Path) -> Iterator[Iterator[str]]:
    """This function yields a file's tokens, and turns a failure to parse them into InputError."""
    matches = (match for match in _TOKEN.finditer(text) if match.lastindex)
    tokens = (match[2] or match[1].replace('""', '"') for match in matches)
    try:
        next(tokens), next(tokens)  # the type of file, and the class
        yield tokens
    except (StopIteration, RuntimeError, ValueError, OverflowError):
        raise InputError(f"{path}: this Praat file is damaged or cut short") from None


PRAAT_BINARY = FileFormat(
    endings=(),
    recognises=lambda content: content.data.startswith(b"ooBinaryFile"),
    role="pitch",
    parse_pitch=_refuse_binary,
    is_binary=True,
)
PRAAT_TEXT = FileFormat(
    endings=(Ending("TextGrid", "annotation"), Ending("PitchTier", "pitch", may_follow_role=False)),
    recognises=lambda content: _object_class(content.text) is not None,
    role=lambda content: "annotation" if _object_class(content.text) == "TextGrid" else "pitch",
    parse_pitch=_parse_pitch,
    parse_annotations=_parse_textgrid,
)

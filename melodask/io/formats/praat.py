"""Praat's text files, long or short: Pitch, PitchTier and TextGrid.

Both forms are one sequence of numbers and quoted texts; the long form only names them.
"""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from melodask.errors import InputError
from melodask.io.intervals import Interval
from melodask.io.text.numbers import NumberTable, check_frames

BINARY_MARK = b"ooBinaryFile"
_CLASS = re.compile(r'\s*(?:File type = )?"ooTextFile[^"]*"\s*(?:Object class = )?"(\w+)[^"]*"')
_TOKEN = re.compile(r'"((?:[^"]++|"")*+)"|(?<![^\s=])([-+]?\.?\d\S*|--undefined--)|!.*')


def praat_class(text: str) -> str | None:
    found = _CLASS.match(text)
    return found[1] if found else None


def parse_praat_pitch(text: str, path: Path) -> NumberTable:
    kind = praat_class(text)
    if kind not in ("Pitch", "PitchTier"):
        raise InputError(f"{path}: is a Praat {kind}, not a Pitch or a PitchTier")
    with _reading(text, path) as tokens:
        numbers = (float("nan" if token == "--undefined--" else token) for token in tokens)
        _, _, count = (next(numbers) for _ in range(3))
        check_frames(int(count), path)
        if kind == "PitchTier":
            rows = np.fromiter(numbers, np.float64, 2 * int(count)).reshape(-1, 2)
        else:
            rows = np.array(list(_frames(numbers, int(count)))).reshape(-1, 2)
    return NumberTable(["time", "hz"], rows, f"Praat {kind}")


def parse_textgrid(text: str, path: Path) -> list[Interval]:
    """The intervals and points that have a label."""
    if praat_class(text) != "TextGrid":
        raise InputError(f"{path}: is a Praat {praat_class(text)}, not a TextGrid")
    intervals = []
    with _reading(text, path) as tokens:
        _, _, tiers = next(tokens), next(tokens), next(tokens, "0")
        for _ in range(int(tiers)):
            kind, tier, _, _, count = (next(tokens) for _ in range(5))
            for _ in range(int(count)):
                start = float(next(tokens))
                end = float(next(tokens)) if kind == "IntervalTier" else start
                if label := next(tokens).strip():
                    intervals.append(Interval(start, end, label, tier))
    return intervals


def _frames(numbers: Iterator[float], count: int) -> Iterator[tuple[float, float]]:
    """Each frame's first candidate, which is the one that Praat chose."""
    step, first, ceiling, _ = (next(numbers) for _ in range(4))
    for frame in range(count):
        _, candidates = next(numbers), int(next(numbers))
        hertz, *_ = [next(numbers) for _ in range(2 * candidates)] or [0]
        yield first + frame * step, hertz if hertz < ceiling else 0


@contextlib.contextmanager
def _reading(text: str, path: Path) -> Iterator[Iterator[str]]:
    found = (token for token in _TOKEN.finditer(text) if token.lastindex)
    tokens = (token[2] or token[1].replace('""', '"') for token in found)
    try:
        next(tokens), next(tokens)  # the type of file, and the class
        yield tokens
    except (StopIteration, RuntimeError, ValueError, OverflowError):
        raise InputError(f"{path}: this Praat file is damaged or cut short") from None

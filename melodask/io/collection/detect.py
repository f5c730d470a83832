"""What a file holds, judged by its first bytes, for those whose names do not say."""

from __future__ import annotations

import contextlib
import itertools
import json
import re
import statistics
from pathlib import Path

from melodask.errors import InputError
from melodask.io.collection.names import Role
from melodask.io.formats import arrays, markup, praat
from melodask.io.formats.annotation_tables import header_places
from melodask.io.formats.annotations import parse_annotations
from melodask.io.formats.pitch import LONGEST_HOP_SECONDS
from melodask.io.formats.tonics import parse_tonics
from melodask.io.intervals import Interval
from melodask.io.text.cells import number_in
from melodask.io.text.delimited import ROWS_ABOVE_HEADER, read_rows
from melodask.io.text.numbers import parse_numbers
from melodask.io.text.reading import decode, read_head

_HEAD_BYTES, _HEAD_LINES = 2**16, 400
_SOUND = re.compile(
    rb"RIFF|RF64|riff|FORM|fLaC|OggS|ID3|caff|....ftyp|\x1aE\xdf\xa3|\xff[\xe2-\xfd]", re.S
)
_LONG_LIST = re.compile(
    r'(?:[-\d][\d.eE+-]*"?[\s,:"\[\]]+(?:[a-zA-Z]+"?[\s,"\[\]]+)?){20}|"time\w*"'
)


def judge_content(path: Path) -> Role:
    """Raises InputError, with the cause, for a file that is of no use."""
    head = read_head(path, _HEAD_BYTES)
    if _SOUND.match(head):
        return "audio"
    if head.startswith((*arrays.NUMPY_MARKS, praat.BINARY_MARK)):
        return "pitch"
    is_whole = len(head) < _HEAD_BYTES
    text = decode(head if is_whole else _whole_characters(head), path, "latin-1")
    if kind := praat.praat_class(text):
        return "annotation" if kind == "TextGrid" else "pitch"
    if markup.is_xml(text):
        return "pitch" if markup.has_pitch_layer(text) else "annotation"
    if arrays.is_json(text):
        return _judge_json(text, is_whole, path)
    lines = text.split("\n")[: None if is_whole else -1] or [text]
    return _judge_table("\n".join(lines[:_HEAD_LINES]), path)


def _whole_characters(head: bytes) -> bytes:
    """Up to the last line feed, in any encoding."""
    for line_feed in (b"\n\0\0\0", b"\0\0\0\n", b"\0\n\0", b"\n"):
        if (end := head.rfind(line_feed)) > 0:
            return head[: (end + 1) // 4 * 4] if len(line_feed) > 1 else head[:end]
    return head


def _judge_json(text: str, is_whole: bool, path: Path) -> Role:
    if not is_whole or text.lstrip().startswith("[") or _LONG_LIST.search(text):
        return "pitch"
    with contextlib.suppress(ValueError, RecursionError):
        fields = json.loads(text)
        if fields.keys() == {"tonic"} or "tonic" in path.name.lower():
            return "tonic"
    return "metadata"


def _judge_table(text: str, path: Path) -> Role:
    rows: list[list[str]] = []
    with contextlib.suppress(InputError):
        rows = [cells for _, cells in read_rows(text, path)]
    headers = map(header_places, rows[:ROWS_ABOVE_HEADER])
    if any(places.keys() & {"end", "duration"} for places in headers):
        return "annotation"
    with contextlib.suppress(InputError):
        if _are_tonics(parse_tonics(text, path), rows):
            return "tonic"
    with contextlib.suppress(InputError):
        if _are_annotations(parse_annotations(text, path)):
            return "annotation"
    if len(parse_numbers(text, path).rows) < 2:
        raise InputError(f"{path}: holds only one row of numbers")
    return "pitch"


def _are_tonics(tonics: dict[str, float], rows: list[list[str]]) -> bool:
    if not all(50 < tonic_hz < 1000 for tonic_hz in tonics.values()):
        return False
    header = " ".join(rows[0]).lower() if rows else ""
    if list(tonics) == [""] or ("tonic" in header and len(rows[0]) > 1 and "time" not in header):
        return True
    is_named = all(number_in(name) is None for name in tonics) and 2 * len(tonics) >= len(rows)
    return is_named and all(sum(number_in(cell) is not None for cell in row) < 2 for row in rows)


def _are_annotations(intervals: list[Interval]) -> bool:
    steps = [b.start - a.start for a, b in itertools.pairwise(intervals)]
    lengths = [one.end - one.start for one in intervals]
    if not steps:
        return any(lengths)
    step = statistics.median(map(abs, steps))
    is_labelled = any(re.search(r"[^\W\d]{2}|^[^\W\d]", one.label + one.tier) for one in intervals)
    are_instants = not any(lengths) and min(steps) > 0
    # A pitch track with a broken time axis has steps as long, but no lengths that fit them.
    fits = 0 < statistics.median(lengths) <= 2 * step
    return step > LONGEST_HOP_SECONDS and (is_labelled or are_instants or fits)

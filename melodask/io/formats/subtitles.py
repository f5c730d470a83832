"""This module reads subtitles as annotations: SubRip, WebVTT and SubStation Alpha."""

from __future__ import annotations

import html
import re

from melodask.errors import InputError
from melodask.io.formats.file_format import Content, Ending, FileFormat
from melodask.io.intervals import Interval
from melodask.io.text.times import parse_time

_CUE = re.compile(r"(?m)^[ \t]*\d+:\d[\d:.,]* *--> *\d")
_CUE_LINE = re.compile(r"(?m)^.*\d.*-->.*$")
_WEBVTT, _SUBSTATION = "WEBVTT", "[Script Info]"


def _is_subtitles(content: Content) -> bool:
    start = content.text[:1000].lstrip()
    return start.startswith((_WEBVTT, _SUBSTATION)) or bool(_CUE.search(start))


def _parse_cues(content: Content) -> list[Interval]:
    text = content.text.lstrip()
    try:
        cues = _webvtt_cues(text) if text.startswith(_WEBVTT) else _other_cues(text)
    except Exception as error:  # Neither library has one kind of error for a damaged file.
        raise InputError(f"{content.path}: its subtitles are damaged ({error})") from None
    # Both libraries pass over a cue whose times they cannot read.
    if (lost := len(_CUE_LINE.findall(text)) - len(cues)) > 0 and not text.startswith(_SUBSTATION):
        raise InputError(f"{content.path}: the times of {lost} of its subtitles cannot be read")
    return [Interval(start, end, " ".join(label.split())) for start, end, label in cues]


def _webvtt_cues(text: str) -> list[tuple[float, float, str]]:
    import webvtt

    return [
        (parse_time(cue.start) or 0, parse_time(cue.end) or 0, html.unescape(cue.text))
        for cue in webvtt.from_string(text).captions
    ]


def _other_cues(text: str) -> list[tuple[float, float, str]]:
    import pysubs2

    events = pysubs2.SSAFile.from_string(text, None if text.startswith(_SUBSTATION) else "srt")
    return [
        (event.start / 1000, event.end / 1000, event.plaintext)
        for event in events
        if not event.is_comment
    ]


SUBTITLES = FileFormat(
    endings=tuple(Ending(suffix, "annotation") for suffix in ("srt", "vtt", "ass", "ssa")),
    recognises=_is_subtitles,
    role="annotation",
    parse_annotations=_parse_cues,
)

"""This module checks that the times which a user gave fit the length of their recording."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from melodask.io.text.times import OPEN_END

_SLACK_SECONDS = 1
_SLACK_SHARE = 0.02  # Mistaking 48 kHz for 44.1 kHz makes a hop 8% wrong.
_LEAST_VOICED_SHARE = 0.5  # of the audio, for a track that ends with its last voiced frame

Span = tuple[float, float]


class Lengths(NamedTuple):
    """These are the lengths, in seconds, of a recording's mined file and of its other audio."""

    mined: float
    audio: float | None = None  # only where a pitch file is mined in its place
    hop: float | None = None
    lists_silence: bool = False  # whether the pitch file has its unvoiced frames too


def doubts_about_times(
    lengths: Lengths, solos: Sequence[Span] | None, last_marks: Mapping[str, float]
) -> Iterator[str]:
    """This function yields a warning for each thing that does not fit a recording's length.

    `last_marks` has the latest time in each of its files of annotations.
    """
    if doubt := _doubt_about_hop(lengths):
        yield doubt
    seconds = max(lengths.mined, lengths.audio or 0)
    outside = f"the end of the recording, which lasts {seconds:.1f} s"
    for start, end in solos or ():
        if start >= seconds:
            yield f"its solo from {start:g} s starts past {outside}, so nothing was left out for it"
        elif end >= OPEN_END:
            yield f"its solo from {start:g} s has no end given, so it runs to {outside}"
        elif end > seconds + _SLACK_SECONDS:
            yield f"its solo from {start:g} to {end:g} s goes past {outside}"
    for file, last in last_marks.items():
        if last > seconds + _SLACK_SECONDS:
            yield f"its annotations in {file} go on to {last:g} s, past {outside}"


def solos_within(solos: Sequence[Span], seconds: float) -> list[Span]:
    """This function cuts the solos that run well past a recording's end, and drops later ones."""
    return [
        (start, end if end <= seconds + _SLACK_SECONDS else seconds)
        for start, end in solos
        if start < seconds
    ]


def _doubt_about_hop(lengths: Lengths) -> str | None:
    pitch, audio = lengths.mined, lengths.audio
    if not audio:
        return None
    slack = _SLACK_SECONDS + _SLACK_SHARE * audio
    least = audio - slack if lengths.lists_silence else _LEAST_VOICED_SHARE * audio - slack
    if least <= pitch <= audio + slack:
        return None
    fitting = f", and {lengths.hop * audio / pitch:.3g} s would fit" if lengths.hop else ""
    hop = f"its hop of {lengths.hop:.3g} s" if lengths.hop else "its hop"
    return (
        f"its pitch lasts {pitch:.1f} s, but the duration of its audio is {audio:.1f} s: "
        f"either they are of different stretches, or {hop} is wrong{fitting}"
    )

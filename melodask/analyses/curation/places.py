"""This module reads which occurrences of a group, or which new stretches, a user means."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from melodask.errors import InputError, SettingsError
from melodask.io.text.times import parse_time, split_ranges
from melodask.melody.smoothing import RATE_HZ
from melodask.results.groups.edited import is_same_music, shared_seconds
from melodask.results.reader import RunReader
from melodask.store.edits import Stretch
from melodask.wording import counted, join_first

SHORTEST_SECONDS = 0.1
_ROUNDING_SECONDS, _NEAR_SECONDS = 0.1, 1  # Pages and people cut a start short.
_MOST_NAMED = 5


def places_in(given: Any) -> list[Stretch]:
    """This function reads stretches, or texts of them. A single time has no length.

    >>> [tuple(place) for place in places_in(["a@b@1:02.5", "c@3-4.5", ("d", 5, 6)])]
    [('a@b', 62.5, 62.5), ('c', 3.0, 4.5), ('d', 5.0, 6.0)]
    """
    from melodask.results.excerpts import spans_in

    if isinstance(given, str):
        given = [given]
    if isinstance(given, list | tuple) and all(isinstance(each, str | tuple) for each in given):
        given = [_typed_place(each) if isinstance(each, str) else each for each in given]
    return [Stretch(*span) for span in spans_in(given)]


def _typed_place(text: str) -> Stretch:
    recording, _, times = text.rpartition("@")
    ranges, rest = split_ranges(times)
    if recording and (time := parse_time(times)) is not None:
        return Stretch(recording, time, time)
    if not recording or rest or len(ranges) != 1:
        raise SettingsError(f"{text!r} is not RECORDING@TIME or RECORDING@START-END")
    return Stretch(recording, *ranges[0])


def typed_time(text: str | None) -> float | None:
    """This function reads a time in seconds, or gives None for none."""
    time = parse_time(text) if text else None
    if text and time is None:
        raise SettingsError(f"{text!r} is not a time, such as 62.5 or 1:02.5")
    return time


def occurrences_at(
    reader: RunReader, members: Sequence[Stretch], given: Any, group: str
) -> list[Stretch]:
    """This function returns the members that are at these places, each once."""
    chosen = []
    for place in places_in(given):
        place = place._replace(recording=reader.recording(place.recording))
        own = [member for member in members if member.recording == place.recording]
        if (member := _member_at(own, place)) is None:
            nearest = sorted(own, key=lambda each: abs(each.start - place.start))
            others = join_first([f"{s.start:.9g}-{s.end:.9g}" for s in nearest], _MOST_NAMED)
            raise InputError(
                f"{group} has no occurrence in {place.recording} at {place.start:.9g} s"
                + (f": the nearest are {others}" if own else "")
            )
        chosen.append(member)
    return list(dict.fromkeys(chosen))


def _member_at(members: Sequence[Stretch], place: Stretch) -> Stretch | None:
    if place.end > place.start:
        same = [member for member in members if is_same_music(member, place)]
        return min(same, key=lambda m: m.end - m.start - 2 * shared_seconds(m, place), default=None)
    nearest = sorted(members, key=lambda member: abs(member.start - place.start))
    candidates = (
        *(member for member in nearest if abs(member.start - place.start) < _ROUNDING_SECONDS),
        *(member for member in nearest if member.start <= place.start <= member.end),
        *(member for member in nearest if abs(member.start - place.start) < _NEAR_SECONDS),
    )
    return candidates[0] if candidates else None


def new_stretches(
    reader: RunReader, given: Any, members: Iterable[Stretch] = ()
) -> tuple[list[Stretch], list[str]]:
    """This function checks stretches for a group, and sets aside any that it has already."""
    from melodask.results.excerpts import Excerpts, Span

    excerpts, taken, new, repeated = Excerpts(reader), list(members), [], []
    for name, start, end in places_in(given):
        if start == end or not math.isfinite(start + end):
            raise InputError(f"{name} at {start:.9g} s: a stretch needs a start and an end")
        stretch = Stretch(*excerpts.checked_span(Span(name, round(start, 3), round(end, 3))))
        cents = excerpts.contour(stretch.recording)[round(start * RATE_HZ) : round(end * RATE_HZ)]
        if np.count_nonzero(~np.isnan(cents)) < SHORTEST_SECONDS * RATE_HZ:
            raise InputError(
                f"{name}: {start:.9g} to {end:.9g} s has less than {SHORTEST_SECONDS} s of pitch"
            )
        if any(is_same_music(stretch, other) for other in taken):
            repeated.append(f"{stretch.recording} at {start:.9g} s")
        else:
            taken.append(stretch)
            new.append(stretch)
    count, names = counted(len(repeated), "occurrence"), join_first(repeated, _MOST_NAMED)
    return new, [f"the group has {count} of those already: {names}"] if repeated else []

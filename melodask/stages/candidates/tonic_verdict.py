"""This module judges the tonic of a finished candidates unit, and words any doubt."""

from __future__ import annotations

import functools
import json
import math
from typing import NamedTuple

from melodask.melody.tonic_check import Context, better_tonic
from melodask.results.facts import OCTAVE_REMEDY, TONIC_WARNING_START
from melodask.stages.candidates.stored_profile import read_profile
from melodask.stages.plan import Plan
from melodask.store.ledger import RecordingEntry
from melodask.store.records import CandidatesFacts, StoredProfile
from melodask.store.schema import AUDIO, PITCH, kind_of

_INTERVALS = {1: "a semitone", 2: "a whole tone", 5: "a fourth", 7: "a fifth"}
_NAMED_CENTS = 30  # an interval this near to one of those has its name


class Verdict(NamedTuple):
    """A verdict has a warning about a tonic, or a better estimate of it, or neither."""

    warning: str = ""
    estimated_hz: float | None = None


def judge_tonic(
    plan: Plan, entry: RecordingEntry, facts: CandidatesFacts, profile: StoredProfile
) -> Verdict:
    """This function revises a tonic that was estimated from the melody, and doubts any other."""
    used_hz, source, raga = facts.get("tonic_hz"), facts.get("tonic_source"), plan.raga(entry)
    of_octave = [text for text in facts.get("warnings", []) if text.startswith(TONIC_WARNING_START)]
    if entry.correction.tonic_hz:  # No setting moves it.
        of_octave = [text.replace(OCTAVE_REMEDY, "the likely tonic is") for text in of_octave]
    drone_hz, given_hz, is_in_cents = None, entry.tonic_hz, False
    pitch = plan.states.finished(entry.units["pitch"])  # The candidates outlive damage to it.
    if pitch and kind_of(pitch.unit) == AUDIO:
        drone_hz = pitch.facts_as(AUDIO)["drone_hz"]
    elif pitch:
        given_hz = given_hz or pitch.facts_as(PITCH).get("tonic_hz")
        is_in_cents = pitch.facts_as(PITCH)["unit"] == "cents"
    used_hz = used_hz or given_hz  # The earliest runs did not store it.
    context = Context(
        plan.tradition(entry),
        raga.scale.pitch_classes if raga else None,
        None if is_in_cents else used_hz,
        _cents(drone_hz, used_hz) if drone_hz and used_hz else None,
        is_in_doubt=source in ("estimated", "corrected") or bool(of_octave),
    )
    cents = _better_tonic(json.dumps(profile), context)
    if cents is None:
        return Verdict("".join(of_octave))
    grounds = "its raga" if raga else "its melody"
    if is_in_cents or not used_hz:
        return Verdict(_doubt_about_cents(cents, used_hz, grounds))
    better_hz = used_hz * 2 ** (cents / 1200)
    if source == "estimated":
        return Verdict(estimated_hz=round(better_hz, 2))
    aside = ", found from the drone," if source == "audio" else ""
    if source == "corrected" and given_hz:
        used_hz, aside = given_hz, f", which tonic.correct_octave moved to {used_hz:g} Hz,"
    fault = _fault(_cents(better_hz, used_hz))
    return Verdict(
        f"{TONIC_WARNING_START}{used_hz:g} Hz{aside} looks {fault} for {grounds}, "
        f"which would spoil its results: the likely tonic is {better_hz:.1f} Hz"
    )


@functools.lru_cache(maxsize=8192)  # A job is planned many times over.
def _better_tonic(profile: str, context: Context) -> float | None:
    return better_tonic(read_profile(json.loads(profile)), context)


def _doubt_about_cents(cents: float, tonic_hz: float | None, grounds: str) -> str:
    """This function asks for other cents, since a new `tonic_hz` would not move them."""
    in_hertz = f" ({tonic_hz * 2 ** (cents / 1200):.1f} Hz)" if tonic_hz else ""
    return (
        f"its cents count from a tonic that looks {_fault(cents)} for {grounds}, which would spoil "
        f"its results: Sa is likely at {cents:.0f} cents{in_hertz}, so count them from there"
    )


def _fault(cents: float) -> str:
    """This function says how a tonic is off, if the right one is so many cents above it.

    >>> _fault(-702), _fault(100), _fault(-48)
    ('a fifth too high', 'a semitone too low', '48 cents too high')
    """
    semitones = round(abs(cents) / 100)
    is_named = semitones in _INTERVALS and abs(abs(cents) - 100 * semitones) <= _NAMED_CENTS
    interval = _INTERVALS[semitones] if is_named else f"{abs(cents):.0f} cents"
    return f"{interval} too {'low' if cents > 0 else 'high'}"


def _cents(hertz: float, tonic_hz: float) -> float:
    return 1200 * math.log2(hertz / tonic_hz)

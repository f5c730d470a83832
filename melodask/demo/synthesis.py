"""This module synthesises raga-like melodies with known phrases planted in them.

A melody is a walk over a raga's svaras, with slides between them and oscillation (kampita) on
some. Each rendering of a phrase has its own tempo, timing, intonation and noise.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.audio import sound
from melodask.audio.decoding import Samples

HOP_SECONDS = 0.01
SOLO_SECONDS = 24
_CLOSING_SECONDS = 8
_OCCURRENCES_IN_A_RECORDING = 2
_SLIDE_FRAMES = 9


class Raga(NamedTuple):
    """A raga of the demo has its svaras, the phrases to plant, and its recordings' tonics."""

    name: str
    cents: dict[str, int]  # by svara, ascending; a capital is in the upper octave
    oscillating: str  # the svaras that are sung with kampita
    phrases: tuple[str, ...]
    tonics_hz: tuple[float, ...]  # one for each recording


class Note(NamedTuple):
    """A note is a svara as it is sung: its pitch, its length and the depth of its oscillation."""

    cents: float
    seconds: float
    swing_cents: float


class PlantedOccurrence(NamedTuple):
    """A planted occurrence is where a known phrase lies in a recording, in seconds."""

    recording: str
    raga: str
    phrase: str
    start: float
    end: float


class Performance(NamedTuple):
    """A performance is the pitch of one synthetic recording, with the phrases planted in it."""

    id: str
    raga: str
    tonic_hz: float
    hertz: NDArray[np.float64]  # one value every HOP_SECONDS; 0 is silence
    planted: list[PlantedOccurrence]
    has_solo: bool  # after the melody, when it is recorded


RAGAS = (
    Raga(
        "mohanam",
        {"s": 0, "r": 200, "g": 400, "p": 700, "d": 900, "S": 1200, "R": 1400, "G": 1600},
        oscillating="rdR",
        phrases=("gpdSdpgrgpgrs", "dSRGRSdpdSdpg", "srgrsrgpdpgpd"),
        tonics_hz=(138.6, 164.8, 207.7),
    ),
    Raga(
        "hindolam",
        {"s": 0, "g": 300, "m": 500, "d": 800, "n": 1000, "S": 1200, "G": 1500},
        oscillating="gdG",
        phrases=("mgsgmdnSndmgm", "SGSndndmgmgsg", "dnSndmdnSGSnS"),
        tonics_hz=(130.8, 146.8, 196.0),
    ),
)


def synthesise(seed: int = 0) -> list[Performance]:
    """This function returns a performance for each tonic of each raga.

    The first of each raga has a percussion solo.
    """
    rng = np.random.default_rng(seed)
    performances = []
    for raga in RAGAS:
        phrases = {phrase: _notes(phrase, raga, rng) for phrase in raga.phrases}
        for number, tonic_hz in enumerate(raga.tonics_hz, 1):
            performance = _perform(f"{raga.name}-{number}", raga, tonic_hz, phrases, rng)
            performances.append(performance._replace(has_solo=number == 1))
    return performances


def render_audio(performance: Performance) -> Samples:
    """This function returns the melody's sound over a drone.

    After a solo the voice returns, to hold the tonic.
    """
    hertz, tonic_hz = performance.hertz, performance.tonic_hz
    parts = [sound.voice(hertz, HOP_SECONDS, sound.VOICE)]
    if performance.has_solo:
        rng = np.random.default_rng(0)
        parts.append(sound.solo(sound.drum_strokes(tonic_hz, rng), SOLO_SECONDS, rng))
        closing = np.full(round(_CLOSING_SECONDS / HOP_SECONDS), tonic_hz)
        parts.append(sound.voice(closing, HOP_SECONDS, sound.VOICE))
    samples = np.concatenate(parts)
    return samples + np.float32(sound.DRONE_LEVEL) * sound.drone(tonic_hz, len(samples))


def _perform(
    name: str, raga: Raga, tonic_hz: float, phrases: dict[str, list[Note]], rng: np.random.Generator
) -> Performance:
    parts: list[NDArray[np.float64]] = []
    planted = []
    for phrase in rng.permutation(list(phrases) * _OCCURRENCES_IN_A_RECORDING):
        parts.append(_render(_improvise(raga, rng), 1, rng))
        start = sum(map(len, parts)) * HOP_SECONDS
        parts.append(_render(phrases[phrase], rng.uniform(0.9, 1.1), rng))
        end = start + len(parts[-1]) * HOP_SECONDS
        planted.append(PlantedOccurrence(name, raga.name, str(phrase), start, end))
        parts.append(_render(_improvise(raga, rng), 1, rng))
        long_note = Note(rng.choice([0, 1200]), rng.uniform(0.8, 1.5), 0)
        parts.append(_render([long_note], 1, rng))
        parts.append(np.full(rng.integers(60, 120), np.nan))  # a breath
    hertz = np.nan_to_num(tonic_hz * 2 ** (np.concatenate(parts) / 1200))
    return Performance(name, raga.name, tonic_hz, hertz, planted, has_solo=False)


def _improvise(raga: Raga, rng: np.random.Generator) -> list[Note]:
    svaras = list(raga.cents)
    walk = [rng.integers(len(svaras))]
    for _ in range(rng.integers(14, 24)):
        neighbours = [walk[-1] + step for step in (-2, -1, -1, 1, 1, 2)]
        walk.append(rng.choice([index for index in neighbours if 0 <= index < len(svaras)]))
    return _notes([svaras[index] for index in walk], raga, rng)


def _notes(svaras: Sequence[str], raga: Raga, rng: np.random.Generator) -> list[Note]:
    return [
        Note(raga.cents[svara], rng.uniform(0.2, 0.36), rng.uniform(80, 130))
        if svara in raga.oscillating
        else Note(raga.cents[svara], rng.uniform(0.12, 0.2), 0)
        for svara in svaras
    ]


def _render(notes: Sequence[Note], tempo: float, rng: np.random.Generator) -> NDArray[np.float64]:
    """This function returns the notes' pitch in cents, frame by frame."""
    parts = []
    for note in notes:
        frames = round(note.seconds * rng.uniform(0.88, 1.12) / tempo / HOP_SECONDS)
        swing = (
            note.swing_cents * rng.uniform(0.85, 1.15) * np.sin(np.linspace(0, 3 * np.pi, frames))
        )
        parts.append(note.cents + rng.normal(0, 10) + swing)
    slide = np.hanning(_SLIDE_FRAMES + 2)[1:-1]
    steps = np.pad(np.concatenate(parts), _SLIDE_FRAMES // 2, mode="edge")
    smooth = np.convolve(steps, slide / slide.sum(), mode="valid")
    return smooth + rng.normal(0, 6, len(smooth))

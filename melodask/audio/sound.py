"""A voice, a drone and a drum, as samples at 44.1 kHz with a level (RMS) of about 1."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from melodask.audio.decoding import SAMPLE_RATE, Samples

_TABLE = 4096
_STRINGS = ((0.75, 0.5), (1, 1), (1.001, 1), (0.5, 1))  # ratio and force: Pa, Sa, Sa, low Sa
_FADE_FRAMES = 3
VOICE = tuple(1 / harmonic for harmonic in range(1, 13))
DRONE_LEVEL = 0.2


def voice(hertz: NDArray[np.float64], hop_seconds: float, harmonics: Sequence[float]) -> Samples:
    """`hertz` is 0 where the voice rests. `harmonics` are amplitudes."""
    frames = np.arange(round(len(hertz) * hop_seconds * SAMPLE_RATE)) / (hop_seconds * SAMPLE_RATE)
    sung = np.flatnonzero(hertz)
    cycles = np.cumsum(np.interp(frames, sung, hertz[sung])) / SAMPLE_RATE
    loudness = np.convolve(hertz > 0, np.ones(_FADE_FRAMES) / _FADE_FRAMES, mode="same")
    sound = _wave(harmonics, cycles) * np.interp(frames, np.arange(len(hertz)), loudness)
    return _levelled(sound)


def over_drone(hertz: NDArray[np.float64], hop_seconds: float, tonic_hz: float) -> Samples:
    """A contour as people can hear it, with its peaks under 1."""
    sound = DRONE_LEVEL * drone(tonic_hz, round(len(hertz) * hop_seconds * SAMPLE_RATE))
    if hertz.any() and len(hertz) >= _FADE_FRAMES:
        sound += voice(hertz, hop_seconds, VOICE)
    return np.asarray(0.6 * sound / np.abs(sound).max(), np.float32)


def drone(tonic_hz: float, samples: int) -> Samples:
    """A tambura: four strings, plucked in turn, that fade slowly."""
    seconds, sound = np.arange(samples) / SAMPLE_RATE, np.zeros(samples)
    for string, (ratio, force) in enumerate(_STRINGS):
        since = (seconds - string) % 4.5
        loudness = force * np.exp(-since / 4) * np.minimum(since * 20, 1)
        sound += _wave([k**-0.7 for k in range(1, 25)], seconds * tonic_hz * ratio) * loudness
    return _levelled(sound)


def drum_strokes(tonic_hz: float, rng: np.random.Generator) -> list[Samples]:
    """A drum tuned to the tonic: strokes that ring, strokes that are damped, and bass strokes."""
    seconds, strokes = np.arange(SAMPLE_RATE // 2) / SAMPLE_RATE, []
    for ratio, ring_seconds in [(1, 0.12), (1, 0.06), (2, 0.1), (3, 0.02), (0.6, 0.08)] * 2:
        ring = _wave(rng.random(5).tolist(), seconds * tonic_hz * ratio)
        slap = np.convolve(rng.normal(size=len(seconds)), np.hanning(rng.integers(5, 30)), "same")
        sound = ring * np.exp(-seconds / ring_seconds) + _levelled(slap) * np.exp(-seconds / 0.01)
        strokes.append(_levelled(sound))
    return strokes


def solo(strokes: Sequence[Samples], seconds: float, rng: np.random.Generator) -> Samples:
    """Phrases of 3 to 14 strokes a second, with accents and rests."""
    count = round(seconds * SAMPLE_RATE)
    sound, beat, now = np.zeros(count), rng.uniform(0.14, 0.33), 0.0
    while now < seconds:
        step = beat / rng.choice([1, 1, 2])
        for _ in range(rng.integers(4, 17)):
            stroke, at = (
                strokes[int(rng.integers(len(strokes)))],
                min(round(now * SAMPLE_RATE), count),
            )
            force = rng.uniform(0.5, 1) * (rng.random() > 0.12)
            sound[at : at + len(stroke)] += force * stroke[: count - at]
            now += step * rng.uniform(0.95, 1.05)
    return _levelled(sound)


def _wave(harmonics: Sequence[float], cycles: NDArray[np.float64]) -> NDArray[np.float64]:
    turn = np.linspace(0, 2 * np.pi, _TABLE + 1)
    # Phases that differ keep the peaks low.
    table = np.sum([a * np.sin(k * turn + k * k) for k, a in enumerate(harmonics, 1)], axis=0)
    return np.asarray(np.interp(cycles % 1 * _TABLE, np.arange(_TABLE + 1), table))


def _levelled(sound: NDArray[np.float64]) -> Samples:
    return np.asarray(sound / sound.std(), np.float32)

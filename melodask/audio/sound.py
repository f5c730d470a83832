"""This module synthesises a voice, a drone and a drum, at 44.1 kHz with an RMS of about 1."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from melodask.audio.decoding import SAMPLE_RATE, Samples

_WAVETABLE_SIZE = 4096
_STRINGS = ((0.75, 0.5), (1, 1), (1.001, 1), (0.5, 1))  # ratio and force: Pa, Sa, Sa, low Sa
_FADE_FRAMES = 3
VOICE = tuple(1 / harmonic for harmonic in range(1, 13))
DRONE_LEVEL = 0.2
_OVER_AUDIO_LEVEL, _QUIETEST_LEVEL = 0.8, 0.01


def voice(hertz: NDArray[np.float64], hop_seconds: float, harmonics: Sequence[float]) -> Samples:
    """This function sings a pitch track with the given amplitudes of harmonics. 0 Hz is a rest."""
    frames = np.arange(round(len(hertz) * hop_seconds * SAMPLE_RATE)) / (hop_seconds * SAMPLE_RATE)
    voiced_frames = np.flatnonzero(hertz)
    cycles = np.cumsum(np.interp(frames, voiced_frames, hertz[voiced_frames])) / SAMPLE_RATE
    loudness = np.convolve(hertz > 0, np.ones(_FADE_FRAMES) / _FADE_FRAMES, mode="same")
    sound = _wave(harmonics, cycles) * np.interp(frames, np.arange(len(hertz)), loudness)
    return _normalise(sound)


def render_over_drone(hertz: NDArray[np.float64], hop_seconds: float, tonic_hz: float) -> Samples:
    """This function renders a pitch track as a voice over a drone, with its peaks under 1."""
    sound = DRONE_LEVEL * drone(tonic_hz, round(len(hertz) * hop_seconds * SAMPLE_RATE))
    if hertz.any() and len(hertz) >= _FADE_FRAMES:
        sound += voice(hertz, hop_seconds, VOICE)
    return np.asarray(0.6 * sound / np.abs(sound).max(), np.float32)


def render_over_audio(hertz: NDArray[np.float64], hop_seconds: float, audio: Samples) -> Samples:
    """This function adds a pitch track to audio, as a voice that is about as loud."""
    sound = audio.copy()
    if hertz.any() and len(hertz) >= _FADE_FRAMES:
        sung = voice(hertz, hop_seconds, VOICE)[: len(audio)]
        # Without the root, a few notes among rests would get all of the stretch's power.
        level = max(float(audio.std()), _QUIETEST_LEVEL) * np.sqrt(np.mean(hertz > 0))
        sound[: len(sung)] += _OVER_AUDIO_LEVEL * level * sung
    return sound


def drone(tonic_hz: float, sample_count: int) -> Samples:
    """This function synthesises a tambura: four strings, plucked in turn, that fade slowly."""
    seconds, sound = np.arange(sample_count) / SAMPLE_RATE, np.zeros(sample_count)
    for string, (ratio, force) in enumerate(_STRINGS):
        since_pluck = (seconds - string) % 4.5
        loudness = force * np.exp(-since_pluck / 4) * np.minimum(since_pluck * 20, 1)
        sound += _wave([k**-0.7 for k in range(1, 25)], seconds * tonic_hz * ratio) * loudness
    return _normalise(sound)


def drum_strokes(tonic_hz: float, rng: np.random.Generator) -> list[Samples]:
    """This function returns ringing, damped and bass strokes of a drum tuned to the tonic."""
    seconds, strokes = np.arange(SAMPLE_RATE // 2) / SAMPLE_RATE, []
    for ratio, ring_seconds in [(1, 0.12), (1, 0.06), (2, 0.1), (3, 0.02), (0.6, 0.08)] * 2:
        ring = _wave(rng.random(5).tolist(), seconds * tonic_hz * ratio)
        slap = np.convolve(rng.normal(size=len(seconds)), np.hanning(rng.integers(5, 30)), "same")
        sound = ring * np.exp(-seconds / ring_seconds) + _normalise(slap) * np.exp(-seconds / 0.01)
        strokes.append(_normalise(sound))
    return strokes


def solo(strokes: Sequence[Samples], seconds: float, rng: np.random.Generator) -> Samples:
    """This function plays phrases of 3 to 14 strokes a second, with accents and rests."""
    count = round(seconds * SAMPLE_RATE)
    sound, beat, now = np.zeros(count), rng.uniform(0.14, 0.33), 0.0
    while now < seconds:
        step = beat / rng.choice([1, 1, 2])
        for _ in range(rng.integers(4, 17)):
            stroke = strokes[int(rng.integers(len(strokes)))]
            onset = min(round(now * SAMPLE_RATE), count)
            force = rng.uniform(0.5, 1) * (rng.random() > 0.12)
            sound[onset : onset + len(stroke)] += force * stroke[: count - onset]
            now += step * rng.uniform(0.95, 1.05)
    return _normalise(sound)


def _wave(harmonics: Sequence[float], cycles: NDArray[np.float64]) -> NDArray[np.float64]:
    angles = np.linspace(0, 2 * np.pi, _WAVETABLE_SIZE + 1)
    # Phases that differ keep the peaks low.
    partials = [amplitude * np.sin(k * angles + k * k) for k, amplitude in enumerate(harmonics, 1)]
    table, positions = np.sum(partials, axis=0), cycles % 1 * _WAVETABLE_SIZE
    return np.asarray(np.interp(positions, np.arange(_WAVETABLE_SIZE + 1), table))


def _normalise(sound: NDArray[np.float64]) -> Samples:
    return np.asarray(sound / sound.std(), np.float32)

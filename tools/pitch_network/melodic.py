"""This module synthesises voices and melodic instruments.

Each takes a pitch in Hz for every frame, or 0 to rest.
"""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from tools.pitch_network.synthesis import (
    ENVELOPE_HZ,
    HOP,
    Floats,
    additive,
    apply_filter,
    fill_gaps,
    gain,
    high_pass,
    log_uniform,
    normalise,
    partials,
    per_sample,
    random_curve,
    random_response,
)

# The first three formants of a, a, schwa, e, i, o and u, for a man.
_VOWELS = np.array(
    [
        (730, 1150, 2550),
        (650, 1250, 2600),
        (520, 1400, 2500),
        (450, 1950, 2600),
        (300, 2250, 2950),
        (480, 850, 2500),
        (330, 800, 2350),
    ]
)
_NASAL = np.array([260, 1200, 2400])


def voice(rng: Generator, hertz: Floats) -> Floats:
    """The result is sung on random syllables."""
    count, pitch = len(hertz), fill_gaps(hertz)
    formants, level_db, hiss = _syllables(rng, count)
    size = np.clip((np.median(pitch) / 180) ** 0.18, 0.9, 1.2) * rng.uniform(0.9, 1.1)
    upper = np.tile(rng.normal([3400, 4300, 5500], 200), (count, 1))
    formants = np.hstack([formants, upper]) * size
    formants[:, 0] = np.maximum(formants[:, 0], pitch * rng.uniform(0.5, 1.1))
    widths = np.array([90, 110, 160, 220, 300, 400]) * log_uniform(rng, 0.7, 2.2)
    partials_hz = np.float32(partials(pitch))
    power = np.ones_like(partials_hz)
    for centre, width in zip(np.float32(formants.T[:, :, None]), np.float32(widths), strict=True):
        power /= (1 - (partials_hz / centre) ** 2) ** 2 + (partials_hz * width / centre**2) ** 2
    effort = random_curve(rng, count, 60)
    octaves = np.log2(np.arange(1, partials_hz.shape[1] + 1))
    decibels = rng.uniform(0.55, 1) * 10 * np.log10(power)
    decibels += (rng.uniform(-13, -3) + effort[:, None]) * octaves
    decibels[:, 0] += rng.uniform(-10, 5)
    decibels += np.interp(partials_hz, ENVELOPE_HZ, random_response(rng, 5) * rng.uniform(0, 4))
    amplitudes = gain(decibels)
    amplitudes /= np.linalg.norm(amplitudes, axis=1, keepdims=True)
    level_db += rng.uniform(1, 4) * effort + rng.uniform(0, 8) * np.log2(pitch / np.median(pitch))
    # A voice thins in a quick turn.
    level_db -= rng.uniform(0, 100) * ndimage.uniform_filter1d(_pitch_speed(pitch), 5)
    loudness = gain(level_db) * _gate(rng, hertz)
    jitter = log_uniform(rng, 0.001, 0.012)
    sound = normalise(additive(rng, pitch, amplitudes * loudness[:, None], jitter))
    breath = normalise(
        apply_filter(rng.normal(size=len(sound)), high_pass(1500, 1) + 4 * random_response(rng, 2))
    )
    is_near_voice = ndimage.maximum_filter1d(hertz > 0, 15)
    airflow = loudness * gain(rng.uniform(-45, -20)) + hiss * is_near_voice
    return sound + breath * per_sample(airflow)


def violin(rng: Generator, hertz: Floats) -> Floats:
    """The result is a bowed string, heard through the resonances of a body."""
    pitch = fill_gaps(hertz)
    partials_hz = partials(pitch)
    body = random_response(rng, 14) * rng.uniform(2, 7) + random_response(rng, 2) * 3
    body += high_pass(rng.uniform(180, 320), 3) + high_pass(rng.uniform(3000, 6000), -2)
    body += rng.uniform(0, 10) * np.exp(-(((ENVELOPE_HZ - rng.uniform(1800, 3000)) / 900) ** 2))
    decibels = np.interp(partials_hz, ENVELOPE_HZ, body)
    decibels += rng.uniform(-9, -4) * np.log2(np.arange(1, partials_hz.shape[1] + 1))
    bowing = random_curve(rng, len(hertz), 70) * 3 + random_curve(rng, len(hertz), 10) * 1.5
    loudness = gain(bowing) * _gate(rng, hertz)
    jitter = log_uniform(rng, 0.0003, 0.004)
    return normalise(additive(rng, pitch, gain(decibels) * loudness[:, None], jitter))


def harmonium(rng: Generator, hertz: Floats) -> Floats:
    """The result has steady reeds, often in two octaves. Its pitch should move in steps."""
    sound = np.zeros(len(hertz) * HOP)
    for ratio, force in ((1, 1), (rng.choice([0.5, 1.002, 2.002]), rng.uniform(0, 0.8))):
        pitch = fill_gaps(hertz) * ratio
        partials_hz = partials(pitch)
        decibels = np.interp(
            partials_hz, ENVELOPE_HZ, random_response(rng, 6) * 5 + high_pass(150, 2)
        )
        decibels += rng.uniform(-7, -2) * np.log2(np.arange(1, partials_hz.shape[1] + 1))
        loudness = gain(random_curve(rng, len(hertz), 100) * 2) * _gate(rng, hertz)
        sound += force * normalise(additive(rng, pitch, gain(decibels) * loudness[:, None]))
    return normalise(sound)


def plucked_string(rng: Generator, hertz: Floats) -> Floats:
    """The result is a string such as a veena's, whose upper harmonics fade first."""
    pitch, frames = fill_gaps(hertz), np.arange(len(hertz))
    is_plucked = (rng.random(len(hertz)) < rng.uniform(0.02, 0.06)) | (np.roll(hertz, 1) == 0)
    since_pluck = (frames - np.maximum.accumulate(frames * is_plucked))[:, None] / 100
    partials_hz = partials(pitch)
    decibels = np.interp(partials_hz, ENVELOPE_HZ, random_response(rng, 6) * 5 + high_pass(150, 2))
    decibels += rng.uniform(-8, -1) * np.log2(np.arange(1, partials_hz.shape[1] + 1))
    decibels -= since_pluck * rng.uniform(5, 20) * (1 + partials_hz / 2500)
    return normalise(additive(rng, pitch, gain(decibels) * _gate(rng, hertz)[:, None]))


def plain_tone(rng: Generator, hertz: Floats) -> Floats:
    """The result has fixed harmonics, from a flute's few to a synthesiser's many."""
    pitch = fill_gaps(hertz)
    numbers = np.arange(1, partials(pitch).shape[1] + 1)
    decibels = -log_uniform(rng, 4, 30) * np.log2(numbers)
    decibels += rng.choice([0, 4]) * rng.normal(size=len(numbers))
    amplitudes = gain(decibels) * (numbers <= rng.choice([1, 4, 8, 12, 20, 70]))
    loudness = gain(random_curve(rng, len(hertz), 50) * rng.choice([0, 3])) * _gate(rng, hertz)
    return normalise(additive(rng, pitch, amplitudes * loudness[:, None]))


def _pitch_speed(hertz: Floats) -> Floats:
    return np.minimum(np.abs(np.gradient(np.log2(hertz))), 0.08)


def _gate(rng: Generator, hertz: Floats) -> Floats:
    return ndimage.gaussian_filter1d(np.float64(hertz > 0), rng.uniform(0.5, 2)) ** 1.5


def _syllables(rng: Generator, count: int) -> tuple[Floats, Floats, Floats]:
    """The result has each frame's formants, level in decibels, and noise of a consonant."""
    formants, level_db, hiss = np.zeros((count, 3)), np.zeros(count), np.zeros(count)
    typical_frames, start = log_uniform(rng, 18, 150), 0
    while start < count:
        end = start + max(int(typical_frames * rng.lognormal(0, 0.6)), 10)
        is_hummed = rng.random() < 0.1
        formants[start:end] = _NASAL if is_hummed else rng.choice(_VOWELS) * rng.normal(1, 0.06, 3)
        level_db[start:end] = rng.normal(-5 * is_hummed, 2)
        consonant, kind = slice(start, start + rng.integers(3, 9)), rng.random()
        if kind < 0.75:
            formants[consonant] = _NASAL * rng.normal(1, 0.1, 3)
            level_db[consonant] -= rng.uniform(2, 9) if kind < 0.45 else rng.uniform(10, 24)
        if 0.6 < kind < 0.75:
            hiss[consonant] = gain(rng.uniform(-25, -8))
        start = end
    smooth = ndimage.gaussian_filter1d
    return smooth(formants, 2, axis=0), smooth(level_db, 1.2), smooth(hiss, 1)

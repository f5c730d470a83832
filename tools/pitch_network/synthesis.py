"""This module has additive synthesis, and the random curves that make each sound differ."""

from __future__ import annotations

import numba
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import fft, ndimage

from melodask.audio.spectrogram import RATE_HZ

Floats = NDArray[np.float64]

HOP = RATE_HZ // 100  # Sounds are shaped in frames of 10 ms, as the real pitch tracks are.
HIGHEST_HZ = 7000
ENVELOPE_HZ = np.linspace(0, RATE_HZ / 2, 736)  # where spectral envelopes are sampled


def gain(decibels: Floats | float) -> Floats:
    """The result is the amplitude ratio of each level."""
    return np.exp(np.asarray(decibels) * (np.log(10) / 20))


def log_uniform(rng: Generator, low: float, high: float) -> float:
    """The result is random, and evenly spread on a logarithmic scale."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_curve(rng: Generator, count: int, step: float) -> Floats:
    """The result is a random curve with a spread of about 1, which turns every `step` values."""
    knots = rng.normal(size=int(count / step) + 2)
    return np.interp(np.arange(count) / step, np.arange(len(knots)), knots)


def random_response(rng: Generator, per_octave: float) -> Floats:
    """The result is a random curve over `ENVELOPE_HZ`, like the resonances of a body or a room."""
    positions = np.log2(np.maximum(ENVELOPE_HZ, 30) / 30) * per_octave
    knots = rng.normal(size=int(positions[-1]) + 2)
    return np.interp(positions, np.arange(len(knots)), knots)


def high_pass(corner_hz: float, order: float) -> Floats:
    """The result is the response of a Butterworth filter over `ENVELOPE_HZ`, in decibels."""
    return -10 * np.log10(1 + (corner_hz / np.maximum(ENVELOPE_HZ, 5)) ** (2 * order))


def apply_filter(samples: Floats, response_db: Floats) -> Floats:
    """The result has passed through a filter whose response is given over `ENVELOPE_HZ`."""
    size = fft.next_fast_len(len(samples), real=True)
    response = np.interp(fft.rfftfreq(size, 1 / RATE_HZ), ENVELOPE_HZ, gain(response_db))
    spectrum = fft.rfft(np.float32(samples), size) * np.float32(response)
    return fft.irfft(spectrum, size)[: len(samples)]


def normalise(samples: Floats) -> Floats:
    """The result has a level (RMS) of 1 in its louder frames."""
    powers = (samples[: len(samples) // HOP * HOP].reshape(-1, HOP) ** 2).mean(axis=1)
    loud = powers[powers >= 0.1 * powers.mean()].mean()
    return samples / np.sqrt(loud + 1e-20)


def at_speed(samples: Floats, speed: float, count: int, start: float = 0) -> Floats:
    """The result is `count` samples of a loop that is played faster or slower."""
    positions = (start + np.arange(count) * speed) % len(samples)
    return ndimage.map_coordinates(samples, [positions], order=2, mode="grid-wrap", prefilter=False)


def per_sample(frames: Floats) -> Floats:
    """The result has a value for each sample, between those of the frames."""
    return np.interp(np.arange(len(frames) * HOP) / HOP, np.arange(len(frames)), frames)


def fill_gaps(hertz: Floats) -> Floats:
    """The result has no gaps: each unvoiced frame takes the nearest pitch."""
    nearest = ndimage.distance_transform_edt(hertz == 0, return_indices=True)[1][0]
    return np.maximum(hertz[nearest], 40)


def partials(hertz: Floats) -> Floats:
    """The result has the frequency of each harmonic in each frame."""
    return hertz[:, None] * np.arange(1, min(int(HIGHEST_HZ / hertz.min()), 70) + 1)


def additive(rng: Generator, hertz: Floats, amplitudes: Floats, jitter: float = 0) -> Floats:
    """The result sounds harmonics whose amplitudes are given for each frame."""
    amplitudes = np.where(partials(hertz) < HIGHEST_HZ, amplitudes, 0)
    rates = per_sample(hertz) * (1 + jitter * random_curve(rng, len(hertz) * HOP, 60))
    angles = 2 * np.pi * (np.cumsum(rates / RATE_HZ) % 1)
    phases = rng.uniform(0, 2 * np.pi, amplitudes.shape[1])
    return _sum_harmonics(np.cos(angles), np.sin(angles), amplitudes, phases)


@numba.njit(fastmath=True)
def _sum_harmonics(cosines: Floats, sines: Floats, amplitudes: Floats, phases: Floats) -> Floats:
    sound, ramp = np.zeros(len(sines)), np.arange(HOP) / HOP
    for frame in range(len(amplitudes) - 1):
        first = frame * HOP
        cos, sin = cosines[first : first + HOP], sines[first : first + HOP]
        real, imaginary, part = cos.copy(), sin.copy(), sound[first : first + HOP]
        for harmonic in range(amplitudes.shape[1]):
            start, end = amplitudes[frame, harmonic], amplitudes[frame + 1, harmonic]
            phase_cos, phase_sin = np.cos(phases[harmonic]), np.sin(phases[harmonic])
            for k in range(HOP):
                x, y = real[k], imaginary[k]
                part[k] += (start + (end - start) * ramp[k]) * (phase_cos * x + phase_sin * y)
                real[k], imaginary[k] = x * cos[k] - y * sin[k], x * sin[k] + y * cos[k]
    return sound

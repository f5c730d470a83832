"""This module makes the sounds that are never the melody: drones, drums, noise and the hall."""

from __future__ import annotations

import functools

import numpy as np
from numpy.random import Generator
from scipy import signal

from melodask.audio.spectrogram import RATE_HZ
from tools.pitch_network import real_data
from tools.pitch_network.synthesis import (
    ENVELOPE_HZ,
    HOP,
    Floats,
    additive,
    apply_filter,
    at_speed,
    gain,
    high_pass,
    log_uniform,
    normalise,
    partials,
    per_sample,
    random_curve,
    random_response,
)

_DRONES, _DRONE_FRAMES = 60, 2400
_DRONE_TONICS_HZ = (100, 140, 200)


def drone(rng: Generator, tonic_hz: float, count: int) -> Floats:
    """The result is a real or a synthetic tanpura, tuned to the tonic."""
    tonic_hz /= 2 if tonic_hz > rng.uniform(230, 300) else 1
    if rng.random() < 0.45:
        loop, tuned_hz = real_data.tanpuras()[rng.integers(len(real_data.tanpuras()))]
    else:
        tuned_hz = min(_DRONE_TONICS_HZ, key=lambda hertz: abs(np.log(hertz / tonic_hz)))
        loop = _synthetic_drone(int(rng.integers(_DRONES)), tuned_hz)
    sound = at_speed(loop, tonic_hz / tuned_hz, count, rng.uniform(0, len(loop)))
    return normalise(apply_filter(sound, random_response(rng, 3) * rng.uniform(0, 6)))


@functools.cache
def _synthetic_drone(seed: int, tonic_hz: int) -> Floats:
    rng = np.random.default_rng([seed, tonic_hz])
    period, is_reed = rng.choice([2.4, 3, 4, 4.8, 6]), rng.random() < 0.15
    first_string = rng.choice([3 / 4, 3 / 4, 3 / 4, 2 / 3, 15 / 16])
    tilt, fade, buzz = rng.uniform(-7, -1), rng.uniform(1, 6), rng.choice([0, 8, 16])
    sound = np.zeros(_DRONE_FRAMES * HOP)
    for string, ratio in enumerate((first_string, 1, 1, 0.5)):
        pitch = np.full(_DRONE_FRAMES, tonic_hz * ratio * rng.normal(1, 0.001))
        partials_hz = partials(pitch)
        since_pluck = (np.arange(_DRONE_FRAMES)[:, None] / 100 - string * period / 5) % period
        decibels = tilt * np.log2(np.arange(1, partials_hz.shape[1] + 1)) + rng.normal(0, 3)
        decibels = (
            decibels + rng.normal(0, rng.uniform(0, 5), partials_hz.shape[1]) + 0 * since_pluck
        )
        if not is_reed:
            # The bridge makes a formant that falls after each pluck.
            formant_hz = rng.uniform(900, 1600) + 2500 * np.exp(-since_pluck / rng.uniform(0.5, 2))
            formant_db = buzz * np.exp(-(((partials_hz - formant_hz) / 500) ** 2))
            decibels += formant_db - fade * since_pluck
        sound += additive(rng, pitch, gain(decibels))
    return np.float32(sound)


def drums(rng: Generator, tonic_hz: float, count: int) -> Floats:
    """The result has real mridangam strokes, and bass strokes that glide like a tabla's."""
    strokes, tuned_hz = real_data.drum_kits()[rng.integers(len(real_data.drum_kits()))]
    speed = tonic_hz / tuned_hz
    speed /= 2 ** round(np.log2(speed) - rng.uniform(-0.4, 0.4))
    kit = [
        normalise(at_speed(strokes[index], speed, int(len(strokes[index]) / speed)))
        for index in rng.choice(len(strokes), 12)
    ]
    kit = [stroke / np.abs(stroke).max() for stroke in kit]
    ring_hz = tonic_hz * (2 if tonic_hz < rng.uniform(80, 170) else 1)
    kit += [_ringing_stroke(rng, ring_hz) for _ in range(rng.integers(9))]
    basses = [_bass_stroke(rng) * log_uniform(rng, 0.15, 1) for _ in range(4)]
    sound, beat, now = np.zeros(count + 2 * RATE_HZ), log_uniform(rng, 0.12, 0.6) * RATE_HZ, 0.0
    while now < count:
        step = beat / rng.choice([1, 2, 2, 4])
        for _ in range(rng.integers(2, 13)):
            for group, chance in ((kit, 0.9), (basses, 0.25)):
                if now < count and rng.random() < chance:
                    stroke = group[rng.integers(len(group))][: 2 * RATE_HZ]
                    sound[int(now) : int(now) + len(stroke)] += stroke * rng.lognormal(0, 0.4)
            now += max(step, 0.05 * RATE_HZ) * rng.uniform(0.95, 1.05)
    return normalise(sound[:count])


def _ringing_stroke(rng: Generator, hertz: float) -> Floats:
    seconds = np.arange(RATE_HZ) / RATE_HZ
    ratios = np.array([rng.uniform(1, 1.1), 2, 3, 4, 5])[:, None]
    modes = np.sin(2 * np.pi * hertz * ratios * seconds) * rng.random((5, 1)) ** 2
    modes[0] *= rng.uniform(1, 3)
    ring = (modes * np.exp(-seconds / rng.uniform(0.04, 0.25, (5, 1)))).sum(axis=0)
    return 0.4 * ring + 0.3 * rng.normal(size=RATE_HZ) * np.exp(-seconds / 0.008)


def _bass_stroke(rng: Generator) -> Floats:
    seconds = np.arange(RATE_HZ) / RATE_HZ
    glide = rng.uniform(-0.5, 0.6) * (1 - np.exp(-seconds / rng.uniform(0.05, 0.3)))
    angles = 2 * np.pi * np.cumsum(rng.uniform(60, 125) * 2**glide) / RATE_HZ
    tone = np.sin(angles) + rng.uniform(0, 0.3) * np.sin(rng.uniform(1.9, 2.1) * angles)
    return tone * np.exp(-seconds / rng.uniform(0.05, 0.25))


def noise(rng: Generator, count: int) -> Floats:
    """The result is the hiss and rumble of a hall, at times with applause or the mains' hum."""
    colour = rng.uniform(-6, 0) * np.log2(np.maximum(ENVELOPE_HZ, 60)) + 3 * random_response(rng, 2)
    sound = normalise(apply_filter(rng.normal(size=count), colour))
    if rng.random() < 0.3:
        swell = random_curve(rng, count // HOP, 200) * 4 + random_curve(rng, count // HOP, 2) * 3
        sound *= per_sample(gain(swell))
    if rng.random() < 0.15:
        angles = 2 * np.pi * rng.choice([50, 60]) * np.arange(count) / RATE_HZ
        sound += sum(rng.lognormal(-1, 1) * np.sin(k * angles) for k in range(1, 6))
    return normalise(sound)


def add_reverb(rng: Generator, samples: Floats, echo_db: float) -> Floats:
    """The result has early reflections and a fading tail, `echo_db` above the direct sound."""
    seconds = np.arange(int(log_uniform(rng, 0.25, 1.8) * RATE_HZ)) / RATE_HZ
    tail = rng.normal(size=len(seconds)) * (1 + 12 * (rng.random(len(seconds)) < 0.004))
    tail = apply_filter(tail, high_pass(rng.uniform(1500, 6000), -1))
    tail *= np.exp(-7 * seconds / seconds[-1]) * (seconds > rng.uniform(0.003, 0.025))
    tail *= gain(echo_db) / np.linalg.norm(tail)
    tail[0] = 1
    return signal.fftconvolve(np.float32(samples), np.float32(tail))[: len(samples)]

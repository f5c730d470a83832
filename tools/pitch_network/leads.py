"""This module makes a training mix's lead melody, and the instrument that follows it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from tools.pitch_network import melodic, real_data
from tools.pitch_network.synthesis import (
    HOP,
    Floats,
    at_speed,
    fill_gaps,
    gain,
    log_uniform,
    normalise,
    random_curve,
)

FRAMES = 1600
SAMPLES = FRAMES * HOP
# Each lead has its share of the synthetic mixes, and the range of its tonic.
_LEADS = (
    (melodic.voice, 0.8, (72, 330)),
    (melodic.violin, 0.08, (190, 420)),
    (melodic.plucked_string, 0.04, (100, 330)),
    (melodic.plain_tone, 0.08, (70, 650)),
)


class Lead(NamedTuple):
    """A lead is the main melody of a mix: its sound, and its pitch in each frame."""

    samples: Floats
    hertz: Floats
    tonic_hz: float
    is_real: bool = False  # Its rests come from an automatic track.
    is_sparse: bool = True  # It has little accompaniment.
    is_voice: bool = True


def real_lead(rng: Generator) -> Lead:
    """The result is a stretch of a real recording, at another speed and pitch."""
    recording = real_data.recordings()[rng.choice(4, p=[0.4, 0.12, 0.13, 0.35])]
    speed = log_uniform(rng, *((0.68, 1.65) if recording.tonic_hz < 180 else (0.6, 1.3)))
    first = rng.uniform(0, len(recording.hertz) - FRAMES * speed - 2)
    frames = first + np.arange(FRAMES) * speed
    hertz = np.interp(frames, np.arange(len(recording.hertz)), fill_gaps(recording.hertz)) * speed
    hertz *= recording.hertz[frames.round().astype(int)] > 0
    samples = normalise(at_speed(recording.samples, speed, SAMPLES, first * HOP))
    return Lead(samples, hertz, recording.tonic_hz * speed, True, recording.is_sparse)


def synthetic_lead(rng: Generator) -> Lead:
    """The result is a synthetic voice or instrument, at times with a second singer."""
    play, _, tonics_hz = _LEADS[rng.choice(len(_LEADS), p=[share for _, share, _ in _LEADS])]
    tonic_hz, is_voice = log_uniform(rng, *tonics_hz), play is melodic.voice
    hertz = random_contour(rng) * tonic_hz
    hertz *= 2 ** (random_curve(rng, FRAMES, 4) * rng.uniform(0, 9 if is_voice else 3) / 1200)
    samples = play(rng, hertz)
    if is_voice and rng.random() < 0.25:
        samples += gain(rng.uniform(-12, -1)) * melodic.voice(rng, _follow_melody(rng, hertz, 0, 4))
    return Lead(normalise(samples), hertz, tonic_hz, is_voice=is_voice)


def violin_over_voice(rng: Generator, singer: Lead) -> Lead:
    """The result is a violin that leads well above the singer, as in the violinist's microphone."""
    if not singer.hertz.any():
        return singer
    hertz = _follow_melody(rng, singer.hertz, log_uniform(rng, 1, 25), 2)
    hertz = fill_gaps(hertz) * ndimage.binary_closing(hertz > 0, np.ones(rng.integers(2, 40)))
    hertz *= _violin_pitch_ratio(rng, singer.tonic_hz)
    samples = melodic.violin(rng, hertz) + gain(rng.triangular(-22, -7, -4)) * singer.samples
    return Lead(normalise(samples), hertz, singer.tonic_hz, is_real=True, is_voice=False)


def accompany(rng: Generator, lead: Lead) -> tuple[Floats, Floats]:
    """The result has the sound and the pitch of a violin or harmonium that follows the lead."""
    delay = log_uniform(rng, 2, 40) if rng.random() < 0.75 else rng.uniform(40, 200)
    hertz = _follow_melody(rng, lead.hertz, delay, min(delay / 2, 12))
    if rng.random() < 0.15:
        hertz = random_contour(rng) * lead.tonic_hz
    if not hertz.any():
        return np.zeros(SAMPLES), hertz
    hertz = fill_gaps(hertz) * ndimage.maximum_filter1d(hertz > 0, rng.integers(1, 120))
    hertz *= _violin_pitch_ratio(rng, lead.tonic_hz)
    if rng.random() < 0.78:
        return melodic.violin(rng, hertz), hertz
    steps = ndimage.median_filter(np.round(12 * np.log2(fill_gaps(hertz) / lead.tonic_hz)), 15)
    return melodic.harmonium(rng, lead.tonic_hz * 2 ** (steps / 12) * (hertz > 0)), hertz


def random_contour(rng: Generator) -> Floats:
    """The result is a stretch of a real track, without the leaps that are its tracker's errors."""
    while True:
        tracks = real_data.contours()[rng.integers(len(real_data.contours()))]
        track, speed = tracks[rng.integers(len(tracks))], log_uniform(rng, 0.85, 1.6)
        frames = rng.uniform(0, len(track) - FRAMES * speed - 2) + np.arange(FRAMES) * speed
        ratios = track[frames.round().astype(int)]
        is_voiced = (ratios > 0.48) & (ratios < 4.1)
        if is_voiced.mean() < 0.4:
            continue
        voiced_frames = np.flatnonzero(is_voiced)
        octaves = np.interp(np.arange(FRAMES), voiced_frames, np.log2(ratios[voiced_frames]))
        if (np.abs(np.diff(octaves[voiced_frames])) > 0.7).sum() > 3:
            continue
        is_voiced = ndimage.binary_closing(is_voiced, np.ones(rng.integers(2, 14)))
        is_voiced &= ~ndimage.maximum_filter1d(np.abs(np.gradient(octaves)) > 0.2, 5)
        is_voiced = ndimage.binary_opening(is_voiced, np.ones(8))
        octaves += _quick_ornaments(rng)
        if rng.random() < 0.13:  # A note may be held for many seconds, often on Sa or Pa.
            start = rng.integers(FRAMES)
            long_note = slice(start, start + rng.integers(150, 900))
            note = rng.choice([0, 0.585, 1, 1, octaves[start]])
            octaves[long_note] = (note + random_curve(rng, FRAMES, 30) * 0.003)[long_note]
            is_voiced[long_note] = True
        if is_voiced.mean() > 0.3:
            return 2 ** ndimage.gaussian_filter1d(octaves, 0.6) * is_voiced


def _violin_pitch_ratio(rng: Generator, tonic_hz: float) -> int:
    return 1 + (rng.random() < (0.85 if tonic_hz < 170 else 0.35 if tonic_hz < 260 else 0))


def _quick_ornaments(rng: Generator) -> Floats:
    """The result has quick ornaments, in octaves, which automatic tracks often smooth away."""
    octaves, frames = np.zeros(FRAMES), np.arange(FRAMES)
    for centre in rng.integers(FRAMES, size=rng.choice([0, 6, 16])):
        height = rng.uniform(0.1, 0.55) * rng.choice([1, 1, -0.7])
        octaves += height * np.exp(-(((frames - centre) / rng.uniform(3, 7)) ** 2))
    return octaves


def _follow_melody(rng: Generator, hertz: Floats, delay: float, spread: float) -> Floats:
    """The result follows a melody, about `delay` frames behind and never quite in tune."""
    frames = np.arange(FRAMES) - delay - spread * random_curve(rng, FRAMES, 80)
    followed = np.interp(frames, np.arange(FRAMES), fill_gaps(hertz))
    followed *= 2 ** (random_curve(rng, FRAMES, 20) * 12 / 1200)
    return followed * (hertz[frames.round().astype(int).clip(0, FRAMES - 1)] > 0)

"""Make training mixes whose melody is known: `python -m tools.pitch_network.mixes FOLDER FILES`.

Each file holds the network's input for a hundred mixes, as bytes, and each frame's labels.
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from melodask.audio import spectrogram
from melodask.audio.spectrogram import PITCH_BINS, bin_of, decibels, network_input
from tools.pitch_network import backing, material, melodic
from tools.pitch_network.synthesis import (
    HOP,
    Floats,
    at_speed,
    bridged,
    filtered,
    gain,
    high_pass,
    levelled,
    log_uniform,
    per_sample,
    ripple,
    wander,
)

FRAMES, STEPS_PER_UNIT = 1600, 50
_SAMPLES, _MIXES_IN_A_FILE = FRAMES * HOP, 100
ANALYSED_FRAMES = _SAMPLES // spectrogram.HOP
# Each lead has its share of the synthetic mixes, and the range of its tonic.
_LEADS = (
    (melodic.voice, 0.75, (72, 330)),
    (melodic.violin, 0.11, (190, 420)),
    (melodic.plucked, 0.04, (100, 330)),
    (melodic.plain_tone, 0.10, (80, 650)),
)
_REAL_SHARE = 0.3


class Lead(NamedTuple):
    samples: Floats
    hertz: Floats
    tonic_hz: float
    is_real: bool = False
    is_sparse: bool = True
    is_voice: bool = True


def make_mix(rng: Generator) -> tuple[Floats, Floats]:
    """The result has samples, and rows of pitch bin, voicing, and the weight of the voicing."""
    lead = _real_lead(rng) if rng.random() < _REAL_SHARE else _synthetic_lead(rng)
    is_playing = _playing(rng)
    hertz = lead.hertz * is_playing
    fade = per_sample(ndimage.uniform_filter1d(np.float64(is_playing), 3))
    weight = _voicing_weight(hertz, lead) * is_playing + ~is_playing
    sound, thinning_db = lead.samples, 0 if lead.is_sparse else -6
    if rng.random() < (0.75 if lead.is_sparse else 0.3):
        level_db = rng.triangular(-20, -4, 3) + thinning_db - 6 * (not lead.is_voice)
        accompaniment, played = _accompaniment(rng, lead)
        sound = sound + gain(level_db) * accompaniment
        if level_db > -9:  # An instrument this loud takes the lead where the singer rests.
            weight[(played > 0) & (hertz == 0) & is_playing] *= 0.15
    sound = sound * fade
    if rng.random() < 0.75:
        level = gain(rng.triangular(-20, -2, 5) + thinning_db)
        presence = fade if rng.random() < 0.6 else np.maximum(level * fade, 1 - fade) / level
        sound += level * presence * backing.drums(rng, lead.tonic_hz, _SAMPLES)
    if rng.random() < 0.9:
        level = gain(rng.triangular(-32, -14, -2) + thinning_db)
        alone = level if rng.random() < 0.5 else gain(rng.uniform(-12, 4))
        sound += (level * fade + alone * (1 - fade)) * backing.drone(rng, lead.tonic_hz, _SAMPLES)
    sound = _recorded(rng, sound, thinning_db)
    if rng.random() < 0.15:
        for start in rng.integers(FRAMES, size=3):
            gap = slice(start, start + rng.integers(30, 150))
            sound[gap.start * HOP : gap.stop * HOP], hertz[gap], weight[gap] = 0, 0, 1
    return sound, _labels(hertz, weight)


def _labels(hertz: Floats, weight: Floats) -> Floats:
    """The result is in the frames of the network's input."""
    places = np.arange(ANALYSED_FRAMES) * spectrogram.HOP / HOP
    nearest = places.round().astype(int)
    is_voiced = hertz[nearest] > 0
    bins = np.interp(places, np.arange(FRAMES), bin_of(bridged(hertz)))
    is_inside = (bins >= 0) & (bins <= PITCH_BINS - 1)
    return np.array([bins, is_voiced & is_inside, weight[nearest] * (is_inside | ~is_voiced)])


def _real_lead(rng: Generator) -> Lead:
    recording = material.recordings()[rng.choice(4, p=[0.4, 0.12, 0.13, 0.35])]
    speed = log_uniform(rng, *((0.68, 1.65) if recording.tonic_hz < 180 else (0.6, 1.3)))
    first = rng.uniform(0, len(recording.hertz) - FRAMES * speed - 2)
    frames = first + np.arange(FRAMES) * speed
    hertz = np.interp(frames, np.arange(len(recording.hertz)), bridged(recording.hertz)) * speed
    hertz *= recording.hertz[frames.round().astype(int)] > 0
    samples = levelled(at_speed(recording.samples, speed, _SAMPLES, first * HOP))
    return Lead(samples, hertz, recording.tonic_hz * speed, True, recording.is_sparse)


def _synthetic_lead(rng: Generator) -> Lead:
    play, _, tonics_hz = _LEADS[rng.choice(len(_LEADS), p=[share for _, share, _ in _LEADS])]
    tonic_hz, is_voice = log_uniform(rng, *tonics_hz), play is melodic.voice
    hertz = _contour(rng) * tonic_hz
    hertz *= 2 ** (wander(rng, FRAMES, 4) * rng.uniform(0, 9 if is_voice else 3) / 1200)
    samples = play(rng, hertz)
    if is_voice and rng.random() < 0.25:
        samples += gain(rng.uniform(-12, -1)) * melodic.voice(rng, _shadow(rng, hertz, 0, 4))
    return Lead(levelled(samples), hertz, tonic_hz, is_voice=is_voice)


def _contour(rng: Generator) -> Floats:
    """The result is a stretch of a real track, without the leaps that are its tracker's errors."""
    while True:
        tracks = material.contours()[rng.integers(len(material.contours()))]
        track, speed = tracks[rng.integers(len(tracks))], log_uniform(rng, 0.85, 1.6)
        frames = rng.uniform(0, len(track) - FRAMES * speed - 2) + np.arange(FRAMES) * speed
        ratios = track[frames.round().astype(int)]
        is_voiced = (ratios > 0.48) & (ratios < 4.1)
        if is_voiced.mean() < 0.4:
            continue
        sung = np.flatnonzero(is_voiced)
        octaves = np.interp(np.arange(FRAMES), sung, np.log2(ratios[sung]))
        if (np.abs(np.diff(octaves[sung])) > 0.7).sum() > 3:
            continue
        is_voiced = ndimage.binary_closing(is_voiced, np.ones(rng.integers(2, 14)))
        is_voiced &= ~ndimage.maximum_filter1d(np.abs(np.gradient(octaves)) > 0.2, 5)
        is_voiced = ndimage.binary_opening(is_voiced, np.ones(8))
        octaves += _flicks(rng)
        if rng.random() < 0.13:  # A note may be held for many seconds, often on Sa or Pa.
            start = rng.integers(FRAMES)
            held = slice(start, start + rng.integers(150, 900))
            note = rng.choice([0, 0.585, 1, 1, octaves[start]])
            octaves[held], is_voiced[held] = (note + wander(rng, FRAMES, 30) * 0.003)[held], True
        if is_voiced.mean() > 0.3:
            return 2 ** ndimage.gaussian_filter1d(octaves, 0.6) * is_voiced


def _flicks(rng: Generator) -> Floats:
    """The result has quick ornaments, in octaves, which automatic tracks often smooth away."""
    octaves, frames = np.zeros(FRAMES), np.arange(FRAMES)
    for centre in rng.integers(FRAMES, size=rng.choice([0, 6, 16])):
        height = rng.uniform(0.1, 0.55) * rng.choice([1, 1, -0.7])
        octaves += height * np.exp(-(((frames - centre) / rng.uniform(3, 7)) ** 2))
    return octaves


def _shadow(rng: Generator, hertz: Floats, delay: float, spread: float) -> Floats:
    """The result follows a melody, about `delay` frames behind and never quite in tune."""
    frames = np.arange(FRAMES) - delay - spread * wander(rng, FRAMES, 80)
    followed = np.interp(frames, np.arange(FRAMES), bridged(hertz))
    followed *= 2 ** (wander(rng, FRAMES, 20) * 12 / 1200)
    return followed * (hertz[frames.round().astype(int).clip(0, FRAMES - 1)] > 0)


def _accompaniment(rng: Generator, lead: Lead) -> tuple[Floats, Floats]:
    delay = log_uniform(rng, 2, 40) if rng.random() < 0.75 else rng.uniform(40, 200)
    hertz = _shadow(rng, lead.hertz, delay, min(delay / 2, 12))
    if rng.random() < 0.15:
        hertz = _contour(rng) * lead.tonic_hz
    if not hertz.any():
        return np.zeros(_SAMPLES), hertz
    hertz = bridged(hertz) * ndimage.maximum_filter1d(hertz > 0, rng.integers(1, 120))
    if rng.random() < (0.85 if lead.tonic_hz < 170 else 0.35 if lead.tonic_hz < 260 else 0):
        hertz *= 2
    if rng.random() < 0.78:
        return melodic.violin(rng, hertz), hertz
    steps = ndimage.median_filter(np.round(12 * np.log2(bridged(hertz) / lead.tonic_hz)), 15)
    return melodic.harmonium(rng, lead.tonic_hz * 2 ** (steps / 12) * (hertz > 0)), hertz


def _playing(rng: Generator) -> Floats:
    """The result is false where only the drone and the drums are heard."""
    is_playing, kind = np.ones(FRAMES, bool), rng.random()
    if kind < 0.05:
        is_playing[:] = False
    elif kind < 0.25:
        start = rng.integers(-200, FRAMES - 200)
        is_playing[max(start, 0) : start + rng.integers(250, 900)] = False
    return is_playing


def _voicing_weight(hertz: Floats, lead: Lead) -> Floats:
    """A note's edges are uncertain, and so are the gaps in an automatic track of a full mix."""
    is_voiced, width = hertz > 0, 7 if lead.is_real else 3
    is_edge = ndimage.maximum_filter1d(is_voiced, width) & ~ndimage.minimum_filter1d(
        is_voiced, width
    )
    is_short_gap = ndimage.binary_closing(is_voiced, np.ones(15)) & ~is_voiced
    weight = np.where(is_edge | (is_short_gap & lead.is_real), 0.4, 1.0)
    return weight * np.where(is_voiced | lead.is_sparse, 1, 0.2)


def _recorded(rng: Generator, sound: Floats, thinning_db: float) -> Floats:
    """The result has passed through a hall, a microphone and perhaps an old tape."""
    if rng.random() < 0.85:
        sound = backing.reverberated(rng, sound, rng.triangular(-22, -7, 2) + thinning_db)
    sound = sound + gain(rng.uniform(-60, -14) + thinning_db) * backing.noise(rng, _SAMPLES)
    response = ripple(rng, 1) * rng.uniform(0, 5) + high_pass(log_uniform(rng, 25, 260), 2)
    if rng.random() < 0.25:
        response += high_pass(rng.uniform(2500, 6000), -rng.uniform(2, 10))
    sound = levelled(filtered(sound, response))
    return 3 * np.tanh(sound / 3) if rng.random() < 0.1 else sound


def main(folder: Path, files: int) -> None:
    """This writes the files that are not there yet. A file's number is its seed."""
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(files):
        if (folder / f"{number}.npz").exists():
            continue
        rng, inputs, labels = np.random.default_rng(number), [], []
        for _ in range(_MIXES_IN_A_FILE):
            sound, rows = make_mix(rng)
            layers = network_input(decibels(np.float32(sound)))[:, :ANALYSED_FRAMES]
            inputs.append(np.uint8(np.minimum(layers * STEPS_PER_UNIT + 0.5, 255)))
            labels.append(np.float32(rows))
        with (folder / f"{number}.part").open("wb") as file:
            np.savez(file, inputs=inputs, labels=labels)
        (folder / f"{number}.part").rename(folder / f"{number}.npz")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))

"""This tool makes training mixes whose melody is known.

python -m tools.pitch_network.mixes FOLDER FILES

Each file holds the network's input for a hundred mixes, as bytes, and each frame's labels.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from melodask.audio import spectrogram
from melodask.audio.spectrogram import PITCH_BINS, bin_of, decibels, network_input
from tools.pitch_network import backing, melodic
from tools.pitch_network.leads import (
    FRAMES,
    SAMPLES,
    Lead,
    accompany,
    random_contour,
    real_lead,
    synthetic_lead,
    violin_over_voice,
)
from tools.pitch_network.synthesis import (
    HOP,
    Floats,
    apply_filter,
    fill_gaps,
    gain,
    high_pass,
    log_uniform,
    normalise,
    per_sample,
    random_response,
)

STEPS_PER_UNIT, _MIXES_IN_A_FILE = 50, 100
ANALYSED_FRAMES = SAMPLES // spectrogram.HOP
_REAL_SHARE, _BARE_SHARE, _VIOLIN_OVER_VOICE_SHARE = 0.3, 0.05, 0.15


def make_mix(rng: Generator) -> tuple[Floats, Floats]:
    """The result has samples, and rows of pitch bin, voicing, and the weight of the voicing."""
    if rng.random() < _BARE_SHARE:
        return _bare_tone(rng)
    lead = real_lead(rng) if rng.random() < _REAL_SHARE else synthetic_lead(rng)
    chance = 0.75 if lead.is_sparse else 0.3  # of an accompanist
    if lead.is_voice and lead.is_sparse and rng.random() < _VIOLIN_OVER_VOICE_SHARE:
        lead, chance = violin_over_voice(rng, lead), 0
    is_playing = _choose_playing_frames(rng)
    hertz = lead.hertz * is_playing
    fade = per_sample(ndimage.uniform_filter1d(np.float64(is_playing), 3))
    weight = _voicing_weight(hertz, lead) * is_playing + ~is_playing
    sound, backing_offset_db = lead.samples, 0 if lead.is_sparse else -6
    if rng.random() < chance:
        level_db = rng.triangular(-20, -4, 2) + backing_offset_db - 6 * (not lead.is_voice)
        accompaniment, accompanist_hz = accompany(rng, lead)
        sound = sound + gain(level_db) * accompaniment
        if level_db > -9:  # An instrument this loud takes the lead where the singer rests.
            weight[(accompanist_hz > 0) & (hertz == 0) & is_playing] *= 0.15
    sound = sound * fade
    if rng.random() < 0.75:
        level = gain(rng.triangular(-20, -2, 5) + backing_offset_db)
        presence = fade if rng.random() < 0.55 else np.maximum(level * fade, 1 - fade) / level
        sound += level * presence * backing.drums(rng, lead.tonic_hz, SAMPLES)
    if rng.random() < 0.9:
        level = gain(rng.triangular(-32, -14, -2) + backing_offset_db)
        drone = drone_in_rests = backing.drone(rng, lead.tonic_hz, SAMPLES) * level
        if rng.random() < 0.6:  # An edit may join a louder drone, or another, to the music.
            tonic_hz = rng.choice([lead.tonic_hz, log_uniform(rng, 100, 260)])
            drone_in_rests = backing.drone(rng, tonic_hz, SAMPLES) * gain(rng.uniform(-12, 7))
        sound += drone * fade + drone_in_rests * (1 - fade)
    sound = _simulate_recording(rng, sound, backing_offset_db)
    if rng.random() < 0.15:
        for start in rng.integers(FRAMES, size=3):
            gap = slice(start, start + rng.integers(30, 150))
            sound[gap.start * HOP : gap.stop * HOP], hertz[gap], weight[gap] = 0, 0, 1
    return sound, _labels(hertz, weight)


def _labels(hertz: Floats, weight: Floats) -> Floats:
    """The result is in the frames of the network's input."""
    positions = np.arange(ANALYSED_FRAMES) * spectrogram.HOP / HOP
    nearest = positions.round().astype(int)
    is_voiced = hertz[nearest] > 0
    bins = np.interp(positions, np.arange(FRAMES), bin_of(fill_gaps(hertz)))
    is_inside = (bins >= 0) & (bins <= PITCH_BINS - 1)
    return np.array([bins, is_voiced & is_inside, weight[nearest] * (is_inside | ~is_voiced)])


def _bare_tone(rng: Generator) -> tuple[Floats, Floats]:
    """The result is a mix of a single tone.

    That is a melody however steady it is, since a drone has several strings.
    """
    hertz = np.full(FRAMES, log_uniform(rng, 65, 1200))
    if rng.random() < 0.5:
        hertz = random_contour(rng) * log_uniform(rng, 60, 600)
    sound = melodic.plain_tone(rng, hertz)
    sound += gain(rng.uniform(-100, -30)) * backing.noise(rng, SAMPLES)
    return sound, _labels(hertz, np.ones(FRAMES))


def _choose_playing_frames(rng: Generator) -> Floats:
    """The result is false where only the drone and the drums are heard."""
    is_playing, kind = np.ones(FRAMES, bool), rng.random()
    if kind < 0.05:
        is_playing[:] = False
    elif kind < 0.3:
        start = rng.integers(-200, FRAMES - 200)
        is_playing[max(start, 0) : start + rng.integers(250, 900)] = False
    return is_playing


def _voicing_weight(hertz: Floats, lead: Lead) -> Floats:
    """The result is the weight of each frame's voicing label.

    A note's edges are uncertain, and so are the gaps in an automatic track of a full mix.
    """
    is_voiced, width = hertz > 0, 7 if lead.is_real else 3
    is_near_voice = ndimage.maximum_filter1d(is_voiced, width)
    is_edge = is_near_voice & ~ndimage.minimum_filter1d(is_voiced, width)
    is_short_gap = ndimage.binary_closing(is_voiced, np.ones(15)) & ~is_voiced
    weight = np.where(is_edge | (is_short_gap & lead.is_real), 0.4, 1.0)
    return weight * np.where(is_voiced | lead.is_sparse, 1, 0.2)


def _simulate_recording(rng: Generator, sound: Floats, backing_offset_db: float) -> Floats:
    """The result has passed through a hall, a microphone and perhaps an old tape."""
    if rng.random() < 0.85:
        sound = backing.add_reverb(rng, sound, rng.triangular(-22, -7, 2) + backing_offset_db)
    sound = sound + gain(rng.uniform(-60, -14) + backing_offset_db) * backing.noise(rng, SAMPLES)
    response = random_response(rng, 1) * rng.uniform(0, 5) + high_pass(log_uniform(rng, 25, 260), 2)
    if rng.random() < 0.25:
        response += high_pass(rng.uniform(2500, 6000), -rng.uniform(2, 10))
    sound = normalise(apply_filter(sound, response))
    return 3 * np.tanh(sound / 3) if rng.random() < 0.1 else sound


def main(folder: Path, files: int) -> None:
    """This function writes the files that are not there yet. A file's number is its seed."""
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

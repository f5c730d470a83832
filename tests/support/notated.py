"""This module sings written svaras, plainly or with gamakas, as contours at 100 Hz."""

import numpy as np

from melodask.melody.ragas import built_in_ragas
from tests.support.planted import write_pitch


def scale_of(raga, tradition="carnatic"):
    """This function returns the scale of a raga in the table."""
    return built_in_ragas().find(raga, tradition).scale


def sing(semitones, samples=40, swings=None):
    """This function joins notes by short slides. `swings` gives some a range to oscillate in."""
    notes = []
    for pitch, length in zip(semitones, np.broadcast_to(samples, len(semitones)), strict=True):
        low, high = np.add((swings or {}).get(pitch % 12, [pitch % 12] * 2), pitch // 12 * 12)
        notes.append(low + (high - low) * np.sin(np.linspace(0, 2 * np.pi, length)) ** 4)
    cents = np.pad(100 * np.concatenate(notes), 3, "edge")
    return np.float32(np.convolve(cents, np.ones(7) / 7, "valid"))


def rest(samples=60):
    """This function returns a silence."""
    return np.full(samples, np.nan, np.float32)


def wander(rng, scale, count):
    """This function returns semitones that move by one or two svaras of a scale."""
    ladder = [place + 12 * octave for octave in (-1, 0, 1) for place in scale.pitch_classes]
    ladder, places = [pitch for pitch in ladder if -5 <= pitch <= 16], [rng.integers(3, 7)]
    while len(places) < count:
        if 0 <= (place := places[-1] + rng.choice([-2, -1, -1, 1, 1, 2])) < len(ladder):
            places.append(place)
    return [ladder[place] for place in places]


def perform(rng, scale, phrases):
    """This function sets each contour between breaths and other tunes, and gives their samples."""
    parts, spans = [], []
    for cents in phrases:
        parts += [sing(wander(rng, scale, 8), rng.integers(25, 50, 8)), rest()]
        spans.append((first := sum(map(len, parts)), first + len(cents)))
        parts += [cents, rest()]
    cents = np.concatenate(parts)
    return np.float32(cents + rng.normal(0, 4, len(cents))), spans


def write_collection(folder, recordings):
    """This function writes recordings, each given as (id, raga, tradition, cents)."""
    folder.mkdir(exist_ok=True)
    rows = "id,pitch,tonic_hz,raga,tradition\n"
    for name, raga, tradition, cents in recordings:
        write_pitch(folder / f"{name}.tsv", cents, 150)
        rows += f"{name},{name}.tsv,150,{raga},{tradition}\n"
    (folder / "manifest.csv").write_text(rows, encoding="utf-8")
    return folder

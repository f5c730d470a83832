"""This module writes collections with phrases of chosen lengths planted in chosen recordings."""

import zlib

import numpy as np
import pandas

from tests.support.planted import write_pitch

MOHANAM, HINDOLAM, TODI = (0, 2, 4, 7, 9), (0, 3, 5, 8, 10), (0, 1, 3, 5, 7, 8, 10)


def tune(rng, scale, seconds):
    """This function returns cents at 100 Hz: notes of 0.15 to 0.4 s, with slides between them."""
    semitones = np.array([12 * octave + step for octave in (-1, 0, 1) for step in scale])
    semitones, notes = semitones[(semitones >= -5) & (semitones <= 16)], []
    index = rng.integers(len(semitones))
    while len(notes) < 100 * seconds + 6:
        index = rng.choice(
            [k for k in range(index - 3, index + 4) if k != index and 0 <= k < len(semitones)]
        )
        notes += [100 * semitones[index]] * rng.integers(15, 40)
    return np.convolve(notes, np.ones(7) / 7, "valid")[: round(100 * seconds)]


def phrase(name, scale, seconds):
    """This function returns a tune that is always the same for a name."""
    return tune(np.random.default_rng(zlib.crc32(name.encode())), scale, seconds)


def perform(rng, scale, phrases, breaths=True, between=(3, 6)):
    """This function returns the cents of a performance, and each phrase's (start, end, label).

    Each of `phrases` is (label, cents). They come in a random order, with other tunes between them.
    """
    parts, places = [tune(rng, scale, rng.uniform(*between))], []
    for number in rng.permutation(len(phrases)):
        label, cents = phrases[number]
        times = np.arange(0, len(cents) - 1, rng.uniform(0.92, 1.08))
        pause = [np.full(rng.integers(30, 80), np.nan)] * breaths
        start = sum(map(len, parts + pause))
        places.append((start / 100, (start + len(times)) / 100, label))
        parts += [*pause, np.interp(times, range(len(cents)), cents), *pause]
        parts.append(tune(rng, scale, rng.uniform(*between)))
    cents = np.concatenate(parts)
    return cents + rng.normal(0, 8, len(cents)), places


def write(folder, recordings, seed=0, **options):
    """This function writes a collection, and returns the planted occurrences.

    Each of `recordings` is (id, scale, phrases, metadata).
    """
    folder.mkdir(exist_ok=True)
    rng, rows, planted = np.random.default_rng(seed), [], []
    for number, (name, scale, phrases, metadata) in enumerate(recordings):
        cents, places = perform(rng, scale, phrases, **options)
        write_pitch(folder / f"{number}.tsv", cents, 140 + 5 * number)
        rows.append({"id": name, "pitch": f"{number}.tsv", "tonic_hz": 140 + 5 * number} | metadata)
        planted += [(name, *place) for place in places]
    pandas.DataFrame(rows).to_csv(folder / "manifest.csv", index=False)
    return pandas.DataFrame(planted, columns=["recording", "start", "end", "label"])


def overlapping(stretches, planted, least_share=0.8):
    """This function returns the rows that overlap a planted occurrence, each with its label.

    The two must share at least `least_share` of the longer.
    """
    pairs = stretches.merge(planted, on="recording", suffixes=("", "_planted"))
    starts, ends = pairs[["start", "start_planted"]].values, pairs[["end", "end_planted"]].values
    return pairs[ends.min(axis=1) - starts.max(axis=1) >= least_share * (ends - starts).max(axis=1)]

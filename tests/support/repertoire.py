"""Collections with phrases of chosen lengths planted in chosen recordings."""

import zlib

import numpy as np
import pandas

from tests.support.planted import write_pitch

MOHANAM, HINDOLAM, TODI = (0, 2, 4, 7, 9), (0, 3, 5, 8, 10), (0, 1, 3, 5, 7, 8, 10)


def tune(rng, scale, seconds):
    """Cents at 100 Hz: notes of 0.15 to 0.4 s, with slides between them."""
    ladder = np.array([12 * octave + step for octave in (-1, 0, 1) for step in scale])
    ladder, notes = ladder[(ladder >= -5) & (ladder <= 16)], []
    at = rng.integers(len(ladder))
    while len(notes) < 100 * seconds + 6:
        at = rng.choice([k for k in range(at - 3, at + 4) if k != at and 0 <= k < len(ladder)])
        notes += [100 * ladder[at]] * rng.integers(15, 40)
    return np.convolve(notes, np.ones(7) / 7, "valid")[: round(100 * seconds)]


def phrase(name, scale, seconds):
    return tune(np.random.default_rng(zlib.crc32(name.encode())), scale, seconds)


def perform(rng, scale, phrases, breaths=True, between=(3, 6)):
    """The cents, and (start, end, label) of each of `phrases`, which are (label, cents)."""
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
    """`recordings` has (id, scale, phrases, metadata). Returns the planted occurrences."""
    folder.mkdir(exist_ok=True)
    rng, rows, planted = np.random.default_rng(seed), [], []
    for number, (name, scale, phrases, metadata) in enumerate(recordings):
        cents, places = perform(rng, scale, phrases, **options)
        write_pitch(folder / f"{number}.tsv", cents, 140 + 5 * number)
        rows.append({"id": name, "pitch": f"{number}.tsv", "tonic_hz": 140 + 5 * number} | metadata)
        planted += [(name, *place) for place in places]
    pandas.DataFrame(rows).to_csv(folder / "manifest.csv", index=False)
    return pandas.DataFrame(planted, columns=["recording", "start", "end", "label"])


def overlapping(found, planted, least=0.8):
    """The rows of `found` that share so much of the longer with a planted one, with its label."""
    pairs = found.merge(planted, on="recording", suffixes=("", "_planted"))
    starts, ends = pairs[["start", "start_planted"]].values, pairs[["end", "end_planted"]].values
    return pairs[ends.min(axis=1) - starts.max(axis=1) >= least * (ends - starts).max(axis=1)]

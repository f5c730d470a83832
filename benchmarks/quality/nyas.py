"""This benchmark synthesises alaps with known nyas, and runs the nyas evaluation on them.

python -m benchmarks.quality.nyas

A breath phrase is a few passing svaras, some with a wide shake, and it ends on a nyas; it may rest
on another on the way. A nyas wavers, and may be touched by an ornament.
"""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np
import pandas

import melodask

HOP_SECONDS = 0.005
RAGAS = {
    "bhupali": (0, 200, 400, 700, 900),
    "malkauns": (0, 300, 500, 800, 1000),
    "yaman": (0, 200, 400, 600, 700, 900, 1100),
    "todi": (0, 100, 300, 600, 700, 800, 1100),
}


def alap(seed: int, scale: tuple[int, ...], seconds: float) -> tuple[np.ndarray, list[tuple]]:
    """This function returns cents with NaN in breaths, and each nyas as (start, end, cents)."""
    rng = np.random.default_rng(seed)
    levels = np.array([svara + octave for octave in (-1200, 0, 1200) for svara in scale], float)
    pace, svara_index, parts, nyas = rng.uniform(0.8, 1.25), len(scale), [], []

    def times(length_seconds: float) -> np.ndarray:
        return np.arange(0, length_seconds, HOP_SECONDS)

    while sum(map(len, parts)) * HOP_SECONDS < seconds:
        parts.append(np.nan * times(rng.uniform(0.3, 1.2)))
        count = rng.integers(3, 8)
        for note in range(count):
            moves = [move for move in (-2, -1, 1, 2) if 2 <= svara_index + move < len(levels) - 3]
            previous, svara_index = svara_index, svara_index + rng.choice(moves)
            if note:
                ramp = times(rng.uniform(0.05, 0.25))
                rise = (1 - np.cos(np.pi * ramp / ramp[-1])) / 2
                parts.append(levels[previous] + (levels[svara_index] - levels[previous]) * rise)
            if note == count - 1 or rng.random() < 0.08:
                nyas_times = times(pace * np.clip(rng.lognormal(np.log(1.5), 0.6), 0.45, 8))
                deviation = rng.uniform(3, 18) * np.sin(2 * np.pi * rng.uniform(4, 6) * nyas_times)
                if nyas_times[-1] > 1 and rng.random() < 0.4:
                    touch_seconds = rng.uniform(0.3, nyas_times[-1] - 0.3)
                    touch = np.exp(-(((nyas_times - touch_seconds) / 0.04) ** 2))
                    step_cents = levels[svara_index + 1] - levels[svara_index]
                    deviation += step_cents * rng.uniform(0.5, 1) * touch
                start = sum(map(len, parts)) * HOP_SECONDS
                nyas.append((start, start + len(nyas_times) * HOP_SECONDS, levels[svara_index]))
            elif rng.random() < 0.15:
                deviation = 130 * np.sin(2 * np.pi * 3 * times(rng.integers(2, 5) / 3))
            else:
                deviation = 0 * times(pace * rng.uniform(0.08, 0.6))
            parts.append(levels[svara_index] + deviation)
    cents = np.concatenate([*parts, np.nan * times(0.5)])
    return cents + rng.normal(0, 5, len(cents)), nyas


def write_alaps(folder: Path, count: int, seconds: float) -> tuple[Path, Path]:
    """This function writes pitch tracks, and returns the paths of their manifest and labels.

    Ragas and artists recur, in different orders.
    """
    folder.mkdir(exist_ok=True)
    rows, labels = [], []
    for number in range(count):
        name, raga, tonic_hz = f"alap{number}", list(RAGAS)[number % len(RAGAS)], 130 + 9 * number
        cents, nyas = alap(number, RAGAS[raga], seconds)
        track = np.arange(len(cents)) * HOP_SECONDS, np.nan_to_num(tonic_hz * 2 ** (cents / 1200))
        np.savetxt(folder / f"{name}.tsv", np.column_stack(track), "%.3f", "\t")
        rows.append((name, f"{name}.tsv", tonic_hz, raga, f"voice {number % 3}"))
        labels += [(name, round(start, 3), round(end, 3), svara) for start, end, svara in nyas]
    manifest = pandas.DataFrame(rows, columns=["id", "pitch", "tonic_hz", "raga", "artist"])
    manifest.to_csv(folder / "manifest.csv", index=False)
    annotations = pandas.DataFrame(labels, columns=["recording", "start", "end", "cents"])
    annotations.to_csv(folder / "nyas.csv", index=False)
    return folder / "manifest.csv", folder / "nyas.csv"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        written = write_alaps(Path(scratch), 12, 180)
        table = melodask.evaluate_nyas(*written, settings={"tradition": "hindustani"}).table
        print(table.round(3).to_string(index=False))

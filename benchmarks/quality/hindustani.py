"""How well each tradition's settings mine data/hindustani.

python -m benchmarks.quality.hindustani [PLOT] [KEY=VALUE...]

The plot shows each recording's first seeds under `tradition: hindustani`.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas
from matplotlib.figure import Figure

import melodask
from benchmarks.support.marked_phrases import marked, prepared
from melodask.io.collection.source import parse_assignment
from melodask.melody.smoothing import RATE_HZ

NOTE_SAMPLES = 10  # a svara that is touched for 0.1 s is sung


def coverage(run: melodask.Run) -> pandas.DataFrame:
    """For each marked phrase: whether a candidate starts in it, and whether one lies in it."""
    archive, rows = run._archive(), []
    rate, window = archive.settings.contour.rate_hz, archive.settings.window_samples
    for phrase in marked("hindustani"):
        own = archive.store.read(archive.entries[phrase.recording].units["candidates"])
        positions = np.flatnonzero(own["is_candidate"])
        starts, ends = own["frame"][positions], own["frame"][positions + window - 1] + 1
        opens = (starts >= phrase.start * rate) & (starts < phrase.end * rate)
        whole = opens & (ends <= phrase.end * rate)
        rows.append((phrase.recording, opens.any(), whole.any()))
    return pandas.DataFrame(rows, columns=["recording", "starts", "whole"])


def seed_shapes(run: melodask.Run) -> pandas.DataFrame:
    """From the uncut contour: each seed's seconds, range, and the semitones that it dwells on."""
    library, rows = run._archive().library, []
    for seed in run.table("seeds").itertuples():
        cents = library.contour(seed.recording)[
            round(seed.start * RATE_HZ) : round(seed.end * RATE_HZ)
        ]
        cents = cents[~np.isnan(cents)]
        _, counts = np.unique(np.round(cents / 100), return_counts=True)
        rows.append((seed.end - seed.start, np.ptp(cents), (counts >= NOTE_SAMPLES).sum()))
    return pandas.DataFrame(rows, columns=["seconds", "range", "svaras"])


def plot(run: melodask.Run, path: str) -> None:
    library, seeds = run._archive().library, run.table("seeds").groupby("recording")
    figure = Figure(figsize=(16, 1.5 * len(seeds)), layout="constrained")
    for row, (name, own) in zip(figure.subplots(len(seeds), 9), seeds, strict=True):
        for axes, seed in zip(row, own[::6].itertuples(), strict=False):
            cents = library.contour(name)[round(seed.start * RATE_HZ) : round(seed.end * RATE_HZ)]
            axes.plot(np.arange(len(cents)) / RATE_HZ, cents, linewidth=0.8)
        row[0].set_ylabel(name, fontsize=7)
    figure.savefig(path, dpi=90)


def main(arguments: list[str]) -> None:
    changes = dict(parse_assignment(one) for one in arguments if "=" in one)
    trials = {
        "carnatic": {"tradition": "carnatic"},
        "carnatic, flat windows kept": {"tradition": "carnatic", "candidates.drop_flat": False},
        "hindustani": changes,
    }
    for name, settings in ({"changed": changes} if changes else trials).items():
        with tempfile.TemporaryDirectory() as folder:
            run = prepared("hindustani", Path(folder), "seeds", **settings)
            held, seeds = coverage(run), seed_shapes(run)
            worst = held.groupby("recording").mean().min()
            print(
                f"{name}: a candidate starts in {held['starts'].mean():.0%} of phrases "
                f"({worst['starts']:.0%} in the worst recording) and lies in "
                f"{held['whole'].mean():.0%} ({worst['whole']:.0%}). Of {len(seeds)} seeds, "
                f"{(seeds['range'] < 100).mean():.0%} span under a semitone, and "
                f"{(seeds['svaras'] >= 3).mean():.0%} dwell on three or more. Medians: "
                f"{seeds.median().round(1).to_dict()}"
            )
            if not name.startswith("carnatic"):
                for path in (one for one in arguments if "=" not in one):
                    plot(run, path)


if __name__ == "__main__":
    main(sys.argv[1:])

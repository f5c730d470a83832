"""This benchmark shows how well each tradition's settings mine data/hindustani.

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
from benchmarks.support.marked_phrases import read_marked_phrases, run_collection
from melodask.io.collection.source import parse_assignment
from melodask.melody.smoothing import RATE_HZ
from melodask.results.reader import RunReader

NOTE_SAMPLES = 10  # a svara that is touched for 0.1 s is sung


def coverage(run: melodask.Run) -> pandas.DataFrame:
    """The result says whether a candidate starts in each marked phrase, and if one lies in it."""
    reader, rows = RunReader.open(run.path).require_contours(), []
    rate_hz, window = reader.settings.contour.rate_hz, reader.settings.window_samples
    for phrase in read_marked_phrases("hindustani"):
        columns = reader.store.read(reader.entries[phrase.recording].units["candidates"])
        positions = np.flatnonzero(columns["is_candidate"])
        starts, ends = columns["frame"][positions], columns["frame"][positions + window - 1] + 1
        starts_inside = (starts >= phrase.start * rate_hz) & (starts < phrase.end * rate_hz)
        lies_inside = starts_inside & (ends <= phrase.end * rate_hz)
        rows.append((phrase.recording, starts_inside.any(), lies_inside.any()))
    return pandas.DataFrame(rows, columns=["recording", "starts", "whole"])


def seed_shapes(run: melodask.Run) -> pandas.DataFrame:
    """The result has each seed's seconds, range and semitones dwelt on, from the uncut contour."""
    contours, rows = RunReader.open(run.path).require_contours().cache, []
    for seed in run.table("seeds").itertuples():
        frames = slice(round(seed.start * RATE_HZ), round(seed.end * RATE_HZ))
        cents = contours.contour(seed.recording)[frames]
        cents = cents[~np.isnan(cents)]
        _, counts = np.unique(np.round(cents / 100), return_counts=True)
        rows.append((seed.end - seed.start, np.ptp(cents), (counts >= NOTE_SAMPLES).sum()))
    return pandas.DataFrame(rows, columns=["seconds", "range", "svaras"])


def plot(run: melodask.Run, path: str) -> None:
    """This function saves a figure with a row of seeds for each recording."""
    contours = RunReader.open(run.path).require_contours().cache
    seeds = run.table("seeds").groupby("recording")
    figure = Figure(figsize=(16, 1.5 * len(seeds)), layout="constrained")
    grid = figure.subplots(len(seeds), 9)
    for row, (recording, recording_seeds) in zip(grid, seeds, strict=True):
        for axes, seed in zip(row, recording_seeds[::6].itertuples(), strict=False):
            frames = slice(round(seed.start * RATE_HZ), round(seed.end * RATE_HZ))
            cents = contours.contour(recording)[frames]
            axes.plot(np.arange(len(cents)) / RATE_HZ, cents, linewidth=0.8)
        row[0].set_ylabel(recording, fontsize=7)
    figure.savefig(path, dpi=90)


def main(arguments: list[str]) -> None:
    """This function prints the figures of each tradition, or of the settings that are given."""
    changes = dict(parse_assignment(argument) for argument in arguments if "=" in argument)
    trials = {
        "carnatic": {"tradition": "carnatic"},
        "carnatic, flat windows kept": {"tradition": "carnatic", "candidates.drop_flat": False},
        "hindustani": changes,
    }
    for name, settings in ({"changed": changes} if changes else trials).items():
        with tempfile.TemporaryDirectory() as folder:
            run = run_collection("hindustani", Path(folder), "seeds", **settings)
            covered, seeds = coverage(run), seed_shapes(run)
            worst = covered.groupby("recording").mean().min()
            print(
                f"{name}: a candidate starts in {covered['starts'].mean():.0%} of phrases "
                f"({worst['starts']:.0%} in the worst recording) and lies in "
                f"{covered['whole'].mean():.0%} ({worst['whole']:.0%}). Of {len(seeds)} seeds, "
                f"{(seeds['range'] < 100).mean():.0%} span under a semitone, and "
                f"{(seeds['svaras'] >= 3).mean():.0%} dwell on three or more. Medians: "
                f"{seeds.median().round(1).to_dict()}"
            )
            if not name.startswith("carnatic"):
                for path in (argument for argument in arguments if "=" not in argument):
                    plot(run, path)


if __name__ == "__main__":
    main(sys.argv[1:])

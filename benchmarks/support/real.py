"""This module reads the real collections in ../shared/data, and makes new ones of their pitch."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas

from benchmarks.support import oracle

INDIAN = ("carnatic", "hindustani", "ragas", "sancaras", "saraga-carnatic", "varnam")
TONIC_HZ = 200  # of what is written here


def manifest_rows(name: str, *metadata: str) -> pandas.DataFrame:
    """This function returns the recordings with a tonic, with ids and paths that hold anywhere."""
    folder = oracle.SHARED.absolute() / "data" / name
    rows = pandas.read_csv(folder / "manifest.csv", dtype={"id": str}).dropna(subset="tonic_hz")
    paths = [folder / path for path in rows["pitch"]]
    return rows.assign(id=f"{name}-" + rows["id"], pitch=paths)[
        ["id", "pitch", "tonic_hz", *metadata]
    ]


def write_manifest(rows: pandas.DataFrame, folder: Path) -> Path:
    """This function writes the rows as a folder's manifest, and returns the folder."""
    folder.mkdir(exist_ok=True)
    rows.to_csv(folder / "manifest.csv", index=False)
    return folder


def indian_rows(*metadata: str) -> pandas.DataFrame:
    """This function returns the manifest rows of all the Indian collections."""
    return pandas.concat(manifest_rows(name, *metadata) for name in INDIAN)


def join_indian(folder: Path) -> Path:
    """This function writes one manifest of all the Indian collections, and returns its folder."""
    return write_manifest(indian_rows(), folder)


def read_cents(path: Path, tonic_hz: float, rate_hz: float) -> np.ndarray:
    """This function returns a pitch file's nearest frames at a fixed rate, with NaN in silence."""
    seconds, hertz = np.loadtxt(path).T
    grid = np.arange(0, seconds[-1], 1 / rate_hz)
    hertz = hertz[np.searchsorted((seconds[1:] + seconds[:-1]) / 2, grid)]
    return np.float32(1200 * np.log2(np.where(hertz > 60, hertz, np.nan) / tonic_hz))


def write_cents(recordings: Iterable[np.ndarray], rate_hz: float, folder: Path) -> Path:
    """This function writes each recording's pitch file and a manifest, and returns the folder."""
    folder.mkdir()
    rows = []
    for number, cents in enumerate(recordings):
        path, hertz = folder / f"{number:04}.npy", np.nan_to_num(TONIC_HZ * 2 ** (cents / 1200))
        np.save(path, np.column_stack([np.arange(len(cents)) / rate_hz, hertz]))
        rows.append({"id": path.stem, "pitch": path, "tonic_hz": TONIC_HZ})
    return write_manifest(pandas.DataFrame(rows), folder)

"""This benchmark scores the tonics that a job finds against those in the manifests.

python -m benchmarks.quality.tonic
"""

from __future__ import annotations

import logging
import tempfile
from pathlib import Path

import numpy as np
import pandas

import melodask
from benchmarks.support.oracle import SHARED

PITCH_COLLECTIONS = ("carnatic", "varnam", "sancaras", "saraga-carnatic", "hindustani", "ragas")
_CLOSE_CENTS = 30


def compare(collection: str, column: str) -> pandas.DataFrame:
    """This function runs a collection without its tonics and with them, and compares the tonics."""
    folder = SHARED / "data" / collection
    rows = pandas.read_csv(folder / "manifest.csv", dtype={"id": str}).dropna(subset="tonic_hz")
    rows[column] = [folder / name for name in rows[column]]
    tables = []
    with tempfile.TemporaryDirectory() as scratch:
        manifest, out = Path(scratch, "manifest.csv"), Path(scratch, "run")
        for columns in (["id", column], ["id", column, "tonic_hz"]):
            rows[columns].to_csv(manifest, index=False)
            run = melodask.run_job(manifest, out, until="candidates", progress=False)
            tables.append(run.table("recordings").set_index("recording"))
    estimated, given = tables
    cents = 1200 * np.log2(estimated["tonic_hz"] / given["tonic_hz"])
    return pandas.DataFrame(
        {
            "found_hz": estimated["tonic_hz"],
            "given_hz": given["tonic_hz"],
            "cents": cents.round(),
            "close": cents.abs() <= _CLOSE_CENTS,
            "close_in_any_octave": ((cents + 600) % 1200 - 600).abs() <= _CLOSE_CENTS,
            "octave_warning": given["warnings"].fillna("").str.contains("looks an octave"),
        }
    )


def main() -> None:
    """This function prints each tonic from audio, and counts the right ones from pitch tracks."""
    logging.getLogger("melodask").setLevel(logging.ERROR)
    for collection in ("audio", "concerts", "concerts/stems"):
        print(compare(collection, "audio").to_string(), "\n", flush=True)
    counts = pandas.DataFrame(
        {
            name: compare(name, "pitch").iloc[:, 3:].assign(recordings=1).sum()
            for name in PITCH_COLLECTIONS
        }
    )
    print(counts.assign(all=counts.sum(axis=1)).T.to_string())


if __name__ == "__main__":
    main()

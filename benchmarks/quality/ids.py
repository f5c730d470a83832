"""This benchmark counts the top groups whose ids stay with their music when a job changes.

python -m benchmarks.quality.ids [COLLECTION ...]

Each collection is mined without one recording, drawn at random, then with it, and then with other
settings. An id stays if its group still has at least half of the time that it had.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas

import melodask
from benchmarks.support import oracle

COLLECTIONS, TOP, DRAWS = ("carnatic", "ragas"), 20, 2
OTHER_SETTINGS = {"phrases.octaves": True, "phrases.threshold": 0.35, "phrases.usual_seconds": 3}


def shares_kept(earlier: pandas.DataFrame, later: pandas.DataFrame) -> pandas.Series:
    """This function gives each pair of an earlier and a later id the share of time that is kept."""
    pairs = earlier.merge(later, on="recording", suffixes=("", "_later"))
    shared = np.minimum(pairs["end"], pairs["end_later"])
    shared -= np.maximum(pairs["start"], pairs["start_later"])
    seconds = (earlier["end"] - earlier["start"]).groupby(earlier["id"]).sum()
    return shared.clip(0).groupby([pairs["id"], pairs["id_later"]]).sum().div(seconds, level="id")


def report(label: str, earlier: pandas.DataFrame, later: pandas.DataFrame) -> None:
    """This function prints what became of the ids, and of the numbers, of the top groups."""
    top = earlier[earlier["group"] <= TOP]
    kept, numbers = shares_kept(top, later), later.groupby("id")["group"].first()
    ranks = top.groupby("id")["group"].first()
    own = np.array([kept.get((each, each), 0) for each in ranks.index])
    best = kept.groupby("id").max().reindex(ranks.index, fill_value=0).to_numpy()
    print(
        f"{label}: of {len(ranks)}, {(own > 0).sum()} ids remain, {(own >= 0.5).sum()} with half "
        f"of their music; any group has half for {(best >= 0.5).sum()}; "
        f"{(numbers.reindex(ranks.index) == ranks).sum()} keep their number",
        flush=True,
    )


def measure(collection: str, folder: Path) -> None:
    """This function adds each drawn recording to a run of its own, and then changes the last."""
    source = oracle.SHARED / "data" / collection
    manifest = pandas.read_csv(source / "manifest.csv", dtype=str)
    for column in manifest.columns.intersection(["pitch", "audio"]):
        manifest[column] = [source / f if isinstance(f, str) else f for f in manifest[column]]
    settings = {"tradition": "hindustani"} if collection == "hindustani" else {}

    def phrases(rows: pandas.DataFrame, changes: dict[str, float]) -> pandas.DataFrame:
        rows.to_csv(path := folder / "manifest.csv", index=False)
        run = melodask.run_job(path, folder / "run", settings=settings | changes, progress=False)
        return run.table("phrases")

    for row in np.random.default_rng(7).choice(len(manifest), DRAWS, replace=False):
        for ids in (folder / "run/plan").glob("ids-of-*"):  # The units are kept, to save time.
            ids.unlink()
        earlier = phrases(manifest.drop(index=row), {})
        report(f"{collection}, with {manifest['id'][row]}", earlier, whole := phrases(manifest, {}))
    for key, value in OTHER_SETTINGS.items():
        phrases(manifest, {})
        report(f"{collection}, {key} = {value}", whole, phrases(manifest, {key: value}))


if __name__ == "__main__":
    for name in sys.argv[1:] or COLLECTIONS:
        with tempfile.TemporaryDirectory() as scratch:
            measure(name, Path(scratch))

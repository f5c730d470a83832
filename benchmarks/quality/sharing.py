"""This benchmark asks how often a recording's nearest is another rendition of its composition.

python -m benchmarks.quality.sharing [FOLDER]

It runs each collection of `benchmarks.support.compositions` in FOLDER, where a later call finds
it. Beside the score it tries each kind of evidence alone.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas

import melodask
from benchmarks.support.compositions import FOR_CHOOSING, FOR_REPORTING, Collection
from benchmarks.support.real import write_manifest
from melodask.results.levels import PASSAGES, PHRASES
from melodask.results.reader import RunReader
from melodask.results.sharing.scores import read_shares, scores_of

VOTERS = 5  # a seed's best matches in other recordings


def both_ways(shares: np.ndarray) -> np.ndarray:
    """This function returns the geometric mean of each two recordings' shares of one another."""
    return np.sqrt(shares * shares.T)


def by_groups(run: melodask.Run, ids: list[str]) -> np.ndarray:
    """This function scores the time in phrase groups that both recordings have."""
    rows = run.table("phrases").eval("seconds = end - start")
    seconds = rows.pivot_table("seconds", "recording", "group", "sum").reindex(ids).fillna(0)
    seconds = seconds.to_numpy()
    return both_ways(seconds @ (seconds > 0).T / np.maximum(seconds.sum(axis=1), 1)[:, None])


def by_matches(run: melodask.Run, ids: list[str]) -> np.ndarray:
    """This function lets each seed's best matches in other recordings vote."""
    seeds = run.table("seeds")[["seed", "recording"]].rename(columns={"recording": "source"})
    rows = run.table("matches").merge(seeds).query("source != recording")
    rows["vote"] = np.maximum(VOTERS - rows.groupby("seed").cumcount(), 0) ** 2
    votes = rows.pivot_table("vote", "source", "recording", "sum").reindex(index=ids, columns=ids)
    votes = votes.fillna(0).to_numpy()
    shares = votes / np.maximum(votes.sum(axis=1), 1)[:, None]
    return both_ways(shares) + (shares + shares.T) / 1000


def figures(scores: np.ndarray, compositions: np.ndarray) -> str:
    """This function scores the rankings of the recordings that have another rendition."""
    scores = scores + np.random.default_rng(0).random(scores.shape) / 1e9  # Ties fall by chance.
    np.fill_diagonal(scores, -1)
    order = np.argsort(-scores, axis=1)[:, :-1]
    is_same = compositions[order] == compositions[:, None]
    asked = is_same[is_same.any(axis=1)]
    precisions = asked * asked.cumsum(axis=1) / np.arange(1, asked.shape[1] + 1)
    mean_precision = np.mean(precisions.sum(axis=1) / asked.sum(axis=1))
    return (
        f"nearest {asked[:, 0].sum()} of {len(asked)}, in the first 3 "
        f"{asked[:, :3].any(axis=1).sum()}, mean average precision {mean_precision:.2f}, "
        f"the greatest hub is nearest to {np.bincount(order[:, 0]).max()}"
    )


def report(name: str, collection: Collection, folder: Path) -> None:
    """This function prints the figures of one collection, and runs it first if need be."""
    rows, path = collection.rows(), folder / name
    if not path.exists():
        melodask.run_job(write_manifest(rows, folder / f"{name}-music"), path, progress=False)
    run, reader = melodask.open_run(path), RunReader.open(path)
    ids = list(reader.entries)
    table = run.table("sharing").pivot(index="recording", columns="other", values="score")
    scores = {
        "sharing": table.loc[ids, ids].fillna(0).to_numpy(),
        "links of phrases": both_ways(read_shares(reader, PHRASES)),
        "links of passages": both_ways(read_shares(reader, PASSAGES)),
        "sequences of svaras": scores_of(reader).sequences,
        "phrase groups": by_groups(run, ids),
        "the search's matches": by_matches(run, ids),
    }
    compositions = pandas.factorize(rows.set_index("id").loc[ids, "composition"])[0]
    print(
        f"{name}: {len(ids)} recordings, {run.table('recordings')['duration'].sum() / 3600:.1f} h"
    )
    for evidence, values in scores.items():
        print(f"  {evidence:22}{figures(values, compositions)}")
    pairs = np.triu_indices(len(ids), 1)
    is_same = (compositions[:, None] == compositions)[pairs]
    same, other = scores["sharing"][pairs][is_same], scores["sharing"][pairs][~is_same]
    print(
        f"  one composition: median {np.median(same):.3f}; others: median "
        f"{np.median(other):.3f}, highest {other.max():.3f}"
    )


def main() -> None:
    """This function reports on the collections for choosing, and then on the others."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(sys.argv[1] if sys.argv[1:] else temporary)
        folder.mkdir(exist_ok=True)
        for heading, collections in (("Chosen on", FOR_CHOOSING), ("Held out", FOR_REPORTING)):
            print(heading)
            for name, collection in collections.items():
                report(name, collection, folder)


if __name__ == "__main__":
    main()

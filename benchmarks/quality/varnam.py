"""This benchmark asks whether the singers of one phrase group sing the same svaras.

python -m benchmarks.quality.varnam [RUN]

Only occurrences that the annotated svaras cover are counted, since the annotations have gaps.
"""

from __future__ import annotations

import difflib
import itertools
import sys
import tempfile

import numpy as np
import pandas

import melodask
from benchmarks.support import oracle

FOLDER = oracle.SHARED / "data/varnam"
LEAST_COVER, NEAR_SIMILARITY, RANDOM_PAIRS = 0.9, 0.8, 20_000


def with_sung_svaras(stretches: pandas.DataFrame) -> pandas.DataFrame:
    """This function adds the column `sung`, with the svaras whose middles lie in each stretch.

    It drops the stretches that the annotations do not cover.
    """
    svaras, sung = dict(list(pandas.read_csv(FOLDER / "svaras.csv").groupby("recording"))), []
    for row in stretches.itertuples():
        starts, ends, labels = svaras[row.recording][["start", "end", "label"]].to_numpy().T
        cover = (np.minimum(ends, row.end) - np.maximum(starts, row.start)).clip(0).sum()
        inside = (starts + ends >= 2 * row.start) & (starts + ends < 2 * row.end)
        sung.append("".join(labels[inside]) if cover >= LEAST_COVER * (row.end - row.start) else "")
    return stretches.assign(sung=sung).query("sung != ''")


def similarity(letters: str, other_letters: str) -> float:
    """The result is from 0 to 1, and is 1 if two strings of svaras are the same."""
    return difflib.SequenceMatcher(None, letters, other_letters).ratio()


def report_pairs(name: str, pairs: list) -> None:
    """This function prints how many pairs by different artists have the same svaras, or nearly."""
    shares = np.array([similarity(a.sung, b.sung) for a, b in pairs if a.artist != b.artist])
    same, near = np.mean(shares == 1), np.mean(shares >= NEAR_SIMILARITY)
    print(f"{name}: {len(shares)} pairs, {same:.1%} the same, {near:.1%} nearly")


def without_repeats(letters: str) -> str:
    """This function shortens each run of a letter to a single letter."""
    return "".join(letter for letter, _ in itertools.groupby(letters))


def report_run(run: melodask.Run) -> None:
    """This function compares pairs within groups, and the groups' spellings, with chance."""
    metadata = run.table("recordings")[["recording", "artist", "raga"]]
    phrases = with_sung_svaras(run.table("phrases")).merge(metadata)
    groups = (list(group.itertuples()) for _, group in phrases.groupby("group"))
    grouped_pairs = [pair for group in groups for pair in itertools.combinations(group, 2)]
    report_pairs("in one group", grouped_pairs)
    rows = list(phrases.itertuples())
    random_rows = np.random.default_rng(0).integers(len(rows), size=(RANDOM_PAIRS, 2))
    pairs = [(rows[a], rows[b]) for a, b in random_rows]
    report_pairs("by chance, in one raga", [(a, b) for a, b in pairs if a.raga == b.raga])
    report_pairs("by chance", pairs)
    group_rows = with_sung_svaras(run.table("groups"))
    spellings = ["".join(svara[0] for svara in svaras.split()) for svaras in group_rows["svaras"]]
    for name, compared in (
        ("spelling", spellings),
        ("another group's spelling", np.roll(spellings, 7)),
    ):
        letters = (map(without_repeats, column) for column in (compared, group_rows["sung"]))
        shares = np.array(list(map(similarity, *letters)))
        print(f"{name}: {shares.mean():.0%} like the annotated letters,", end=" ")
        print(f"and the same in {np.sum(shares == 1)} of {len(shares)}")


def main() -> None:
    """This function reports on the run that is named, or on a new run of the varnams."""
    if sys.argv[1:]:
        return report_run(melodask.open_run(sys.argv[1]))
    with tempfile.TemporaryDirectory() as folder:
        return report_run(melodask.run_job(FOLDER / "manifest.csv", folder, progress=False))


if __name__ == "__main__":
    main()

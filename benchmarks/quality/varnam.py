"""Do the singers of one group sing the same svaras? `python -m benchmarks.quality.varnam [RUN]`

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
LEAST_COVER, NEARLY, DRAWN = 0.9, 0.8, 20_000


def annotated(stretches: pandas.DataFrame) -> pandas.DataFrame:
    """With `sung`: the svaras whose middles lie in each."""
    svaras, sung = dict(list(pandas.read_csv(FOLDER / "svaras.csv").groupby("recording"))), []
    for row in stretches.itertuples():
        starts, ends, labels = svaras[row.recording][["start", "end", "label"]].to_numpy().T
        cover = (np.minimum(ends, row.end) - np.maximum(starts, row.start)).clip(0).sum()
        inside = (starts + ends >= 2 * row.start) & (starts + ends < 2 * row.end)
        sung.append("".join(labels[inside]) if cover >= LEAST_COVER * (row.end - row.start) else "")
    return stretches.assign(sung=sung).query("sung != ''")


def likeness(one: str, other: str) -> float:
    return difflib.SequenceMatcher(None, one, other).ratio()


def report(name: str, pairs: list) -> None:
    shares = np.array([likeness(a.sung, b.sung) for a, b in pairs if a.artist != b.artist])
    same, near = np.mean(shares == 1), np.mean(shares >= NEARLY)
    print(f"{name}: {len(shares)} pairs, {same:.1%} the same, {near:.1%} nearly")


def without_repeats(letters: str) -> str:
    return "".join(letter for letter, _ in itertools.groupby(letters))


def study(run: melodask.Run) -> None:
    about = run.table("recordings")[["recording", "artist", "raga"]]
    phrases = annotated(run.table("phrases")).merge(about)
    groups = (list(own.itertuples()) for _, own in phrases.groupby("group"))
    report("in one group", [pair for own in groups for pair in itertools.combinations(own, 2)])
    rows = list(phrases.itertuples())
    drawn = np.random.default_rng(0).integers(len(rows), size=(DRAWN, 2))
    pairs = [(rows[a], rows[b]) for a, b in drawn]
    report("by chance, in one raga", [(a, b) for a, b in pairs if a.raga == b.raga])
    report("by chance", pairs)
    heads = annotated(run.table("groups"))
    spelt = ["".join(svara[0] for svara in own.split()) for own in heads["svaras"]]
    for name, ours in (("spelling", spelt), ("another group's spelling", np.roll(spelt, 7))):
        letters = (map(without_repeats, own) for own in (ours, heads["sung"]))
        print(f"{name}: {np.mean(list(map(likeness, *letters))):.0%} like the annotated letters")


def main() -> None:
    if sys.argv[1:]:
        return study(melodask.open_run(sys.argv[1]))
    with tempfile.TemporaryDirectory() as folder:
        return study(melodask.run_job(FOLDER / "manifest.csv", folder, progress=False))


if __name__ == "__main__":
    main()

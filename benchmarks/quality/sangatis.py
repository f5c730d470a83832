"""This benchmark scores the differences between renditions, on planted and on labelled changes.

python -m benchmarks.quality.sangatis

The method's numbers were chosen on Koti Janmani. Vanajaksha is held out.
"""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas

from benchmarks.support.marked_phrases import phrases_file
from benchmarks.support.real import read_cents
from melodask.melody.contour import Contour
from melodask.melody.smoothing import RATE_HZ, Cents, bridge_gaps, smooth
from melodask.methods.phrases.differences import Rendition, compare

FOLDER = phrases_file("sancaras").parent
RECORDINGS = ("koti-janmani", "vanajaksha-ninne-kori")
# The last kind is no change of melody, and should not be found.
KINDS = ("added", "dropped", "replaced", "a tone higher", "only 20% slower")
LENGTHS = (30, 60, 120)  # in samples
CLEARANCE = 30  # samples between a planted change and an edge, or a difference that was there


def read_contour(recording: str) -> Cents:
    """This function returns a recording's smooth contour."""
    row = pandas.read_csv(FOLDER / "manifest.csv", index_col="id").loc[recording]
    cents = read_cents(FOLDER / row["pitch"], row["tonic_hz"], RATE_HZ)
    voiced = np.flatnonzero(~np.isnan(cents))
    return smooth(Contour(cents[voiced], voiced), len(cents) / RATE_HZ)


def read_marks(name: str, recording: str) -> list[Any]:
    """This function returns a recording's rows of a file of labels, with times in samples."""
    rows = pandas.read_csv(FOLDER / name).query("recording == @recording").sort_values("start")
    times = {time: (rows[time] * RATE_HZ).round().astype(int) for time in ("start", "end")}
    return list(rows.assign(**times).itertuples())


def planted_changes(cents: Cents, lines: list[Any]) -> Iterator[dict[str, object]]:
    """This function changes the later of two real renditions, at a place where they agreed."""
    rng, donor = np.random.default_rng(0), bridge_gaps(cents)
    by_label = sorted(lines, key=lambda line: line.label)
    for earlier, later in itertools.pairwise(by_label):
        if earlier.label != later.label:
            continue
        first = Rendition.cut(cents, earlier.start, earlier.end)
        is_free = ~np.isnan(donor)
        before = compare(first, Rendition.cut(cents, later.start, later.end)).differences
        for start, end in before[:, 1]:
            is_free[start - CLEARANCE : end + CLEARANCE] = False
        for kind, length in itertools.product(KINDS, LENGTHS):
            places = range(later.start + CLEARANCE, later.end - CLEARANCE - length)
            if not (free := [at for at in places if is_free[at : at + length].all()]):
                continue
            at, other = rng.choice(free), lines[rng.integers(len(lines))]
            own = cents[at : at + length]
            figure = donor[rng.integers(other.start, other.end) :][:length]
            figure = figure + 100 * np.round((donor[at] - figure.mean()) / 100)
            slower = own[np.arange(length * 6 // 5) * 5 // 6]
            new = dict(zip(KINDS, (figure, own[:0], figure, own + 200, slower), strict=True))[kind]
            rest = cents[at if kind == "added" else at + length :]
            changed = np.concatenate([cents[:at], new, rest]).astype(np.float32)
            second = Rendition.cut(changed, later.start, later.end + len(changed) - len(cents))
            starts, ends = compare(first, second).differences[:, 1].T
            is_found = bool(((starts <= at + len(new)) & (ends >= at)).any())
            yield {"change": kind, "seconds": length / RATE_HZ, "found": is_found}


def labelled_changes(cents: Cents, lines: list[Any], phrases: list[Any]) -> Iterator[dict]:
    """This function says how much is marked of each sancara that a line keeps or brings in.

    A line is compared with the last one before it that has its label, or half of its sancaras.
    """
    inner = [
        [p for p in phrases if line.start < (p.start + p.end) / 2 < line.end] for line in lines
    ]
    for number, later in enumerate(lines):
        for earlier, its_phrases in reversed(list(zip(lines, inner, strict=True))[:number]):
            labels = {phrase.label for phrase in its_phrases}
            kept = sum(p.end - p.start for p in inner[number] if p.label in labels)
            if earlier.label == later.label or 2 * kept >= later.end - later.start:
                pair = (Rendition.cut(cents, line.start, line.end) for line in (earlier, later))
                is_marked = np.zeros(len(cents), bool)
                for start, end in compare(*pair).differences[:, 1]:
                    is_marked[start:end] = True
                for phrase in inner[number]:
                    marks = is_marked[phrase.start : phrase.end]
                    kind = "kept" if phrase.label in labels else "new"
                    yield {"sancara": kind, "marked": marks.any(), "share of time": marks.mean()}
                break


def seconds_for_a_thousand(cents: Cents, length: int) -> float:
    """This function returns the CPU time for a group of a thousand renditions of one length."""
    renditions = [Rendition.cut(cents, 7000 + k, 7000 + k + length) for k in range(1000)]
    began = time.process_time()
    for pair in itertools.pairwise(renditions):
        compare(*pair)
    return time.process_time() - began


def main() -> None:
    """This function prints each recording's figures, and the speed."""
    for recording in RECORDINGS:
        cents, lines = read_contour(recording), read_marks("full-phrases.csv", recording)
        planted = pandas.DataFrame(planted_changes(cents, lines))
        print(f"\n{recording}: the share that is found of {len(planted)} planted changes")
        print(planted.pivot_table("found", "change", "seconds").round(2).to_string())
        phrases = read_marks("phrases.csv", recording)
        groups = pandas.DataFrame(labelled_changes(cents, lines, phrases)).groupby("sancara")
        print(groups.mean().round(2).assign(count=groups.size()).to_string())
    for seconds in (5, 20):
        cost = seconds_for_a_thousand(cents, seconds * RATE_HZ)
        print(f"A thousand renditions of {seconds} s take {cost:.1f} s of CPU time.")


if __name__ == "__main__":
    main()

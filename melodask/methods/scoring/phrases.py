"""This module scores discovered groups against recordings in which every phrase is annotated."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas

_MIN_OVERLAP = 2 / 3  # of the longer


def discovery_scores(discovered: pandas.DataFrame, annotated: pandas.DataFrame) -> pandas.DataFrame:
    """This function returns the precision, recall, F1 and purity of the discovered phrases.

    The first row, whose `recording` is empty, is for all annotated recordings. One for each
    follows.
    """
    tallies = {
        name: _tally(discovered[discovered["recording"] == name], rows)
        for name, rows in annotated.groupby("recording")
    }
    rows = []
    for name, tally in {None: sum(tallies.values(), Counter[str]()), **tallies}.items():
        precision = tally["matched"] / max(tally["found"], 1)
        recall = tally["recalled"] / tally["repeated"] if tally["repeated"] else np.nan
        f1 = 2 * precision * recall / ((precision + recall) or 1)
        purity = tally["agreeing"] / max(tally["pairs"], 1)
        rows.append((name, precision, recall, f1, purity, tally["found"], tally["repeated"]))
    columns = ["recording", "precision", "recall", "f1", "purity", "found", "repeated"]
    return pandas.DataFrame(rows, columns=columns)


def _tally(discovered: pandas.DataFrame, annotated: pandas.DataFrame) -> Counter[str]:
    """This function pairs off one recording's phrases and annotations, and counts the outcomes."""
    starts, ends = (discovered[[time]].to_numpy() for time in ("start", "end"))
    true_starts, true_ends = annotated["start"].to_numpy(), annotated["end"].to_numpy()
    shared = np.minimum(ends, true_ends) - np.maximum(starts, true_starts)
    overlaps = shared / np.maximum(ends - starts, true_ends - true_starts)
    matched: dict[int, int] = {}
    close = np.argwhere(overlaps >= _MIN_OVERLAP).tolist()
    for phrase, annotation in sorted(close, key=lambda pair: -overlaps[pair[0], pair[1]]):
        if phrase not in matched and annotation not in matched.values():
            matched[phrase] = annotation
    groups = discovered["group"].to_numpy()[list(matched)]
    labels = annotated["label"].to_numpy()[list(matched.values())]
    is_repeated = annotated.duplicated("label", keep=False).to_numpy()
    return Counter(
        found=len(discovered),
        matched=len(matched),
        repeated=int(is_repeated.sum()),
        recalled=int(is_repeated[list(matched.values())].sum()),
        pairs=_count_equal_pairs(groups),
        agreeing=_count_equal_pairs(zip(groups, labels, strict=True)),
    )


def _count_equal_pairs(values: Iterable[object]) -> int:
    return sum(count * (count - 1) // 2 for count in Counter(values).values())

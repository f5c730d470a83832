"""Score found groups against recordings in which every phrase is marked."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas

_LEAST_OVERLAP = 2 / 3  # of the longer


def discovery_scores(found: pandas.DataFrame, marks: pandas.DataFrame) -> pandas.DataFrame:
    """A row for all marked recordings, whose `recording` is empty, and then one for each."""
    tallies = {
        name: _tally(found[found["recording"] == name], own)
        for name, own in marks.groupby("recording")
    }
    rows = []
    for name, own in {None: sum(tallies.values(), Counter[str]()), **tallies}.items():
        precision = own["matched"] / max(own["found"], 1)
        recall = own["recalled"] / own["repeated"] if own["repeated"] else np.nan
        f1 = 2 * precision * recall / ((precision + recall) or 1)
        purity = own["agreeing"] / max(own["pairs"], 1)
        rows.append((name, precision, recall, f1, purity, own["found"], own["repeated"]))
    columns = ["recording", "precision", "recall", "f1", "purity", "found", "repeated"]
    return pandas.DataFrame(rows, columns=columns)


def _tally(found: pandas.DataFrame, marks: pandas.DataFrame) -> Counter[str]:
    starts, ends = (found[[time]].to_numpy() for time in ("start", "end"))
    theirs = marks["start"].to_numpy(), marks["end"].to_numpy()
    shared = np.minimum(ends, theirs[1]) - np.maximum(starts, theirs[0])
    overlaps = shared / np.maximum(ends - starts, theirs[1] - theirs[0])
    matched: dict[int, int] = {}
    close = np.argwhere(overlaps >= _LEAST_OVERLAP).tolist()
    for ours, mark in sorted(close, key=lambda pair: -overlaps[pair[0], pair[1]]):
        if ours not in matched and mark not in matched.values():
            matched[ours] = mark
    groups = found["group"].to_numpy()[list(matched)]
    labels = marks["label"].to_numpy()[list(matched.values())]
    is_repeated = marks.duplicated("label", keep=False).to_numpy()
    return Counter(
        found=len(found),
        matched=len(matched),
        repeated=int(is_repeated.sum()),
        recalled=int(is_repeated[list(matched.values())].sum()),
        pairs=_equal_pairs(groups),
        agreeing=_equal_pairs(zip(groups, labels, strict=True)),
    )


def _equal_pairs(values: Iterable[object]) -> int:
    return sum(count * (count - 1) // 2 for count in Counter(values).values())

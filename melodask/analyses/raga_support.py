"""This module finds the phrases that support a predicted raga."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas

from melodask.melody.smoothing import RATE_HZ
from melodask.methods.phrases.network import best_members
from melodask.results.reader import RunReader
from melodask.results.transcriptions import spell_stretch
from melodask.stages.phrases.tasks import stored_links
from melodask.store.schema import PHRASE_GROUPS

_PHRASES_SHOWN, _NEIGHBOURS, _MAX_LINK_RATIO = 3, 5, 0.8
_FULL_WEIGHT_NOTES = 4  # A phrase with fewer notes counts for less.


def supporting_phrases(reader: RunReader, predicted: Mapping[str, str]) -> list[str]:
    """This function describes, for each recording, the phrases that best support its raga.

    Those are the phrases whose nearest neighbours are most clearly in the `predicted` raga.
    """
    groups = reader.groups_unit
    if not groups or not predicted:
        return [""] * len(predicted)
    inputs = reader.store.inputs(groups, PHRASE_GROUPS)
    cuts_by_recording = zip(reader.entries, inputs["cuts"], strict=True)
    families = pandas.concat(
        [_families(reader, recording, cuts) for recording, cuts in cuts_by_recording],
        ignore_index=True,
    )
    links = stored_links(reader.store, inputs["links"]).under(_MAX_LINK_RATIO)
    # Each link counts in both directions.
    family, neighbour = np.append(links.first, links.second), np.append(links.second, links.first)
    pairs = pandas.DataFrame(
        {"family": family, "neighbour": neighbour, "ratio": np.tile(links.ratio, 2)}
    )
    pairs["predicted"] = families["recording"].map(predicted).to_numpy()[family]
    pairs["raga"] = families["raga"].to_numpy()[neighbour]
    pairs = pairs[pairs["predicted"].notna() & (pairs["raga"] != "")]
    pairs = pairs.sort_values("ratio", kind="stable").groupby("family").head(_NEIGHBOURS).copy()
    agrees = pairs["raga"] == pairs["predicted"]
    votes = (1 - pairs["ratio"]) * np.where(agrees, 1, -1)
    pairs["votes"] = votes.groupby(pairs["family"]).transform("sum")
    best = (
        pairs[agrees & (pairs["votes"] > 0)]
        .drop_duplicates("family")
        .join(families.drop(columns="raga"), "family")
    )
    best = best.assign(score=best["votes"] * np.minimum(best["notes"] / _FULL_WEIGHT_NOTES, 1))
    best = best.sort_values("score", ascending=False).groupby("recording").head(_PHRASES_SHOWN)
    descriptions: dict[str, list[str]] = {recording: [] for recording in predicted}
    for row in best.itertuples():
        nearest = families.loc[row.neighbour]
        svaras = spell_stretch(reader, row.recording, row.start, row.end)
        descriptions[row.recording].append(
            f"{row.time} ({svaras}) as in {nearest['recording']} {nearest['time']}"
        )
    return ["; ".join(phrases) for phrases in descriptions.values()]


def _families(reader: RunReader, recording: str, cuts: str) -> pandas.DataFrame:
    """This function returns a row for the central phrase of each of a recording's families."""
    rows = reader.store.read(cuts)
    centres = best_members(rows["family"], rows["tie"])
    spans_seconds = np.column_stack([rows["start"], rows["end"]])[centres] / RATE_HZ
    columns = {
        "time": [f"{start:.2f}-{end:.2f} s" for start, end in spans_seconds],
        "notes": rows["notes"][centres],
        "start": spans_seconds[:, 0],
        "end": spans_seconds[:, 1],
    }
    return pandas.DataFrame(columns).assign(
        recording=recording, raga=reader.folded_metadata(recording, "raga")
    )

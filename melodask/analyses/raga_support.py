"""The phrases that speak for a predicted raga."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas

from melodask.melody.notation import spell_svaras
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.phrases.network import best_members
from melodask.results.reader import RunReader
from melodask.results.spellings import stored_spellings
from melodask.stages.phrases.tasks import stored_links
from melodask.store.schema import PHRASE_GROUPS

_SHOWN, _VOTERS, _FARTHEST = 3, 5, 0.8
_LEAST_NOTES = 4


def supporting_phrases(reader: RunReader, predicted: Mapping[str, str]) -> list[str]:
    """For each recording, in words: its phrases whose nearest likes are most in that raga."""
    groups = reader.groups_unit
    if not groups or not predicted:
        return [""] * len(predicted)
    inputs = reader.store.inputs(groups, PHRASE_GROUPS)
    families = pandas.concat(
        [_families(reader, *own) for own in zip(reader.entries, inputs["cuts"], strict=True)],
        ignore_index=True,
    )
    links = stored_links(reader.store, inputs["links"]).under(_FARTHEST)
    ours, theirs = np.append(links.first, links.second), np.append(links.second, links.first)
    pairs = pandas.DataFrame({"ours": ours, "theirs": theirs, "ratio": np.tile(links.ratio, 2)})
    pairs["wanted"] = families["recording"].map(predicted).to_numpy()[ours]
    pairs["raga"] = families["raga"].to_numpy()[theirs]
    pairs = pairs[pairs["wanted"].notna() & (pairs["raga"] != "")].sort_values(
        "ratio", kind="stable"
    )
    pairs = pairs.groupby("ours").head(_VOTERS).copy()
    is_for = pairs["raga"] == pairs["wanted"]
    pairs["votes"] = (
        ((1 - pairs["ratio"]) * np.where(is_for, 1, -1)).groupby(pairs["ours"]).transform("sum")
    )
    best = (
        pairs[is_for & (pairs["votes"] > 0)]
        .drop_duplicates("ours")
        .join(families.drop(columns="raga"), "ours")
    )
    best = best.assign(merit=best["votes"] * np.minimum(best["notes"] / _LEAST_NOTES, 1))
    said: dict[str, list[str]] = {name: [] for name in predicted}
    for row in (
        best.sort_values("merit", ascending=False).groupby("recording").head(_SHOWN).itertuples()
    ):
        other, svaras = (
            families.loc[row.theirs],
            spell_svaras(row.semitones, reader.settings.tradition),
        )
        said[row.recording].append(
            f"{row.time} ({svaras}) as in {other['recording']} {other['time']}"
        )
    return ["; ".join(own) for own in said.values()]


def _families(reader: RunReader, recording: str, cuts: str) -> pandas.DataFrame:
    rows = reader.store.read(cuts)
    centres, spelt = best_members(rows["family"], rows["tie"]), stored_spellings(rows)
    spans = np.column_stack([rows["start"], rows["end"]])[centres] / RATE_HZ
    columns = {
        "time": [f"{start:.2f}-{end:.2f} s" for start, end in spans],
        "notes": rows["notes"][centres],
        "semitones": [spelt[row] for row in centres],
    }
    return pandas.DataFrame(columns).assign(
        recording=recording, raga=reader.folded_metadata(recording, "raga")
    )

"""This module finds the phrases that support a predicted raga."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas
from numpy.typing import NDArray

from melodask.melody.smoothing import RATE_HZ
from melodask.methods.phrases.network import Links
from melodask.methods.phrases.ranking import best_members
from melodask.results.reader import RunReader
from melodask.results.transcriptions import read_transcription
from melodask.stages.phrases.tasks import stored_links
from melodask.stages.raga.plan import cuts_by_recording
from melodask.store.schema import PHRASE_GROUPS
from melodask.store.units import UnitStore

_PHRASES_SHOWN, _NEIGHBOURS, _MAX_LINK_RATIO = 3, 5, 0.8
_FULL_WEIGHT_NOTES = 4  # A phrase with fewer notes counts for less.


def supporting_phrases(reader: RunReader, predicted: Mapping[str, str]) -> dict[str, str]:
    """This function describes, for each recording, the phrases that best support its raga.

    Those are the phrases whose nearest neighbours are most clearly in the `predicted` raga.
    """
    recordings = {cuts: name for name, cuts in cuts_by_recording(reader).items()}
    if not recordings or not reader.groups_unit:
        return {}
    inputs = reader.store.inputs(reader.groups_unit, PHRASE_GROUPS)
    families = pandas.concat(
        [_families(reader, recordings[cuts], cuts) for cuts in inputs["cuts"]], ignore_index=True
    )
    wanted, ragas = families["recording"].map(predicted), families.pop("raga").to_numpy()
    links = nearest_links(reader.store, inputs["links"], wanted.notna().to_numpy(), ragas != "")
    agrees = ragas[links.second] == wanted.to_numpy()[links.first]
    votes = np.bincount(links.first, (1 - links.ratio) * np.where(agrees, 1, -1), len(families))
    families["score"] = votes * np.minimum(families["notes"] / _FULL_WEIGHT_NOTES, 1)
    pairs = pandas.DataFrame({"family": links.first, "neighbour": links.second})
    best = (
        pairs[agrees & (votes[links.first] > 0)].drop_duplicates("family").join(families, "family")
    )
    best = best.sort_values("score", ascending=False, kind="stable")
    return {
        str(recording): _describe(reader, str(recording), rows.head(_PHRASES_SHOWN), families)
        for recording, rows in best.groupby("recording")
    }


def nearest_links(
    store: UnitStore, units: Sequence[str], is_asked: NDArray[np.bool_], is_known: NDArray[np.bool_]
) -> Links:
    """This function links each asked family to its few nearest known ones, with the nearest first.

    It holds only one unit at a time, and those few.
    """
    nearest = Links.joined([])
    for links in (stored_links(store, [name]) for name in units):
        both_ways = Links.joined([links, Links(links.second, links.first, links.ratio)])
        is_wanted = is_asked[both_ways.first] & is_known[both_ways.second]
        is_wanted &= both_ways.ratio < _MAX_LINK_RATIO
        joined = Links.joined([nearest, Links._make(column[is_wanted] for column in both_ways)])
        rows = pandas.DataFrame(joined._asdict()).sort_values("ratio", kind="stable")
        rows = rows.drop_duplicates(["first", "second"]).groupby("first").head(_NEIGHBOURS)
        nearest = Links._make(rows[column].to_numpy() for column in Links._fields)
    return nearest


def _describe(
    reader: RunReader, recording: str, phrases: pandas.DataFrame, families: pandas.DataFrame
) -> str:
    """This function gives each phrase's time and svaras, and its nearest neighbour."""
    transcription, descriptions = read_transcription(reader, recording), []
    for row in phrases.itertuples():
        nearest = families.loc[row.neighbour]
        svaras = transcription.scale.spell(transcription.notes.within(row.start, row.end))
        descriptions.append(
            f"{_times(row.start, row.end)} ({svaras}) as in "
            f"{nearest['recording']} {_times(nearest['start'], nearest['end'])}"
        )
    return "; ".join(descriptions)


def _times(start: int, end: int) -> str:
    return f"{start / RATE_HZ:.2f}-{end / RATE_HZ:.2f} s"


def _families(reader: RunReader, recording: str, cuts: str) -> pandas.DataFrame:
    """This function returns a row for the central phrase of each of a recording's families."""
    rows = reader.store.read(cuts)
    centres = best_members(rows["family"], rows["tie"])
    return pandas.DataFrame({key: rows[key][centres] for key in ("notes", "start", "end")}).assign(
        recording=recording, raga=reader.folded_metadata(recording, "raga")
    )

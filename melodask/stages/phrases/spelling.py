"""This module spells each occurrence of the groups, and finds each group's consensus by raga."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from melodask.melody.scale import Scale
from melodask.methods.svaras.consensus import Spelling, consensus
from melodask.results.spellings import written_columns
from melodask.results.transcriptions import stored_transcription
from melodask.stages.unit import Unit
from melodask.store.records import SpellingsFacts, SpellingsInputs
from melodask.store.units import Result, UnitStore


def spell_groups(store: UnitStore, unit: Unit[SpellingsInputs]) -> Result[SpellingsFacts]:
    """This function reads one transcription at a time. The representative has the first vote."""
    rows, ragas = store.read(unit.inputs["groups"]), unit.inputs["ragas"]
    recordings = rows["recording"].tolist()
    spellings: list[Spelling] = [()] * len(recordings)
    scales: dict[int, Scale] = {}
    for row in np.argsort(recordings, kind="stable").tolist():
        if recordings[row] not in scales:
            transcription = stored_transcription(store, unit.inputs["svaras"][recordings[row]])
            scales[recordings[row]] = transcription.scale
        spellings[row] = transcription.notes.within(rows["start"][row], rows["end"][row])
    voters = defaultdict(list)
    for row in np.lexsort((-rows["tie"], ~rows["is_representative"], rows["group"])).tolist():
        voters[rows["group"][row], ragas[recordings[row]]].append(row)
    leaders = [voter_rows[0] for voter_rows in voters.values()]
    spellings += [consensus([spellings[row] for row in each]) for each in voters.values()]
    written = (
        scales[recordings[row]].spell(spelling)
        for row, spelling in zip([*range(len(recordings)), *leaders], spellings, strict=True)
    )
    columns, names = written_columns(written)
    return Result(columns | {"leader": np.array(leaders, np.int64)}, SpellingsFacts(names=names))

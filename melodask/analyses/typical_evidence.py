"""This module tabulates why each motif is typical or not: its nearest renditions, and its group."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas

from melodask.kernels.options import Indices
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.ragas.presence import Nearest
from melodask.methods.svaras.transcribe import transcribe
from melodask.results.groups.grouping import read_grouping
from melodask.results.levels import PHRASES
from melodask.results.reader import RunReader
from melodask.results.transcriptions import read_transcription, transcription_of
from melodask.stages.typical.plan import Motif, TypicalPlan
from melodask.stages.typical.tasks import measure_presence
from melodask.store.schema import TYPICAL_CLIP, TYPICAL_PRESENCE, kind_of


class _Stretch(NamedTuple):
    recording: str
    start: int  # in samples of the smooth contour
    end: int


Stretches = Sequence[_Stretch | None]


def evidence(reader: RunReader, plan: TypicalPlan, numbers: Indices) -> pandas.DataFrame:
    """This function returns the columns from `svaras` on, for some of a finished plan's motifs."""
    presence, motifs = plan.presence, [plan.motifs[number] for number in numbers]
    own, rivals = (
        _renditions(reader, plan, side, numbers) for side in (presence.own, presence.rival)
    )
    sources = [
        None if _is_clip(motif) else _Stretch(motif.line.recording, motif.start, motif.end)
        for motif in motifs
    ]
    spelt = _spellings(reader, [*sources, *own, *rivals])
    groups = _groups(reader, [*sources, *own])
    is_other = ~presence.is_own[:, numbers]
    searched_seconds = plan.seconds @ (is_other & presence.is_searched[:, numbers])

    def rendition_columns(side: str, stretches: Stretches) -> dict[str, object]:
        times = np.reshape([each[1:] if each else (np.nan,) * 2 for each in stretches], (-1, 2))
        return {
            f"{side}_recording": _texts([each and each.recording for each in stretches]),
            f"{side}_start": times[:, 0] / RATE_HZ,
            f"{side}_end": times[:, 1] / RATE_HZ,
            f"{side}_svaras": _texts([each and spelt[each] for each in stretches]),
        }

    pairs = zip(motifs, sources, strict=True)
    columns = {
        "svaras": _texts([spelt[at] if at else _spell_clip(reader, motif) for motif, at in pairs]),
        "group": pandas.array(
            [groups.get(at) or groups.get(near) for at, near in zip(sources, own, strict=True)],
            "Int64",
        ),
        "own_cents": np.float64(presence.own.cents[numbers]).round(1),
        "limit_cents": np.float64(presence.limits_cents()[numbers]).round(1),
        "rival_cents": np.float64(presence.rival.cents[numbers]).round(1),
        "rival": _texts([at and reader.shown_metadata(at.recording, "raga") for at in rivals]),
        **rendition_columns("rival", rivals),
        **rendition_columns("own", own),
        # It is rounded down, so that 1 means all of it.
        "searched": np.floor(searched_seconds / (plan.seconds @ is_other) * 1000 + 1e-6) / 1000,
    }
    return pandas.DataFrame(columns)


def _texts(values: Sequence[str | None]) -> pandas.Series:
    return pandas.Series(values, dtype="str")


def _is_clip(motif: Motif) -> bool:
    return kind_of(motif.line.unit) == TYPICAL_CLIP


def _renditions(
    reader: RunReader, plan: TypicalPlan, nearest: Nearest, numbers: Indices
) -> list[_Stretch | None]:
    """This function says where the nearest rendition of each of some motifs is, if it has one."""
    found = {}
    for search in plan.searches:
        wanted = np.intersect1d(
            search.motifs, numbers[nearest.recording[numbers] == search.recording]
        )
        if not len(wanted):
            continue
        facts = reader.store.facts(search.unit.name, TYPICAL_PRESENCE)
        if "starts" not in facts:  # An earlier release did not store them.
            search = plan.search(search.recording, wanted)
            facts = measure_presence(reader.store, search.unit).facts
        for number, row in zip(wanted.tolist(), search.motifs.searchsorted(wanted), strict=True):
            start, end = facts["starts"][row], facts["ends"][row]
            if start < end:
                found[number] = _Stretch(plan.recordings[search.recording], start, end)
    return [found.get(number) for number in numbers.tolist()]


def _by_recording(stretches: Stretches) -> dict[str, list[_Stretch]]:
    gathered = defaultdict(list)
    for stretch in filter(None, stretches):
        gathered[stretch.recording].append(stretch)
    return gathered


def _spellings(reader: RunReader, stretches: Stretches) -> dict[_Stretch, str]:
    """This function spells the stretches, holding one transcription at a time."""
    spelt: dict[_Stretch, str] = {}
    for recording, own in _by_recording(stretches).items():
        scale, _, notes, *_ = read_transcription(reader, recording)
        spelt |= {stretch: scale.spell(notes.within(*stretch[1:])) for stretch in own}
    return spelt


def _spell_clip(reader: RunReader, motif: Motif) -> str:
    """This function spells a clip's motif, in the scale of the run's recordings in its raga."""
    alike = next(n for n in reader.entries if reader.folded_metadata(n, "raga") == motif.line.raga)
    scale = transcription_of(reader, alike).scale
    notes = transcribe(reader.store.read(motif.line.unit)["cents"], scale, scale.tradition).notes
    return scale.spell(notes.within(motif.start, motif.end))


def _groups(reader: RunReader, stretches: Stretches) -> dict[_Stretch | None, int]:
    """This function gives a stretch the group of the phrase that covers most of it.

    They must share half of the shorter one.
    """
    if not reader.groups_unit:
        return {}
    rows, names = read_grouping(reader, PHRASES).shown().occurrences, list(reader.entries)
    groups: dict[_Stretch | None, int] = {}
    for recording, own in _by_recording(stretches).items():
        is_here = rows.recording == (names.index(recording) if recording in names else -1)
        ranks = rows.group[is_here]
        starts, ends = (np.round(times[is_here] * RATE_HZ) for times in (rows.start, rows.end))
        for stretch in own:
            shared = np.minimum(ends, stretch.end) - np.maximum(starts, stretch.start)
            shared *= 2 * shared >= np.minimum(ends - starts, stretch.end - stretch.start)
            if shared.any():
                groups[stretch] = int(ranks[shared.argmax()]) + 1
    return groups

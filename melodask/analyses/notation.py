"""This module searches a run by notation, which it reads in each recording's own scale."""

from __future__ import annotations

import functools
import logging
import weakref
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from melodask.analyses.left_out import best_outside
from melodask.analyses.svaras import store_transcriptions, svaras_units
from melodask.engine.clusters.choice import ClusterChoice, WorkerOptions
from melodask.errors import RunError
from melodask.melody.scale import Scale
from melodask.melody.transcription import Transcription
from melodask.melody.typed.parsing import Notation, parse_notation
from melodask.melody.typed.resolving import DOES_NOT_FIT, FITS, FITS_BUT_FOR_MA, Resolution, resolve
from melodask.methods.matching.hits import Hit
from melodask.results.reader import RunReader
from melodask.results.transcriptions import scale_of, transcription_of

_log = logging.getLogger(__name__)
_MOST_SECONDS_IN_PROCESS = 900  # Transcribing so much takes less time than starting a cluster.


class ScaleInUse(NamedTuple):
    """A scale in use is that of a known raga, or else one that was inferred."""

    raga: str  # as the run shows it; empty if the scale was inferred
    scale: Scale


class Reading(NamedTuple):
    """A reading is what notation means in the recordings that share a scale."""

    raga: str
    scale: Scale
    recordings: list[str]
    resolution: Resolution


class Interpretation(NamedTuple):
    """An interpretation has the readings that are sought, and those that are left out."""

    text: str
    notation: Notation
    sought: list[Reading]
    left_out: list[Reading]


_SCALES: weakref.WeakKeyDictionary[RunReader, dict[str, ScaleInUse]] = weakref.WeakKeyDictionary()


def untranscribed(reader: RunReader, recordings: Iterable[str]) -> list[str]:
    """This function returns the recordings that have no stored transcription, nor were searched."""
    searched = _SCALES.get(reader, {})
    names = [name for name in recordings if name not in searched]
    units = svaras_units(reader, names)
    return [
        name for name, unit in zip(names, units, strict=True) if not reader.store.record(unit.name)
    ]


def store_missing_transcriptions(
    reader: RunReader, recordings: Iterable[str], cluster: ClusterChoice
) -> None:
    """This function transcribes on Dask, if that is worth a cluster and the run can be written.

    The search makes in its own process whatever is then still missing.
    """
    missing = untranscribed(reader, recordings)
    if sum(map(reader.duration, missing)) <= _MOST_SECONDS_IN_PROCESS:
        return
    from melodask.engine.clusters.cores import usable_cores

    if cluster.kind == "existing":
        options = WorkerOptions(scheduler=cluster.settings.address)
    elif reader.settings.cluster.chosen_kind == "local":
        options = WorkerOptions(cluster.settings.workers)
    else:  # The run's own cluster may be SLURM, which a search does not start.
        options = WorkerOptions(cluster.settings.workers or usable_cores())
    try:
        store_transcriptions(reader, missing, options)
    except RunError as error:
        _log.warning("the svaras are transcribed for this search alone: %s", error)


def interpret(reader: RunReader, text: str, recordings: Iterable[str]) -> Interpretation:
    """This function reads notation in each recording's scale, and chooses where to seek it.

    Ragas that lack a typed svara are left out, if others fit. An inferred scale may be wrong, so it
    is never left out, and does not decide between the two meanings of M.
    """
    notation, by_scale = parse_notation(text), defaultdict(list)
    for name in recordings:
        by_scale[_scale_in_use(reader, name)].append(name)
    readings = [
        Reading(raga, scale, names, resolve(notation, scale, is_inferred=not raga))
        for (raga, scale), names in by_scale.items()
    ]
    misfits = {reading.resolution.misfit for reading in readings}
    allowed = DOES_NOT_FIT if misfits == {DOES_NOT_FIT} else FITS_BUT_FOR_MA
    # M is taken for shuddha ma only in a tradition where no raga fits as typed.
    fitting = {r.scale.tradition for r in readings if r.raga and r.resolution.misfit == FITS}
    sought, left_out = [], []
    for reading in readings:
        if reading.resolution.misfit <= (FITS if reading.scale.tradition in fitting else allowed):
            sought.append(reading)
        elif reading.raga:
            left_out.append(reading)
        else:
            as_typed = resolve(notation, reading.scale, is_inferred=True, substitute=False)
            sought.append(reading._replace(resolution=as_typed))
    return Interpretation(text, notation, sought, left_out)


def find_hits(reader: RunReader, spellings: Sequence[Interpretation], top: int) -> list[Hit]:
    """This function returns the best hits for a phrase, in any of its spellings."""
    from melodask.methods.svaras.search import WantedSvara, find_notation  # It loads Numba.

    hits: list[Hit] = []
    # One text that is sought in several recordings is still one search.
    by_notation: dict[Notation, list[Reading]] = defaultdict(list)
    for spelling in spellings:
        by_notation[spelling.notation] += spelling.sought
    for notation, readings in by_notation.items():
        searches: dict[str, tuple[Sequence[WantedSvara], Transcription]] = {}
        for reading in readings:
            wanted = [
                WantedSvara(tuple(svara.semitones for svara in svaras), typed.octave, typed.beats)
                for typed, svaras in zip(notation, reading.resolution.choices, strict=True)
            ]
            searches |= {
                name: (wanted, transcription_of(reader, name)) for name in reading.recordings
            }
        hits += best_outside(reader, searches, top, functools.partial(find_notation, searches))
    return hits if len(by_notation) == 1 else _without_overlaps(sorted(hits))[:top]


def _without_overlaps(hits: Iterable[Hit]) -> list[Hit]:
    kept: dict[str, list[Hit]] = defaultdict(list)
    for hit in hits:
        if all(other.end <= hit.start or hit.end <= other.start for other in kept[hit.recording]):
            kept[hit.recording].append(hit)
    return sorted(hit for of_recording in kept.values() for hit in of_recording)


def _scale_in_use(reader: RunReader, recording: str) -> ScaleInUse:
    scales = _SCALES.setdefault(reader, {})
    if recording not in scales:
        raga = reader.shown_metadata(recording, "raga") if reader.raga(recording) else ""
        scales[recording] = ScaleInUse(raga, scale_of(reader, recording, reader.read_contour))
    return scales[recording]

"""This module names, packs and reads a recording's transcription, or makes it if none is stored."""

from __future__ import annotations

import weakref
from collections.abc import Callable

import numpy as np

from melodask.melody.ragas import Raga
from melodask.melody.scale import Scale, Svara
from melodask.melody.scale_inference import infer_scale
from melodask.melody.smoothing import RATE_HZ, Cents
from melodask.melody.transcription import Notes, Transcription
from melodask.methods.svaras.weights import METHOD_VERSION, network_digest
from melodask.results.contours import stored_smooth_contour
from melodask.results.reader import RunReader
from melodask.store.ledger import RecordingEntry
from melodask.store.records import MethodKey, StoredScale, SvarasFacts, SvarasInputs
from melodask.store.schema import SVARAS
from melodask.store.units import Result, UnitStore, unit_name

_KEPT: weakref.WeakKeyDictionary[RunReader, dict[str, Transcription]] = weakref.WeakKeyDictionary()


def svaras_inputs(entry: RecordingEntry, raga: Raga | None, tradition: str) -> SvarasInputs:
    """This function returns what decides a recording's transcription, but not its raga's name."""
    return SvarasInputs(
        method=MethodKey(version=METHOD_VERSION, settings={}),
        of=entry.units["candidates"],
        network=network_digest(),
        tradition=tradition,
        scale=_stored_scale(raga.scale) if raga else None,
    )


def transcription_of(reader: RunReader, recording: str) -> Transcription:
    """This function returns `read_transcription`, and keeps it for as long as the reader lives."""
    kept = _KEPT.setdefault(reader, {})
    if recording not in kept:
        kept[recording] = read_transcription(reader, recording)
    return kept[recording]


def read_transcription(reader: RunReader, recording: str) -> Transcription:
    """This function reads the stored transcription, or else makes it in this process."""
    inputs = _inputs_of(reader, recording)
    name = unit_name(SVARAS, inputs)
    if reader.store.is_intact(name):
        return stored_transcription(reader.store, name)
    return make_transcription(reader.store, inputs)


def scale_of(reader: RunReader, recording: str, contour: Callable[[str], Cents]) -> Scale:
    """This function returns the scale of the recording's raga, or else an inferred one.

    It is the transcription's scale, but takes no transcribing. A stored one spares the contour.
    """
    if raga := reader.raga(recording):
        return raga.scale
    tradition = reader.tradition(recording)
    if record := reader.store.record(unit_name(SVARAS, _inputs_of(reader, recording))):
        return _scale_from(record.facts_as(SVARAS)["scale"], tradition)
    return infer_scale(contour(recording), tradition)


def _inputs_of(reader: RunReader, recording: str) -> SvarasInputs:
    entry = reader.entries[recording]
    return svaras_inputs(entry, reader.raga(recording), reader.tradition(recording))


def spell_stretch(reader: RunReader, recording: str, start: float, end: float) -> str:
    """This function spells a stretch of a recording, which is given in seconds."""
    transcription = transcription_of(reader, recording)
    samples = round(start * RATE_HZ), round(end * RATE_HZ)
    return transcription.scale.spell(transcription.notes.within(*samples))


def make_transcription(store: UnitStore, inputs: SvarasInputs) -> Transcription:
    """This function computes the transcription that these inputs name."""
    from melodask.methods.svaras.transcribe import transcribe  # Numba is slow to import.

    tradition, stored_scale = inputs["tradition"], inputs["scale"]
    scale = _scale_from(stored_scale, tradition) if stored_scale else None
    return transcribe(stored_smooth_contour(store, inputs["of"]), scale, tradition)


def as_result(transcription: Transcription) -> Result[SvarasFacts]:
    """This function packs a transcription into a unit's columns and facts."""
    notes, scale = transcription.notes, transcription.scale
    chances = transcription.sounding.astype(np.uint16) << 8 | transcription.starting
    by_pitch_class = dict(zip(scale.pitch_classes, chances.T, strict=True))
    columns = {
        "start": notes.starts,
        "end": notes.ends,
        "semitones": notes.semitones,
        "pitch": transcription.pitch,
        **{f"chances_{place}": by_pitch_class.get(place, ()) for place in range(12)},
    }
    return Result(columns, SvarasFacts(scale=_stored_scale(scale)))


def stored_transcription(store: UnitStore, name: str) -> Transcription:
    """This function undoes `as_result`."""
    record, rows = store.require(name), store.read(name)
    inputs = record.inputs_as(SVARAS)
    scale = _scale_from(record.facts_as(SVARAS)["scale"], inputs["tradition"])
    chances = np.column_stack([rows[f"chances_{place}"] for place in scale.pitch_classes])
    return Transcription(
        scale,
        inputs["scale"] is None,
        Notes(rows["start"], rows["end"], rows["semitones"]),
        (chances >> 8).astype(np.uint8),
        chances.astype(np.uint8),
        rows["pitch"],
    )


def _stored_scale(scale: Scale) -> StoredScale:
    parts = (scale.svaras, scale.ascent, scale.descent)
    return [[[int(number) for number in svara] for svara in part] for part in parts]


def _scale_from(stored: StoredScale, tradition: str) -> Scale:
    return Scale(tradition, *(tuple(map(Svara._make, part)) for part in stored))

"""This module sums up one recording, so that a wrong tonic, raga or pitch track shows."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas

from melodask.errors import IncompleteRunError, InputError
from melodask.melody.histogram import PitchHistogram
from melodask.melody.scale import Scale
from melodask.melody.smoothing import RATE_HZ
from melodask.results.advice import retry_command
from melodask.results.excerpts import Excerpts
from melodask.results.facts import recording_facts
from melodask.results.raga_notes import raga_warnings
from melodask.results.reader import RunReader, id_among
from melodask.store.schema import AUDIO, kind_of

_LEAST_STEADY_SECONDS = 0.5  # from which a svara's intonation is given


def recording_among_all(reader: RunReader, name: str) -> str:
    """This function returns the id that a user means, even of a recording that failed."""
    return id_among(name, [entry.id for entry in reader.ledger.recordings])


def require_mined(reader: RunReader, recording: str) -> None:
    """This function refuses a recording that has no contour, with the cause and the remedy."""
    if recording in reader.entries:
        return
    for failure in reader.ledger.failures:
        if failure.recording == recording:
            raise InputError(
                f"the recording {recording!r} failed: {failure.error.rstrip('.')}. "
                f"Mend the cause, then: {retry_command(reader.store.root)}"
            )
    reader.require_contours()  # It says why the job has not come so far.
    raise IncompleteRunError(f"{reader.name}: {recording!r} needs the candidates stage")


def facts_of(excerpts: Excerpts, recording: str, histogram: PitchHistogram) -> dict[str, Any]:
    """This function returns the facts that `RecordingCheck` lists."""
    reader, scale = excerpts.reader, excerpts.scale(recording)
    facts = recording_facts(reader.entries[recording], reader.store.record)
    nearest, median = _nearest_semitones(histogram), histogram.median_cents
    on_scale = histogram.steady_seconds[np.isin(nearest % 12, (0, *scale.pitch_classes))].sum()
    steady = histogram.steady_seconds.sum()
    names = {key: reader.shown_metadata(recording, key) for key in ("title", "raga", "artist")}
    return {
        "recording": recording,
        **{key: name or None for key, name in names.items()},
        "duration": round(reader.duration(recording), 3),
        "melody_seconds": int(np.isfinite(excerpts.contour(recording)).sum()) / RATE_HZ,
        "has_audio": excerpts.has_audio(recording),
        "tonic_hz": facts.tonic_hz,
        "tonic_source": facts.tonic_source,
        "drone_hz": drone_hz(excerpts, recording),
        "scale": scale.spell(scale.pitch_classes),
        "scale_source": "raga" if reader.raga(recording) else "inferred",
        "steady_on_scale": round(float(on_scale / steady), 3) if steady else None,
        "median_cents": None if median is None else round(median),
        "median_svara": None if median is None else scale.spell([round(median / 100)]),
    }


def drone_hz(excerpts: Excerpts, recording: str) -> float | None:
    """This function returns the Sa that the drone suggests, in the octave nearest to the tonic."""
    unit, tonic_hz = excerpts.reader.entries[recording].units["pitch"], excerpts.tonic_hz(recording)
    hertz = excerpts.reader.store.facts(unit, AUDIO)["drone_hz"] if kind_of(unit) == AUDIO else None
    if not hertz or not tonic_hz:
        return None
    return round(math.ldexp(hertz, round(math.log2(tonic_hz / hertz))), 2)


def warnings_of(excerpts: Excerpts, recording: str) -> list[str]:
    """This function returns the job's warnings about a recording, its raga and its audio."""
    reader, entry = excerpts.reader, excerpts.reader.entries[recording]
    warnings = [
        *recording_facts(entry, reader.store.record).warnings,
        *reader.ledger.duplicates.notes.get(recording, []),
        *filter(None, [reader.phrase_gaps.get(recording)]),
        *_about_raga(reader, recording),
    ]
    if entry.audio and (reason := excerpts.why_not_comparable(recording)):
        warnings.append(reason)
    return warnings


def _about_raga(reader: RunReader, recording: str) -> list[str]:
    metadata, tradition = [reader.entries[recording].metadata], reader.settings.tradition
    about_the_table = raga_warnings(reader.ledger.ragas, [], tradition)
    warnings = raga_warnings(reader.ledger.ragas, metadata, tradition)
    return [warning for warning in warnings if warning not in about_the_table]


def svara_shares(histogram: PitchHistogram, scale: Scale) -> pandas.DataFrame:
    """This function returns the table `RecordingCheck.svaras`."""
    nearest, rows = _nearest_semitones(histogram), []
    deviations = histogram.cents - 100 * nearest
    for step in range(12):
        is_near = nearest % 12 == step
        steady = np.where(is_near, histogram.steady_seconds, 0)
        is_held = steady.sum() >= _LEAST_STEADY_SECONDS
        rows.append(
            {
                "svara": scale.spell([step]),
                "semitones": step,
                "in_scale": step in (0, *scale.pitch_classes),
                "share": histogram.seconds[is_near].sum() / (histogram.seconds.sum() or np.nan),
                "steady_share": steady.sum() / (histogram.steady_seconds.sum() or np.nan),
                "offset_cents": np.average(deviations, weights=steady) if is_held else np.nan,
            }
        )
    return pandas.DataFrame(rows).round({"share": 3, "steady_share": 3, "offset_cents": 0})


def _nearest_semitones(histogram: PitchHistogram) -> Any:
    return np.rint(histogram.cents / 100).astype(np.int64)

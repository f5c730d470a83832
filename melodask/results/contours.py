"""This module reads a recording's pitch, smooth contour and timbre from its stored units."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from melodask.io.formats.pitch import PitchTrack
from melodask.melody.contour import in_spans
from melodask.melody.smoothing import GAUSSIAN_WEIGHTS, RATE_HZ, Cents
from melodask.results.facts import recording_facts
from melodask.settings import Settings, make_settings
from melodask.store.contours import read_copy, write_copy
from melodask.store.ledger import RecordingEntry
from melodask.store.records import Solos
from melodask.store.schema import AUDIO, CANDIDATES, PITCH, kind_of
from melodask.store.units import Record, UnitStore

_log = logging.getLogger(__name__)

# For cents whose tonic is not known. It cancels, and only decides what is too low to be sung.
NOMINAL_TONIC_HZ = 200.0


def stored_track(store: UnitStore, name: str) -> PitchTrack:
    """This function returns the pitch at full resolution, from a unit of the pitch stage."""
    columns = store.read(name)
    if kind_of(name) == PITCH:
        return PitchTrack(**columns, unit=store.facts(name, PITCH)["unit"])
    return track_of_audio(columns["pitch"], store.facts(name, AUDIO)["hop_seconds"])


def track_of_audio(hertz: NDArray[np.float32], hop_seconds: float) -> PitchTrack:
    """This function gives an extractor's frames their times."""
    seconds = np.arange(len(hertz), dtype=np.float64) * hop_seconds
    return PitchTrack(seconds, hertz.astype(np.float64), "hz")


def smooth_track(track: PitchTrack, tonic_hz: float, solos: Solos, settings: Settings) -> Cents:
    """This function returns a track's smooth contour, with its solos as silence."""
    from melodask.kernels.contours import filter_runs, nearest_pitches  # `status` needs no Numba

    seconds, floor_hz = track.seconds, float(settings.contour.min_pitch_hz)
    frames, hertz = nearest_pitches(
        seconds, track.hertz(tonic_hz), float(RATE_HZ), np.median(np.diff(seconds)), floor_hz
    )
    if solos:
        is_sung = ~in_spans(frames / RATE_HZ, solos)
        frames, hertz = frames[is_sung], hertz[is_sung]
    cents = (1200 * np.log2(hertz / tonic_hz)).astype(np.float32)
    return filter_runs(cents, frames, int(seconds[-1] * RATE_HZ + 0.5) + 1, GAUSSIAN_WEIGHTS)


def stored_smooth_contour(store: UnitStore, candidates: str, *, keep_copy: bool = False) -> Cents:
    """This function returns the smooth contour for a candidates unit, with that unit's tonic."""
    if (copy := read_copy(store.root, candidates)) is not None:
        return copy
    record = store.require(candidates)
    inputs, facts = record.inputs_as(CANDIDATES), record.facts_as(CANDIDATES)
    cents = smooth_track(
        stored_track(store, inputs["pitch"]),
        facts.get("tonic_hz", inputs["tonic_hz"]) or NOMINAL_TONIC_HZ,
        silenced_spans(record),
        make_settings(inputs["method"]["settings"]),
    )
    if keep_copy:
        write_copy(store.root, candidates, cents)
    return cents


def silenced_spans(candidates: Record) -> list[tuple[float, float]]:
    """This function returns a candidates unit's solos, and the stretches that the user left out."""
    solos = candidates.facts_as(CANDIDATES).get("solos", [])
    return [*solos, *candidates.inputs_as(CANDIDATES).get("left_out", [])]


def stored_timbre(store: UnitStore, name: str) -> NDArray[np.float64]:
    """This function returns an audio unit's timbre, with a row for each segment."""
    features = store.facts(name, AUDIO)["features"]
    return store.read(name)["timbre"].astype(np.float64).reshape(-1, len(features))


def tracks_in_hertz(
    store: UnitStore, entries: Iterable[RecordingEntry]
) -> Iterator[tuple[str, PitchTrack]]:
    """This function yields the id and the pitch of each recording that has one, solos included."""
    for entry in entries:
        if "pitch" not in entry.units or not store.record(entry.units["pitch"]):
            continue
        track = stored_track(store, entry.units["pitch"])
        tonic_hz = recording_facts(entry, store.record).tonic_hz or entry.tonic_hz
        if track.unit == "cents" and not tonic_hz:
            _log.warning("%s: has its pitch in cents and no tonic, so it was left out", entry.id)
        else:
            yield entry.id, PitchTrack(track.seconds, track.hertz(tonic_hz or 0), "hz")

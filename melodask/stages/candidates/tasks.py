"""This module turns a recording's pitch into its tonic, its contour and its candidates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.audio.tani import find_solos, read_model
from melodask.io.collection.plausibility import solos_within
from melodask.io.formats.pitch import PitchTrack
from melodask.io.formats.tonics.values import Tonic
from melodask.io.text.reading import digest_file
from melodask.melody.candidates import find_candidates
from melodask.melody.contour import Contour, in_spans, make_contour, merged_spans
from melodask.melody.geometry import Geometry
from melodask.melody.profiles import make_profile
from melodask.melody.smoothing import RATE_HZ
from melodask.melody.svaras import excess_held_samples, find_held
from melodask.melody.tonic import better_octave, estimate_tonic, settle_octave
from melodask.results.contours import (
    NOMINAL_TONIC_HZ,
    smooth_track,
    stored_timbre,
    stored_track,
)
from melodask.results.facts import OCTAVE_REMEDY, TONIC_WARNING_START, pitch_facts
from melodask.settings import Settings
from melodask.settings.extractors import EXTRACTORS
from melodask.stages.candidates.pitch_warning import unreliable_pitch_warning
from melodask.stages.candidates.stored_profile import store_profile
from melodask.stages.inputs import check_unchanged
from melodask.stages.pitch.extractor_key import pitch_settings_of
from melodask.stages.unit import Unit
from melodask.store.contours import write_copy
from melodask.store.records import CandidatesFacts, CandidatesInputs
from melodask.store.schema import AUDIO, PITCH, kind_of
from melodask.store.units import Result, UnitStore


class _Tonic(NamedTuple):
    hertz: float | None
    source: str | None
    warning: str | None = None


def make_candidates(store: UnitStore, unit: Unit[CandidatesInputs]) -> Result[CandidatesFacts]:
    """This function leaves out the solos, finds the candidates, and warns of unreliable pitch."""
    settings, pitch = unit.settings, unit.inputs["pitch"]
    track, record = stored_track(store, pitch), store.require(pitch)
    given_hz, drone_hz, extractor = unit.inputs["tonic_hz"], None, None
    if kind_of(pitch) == AUDIO:
        drone_hz = record.facts_as(AUDIO)["drone_hz"]
        extractor = EXTRACTORS[pitch_settings_of(record.inputs_as(AUDIO)).extractor]
    else:
        given_hz = given_hz or record.facts_as(PITCH).get("tonic_hz")
    solos = _percussion_solos(store, unit) if settings.tani.remove else []
    given = Tonic(given_hz, unit.inputs.get("tonic_lacks_octave", False)) if given_hz else None
    estimated_hz, left_out = unit.inputs.get("estimated_hz"), unit.inputs.get("left_out", [])
    result = compute_candidates(track, solos, given, drone_hz, settings, estimated_hz, left_out)
    silenced = merged_spans([*solos, *left_out]) if left_out else solos
    tonic_hz = result.facts["tonic_hz"] or NOMINAL_TONIC_HZ
    if warning := unreliable_pitch_warning(track, tonic_hz, silenced, extractor):
        result.facts["warnings"].append(warning)
    cents = smooth_track(track, tonic_hz, silenced, settings)
    result.facts["profile"] = store_profile(make_profile(cents))
    write_copy(store.root, unit.name, cents)
    return result


def compute_candidates(
    track: PitchTrack,
    solos: list[tuple[float, float]],
    given: Tonic | None,
    drone_hz: float | None,
    settings: Settings,
    estimated_hz: float | None = None,
    left_out: Sequence[tuple[float, float]] = (),
) -> Result[CandidatesFacts]:
    """This function computes a candidates unit from a pitch track, with no run."""
    silenced = [*solos, *left_out]
    if estimated_hz:
        tonic = _Tonic(estimated_hz, "estimated")
    else:
        tonic = _choose_tonic(track, silenced, given, drone_hz, settings)
    tonic_hz = tonic.hertz or NOMINAL_TONIC_HZ
    contour = make_contour(
        track.seconds,
        track.hertz(tonic_hz),
        tonic_hz=tonic_hz,
        settings=settings.contour,
        solos=silenced,
    )
    kept = None
    if settings.contour.hold_seconds is not None:
        held = find_held(smooth_track(track, tonic_hz, silenced, settings))
        smooth_frames = contour.frames * RATE_HZ / settings.contour.rate_hz
        kept = np.flatnonzero(
            ~excess_held_samples(held, smooth_frames, settings.contour.hold_seconds * RATE_HZ)
        )
        contour = Contour(contour.cents[kept], contour.frames[kept])
    starts = _not_across(find_candidates(contour, settings, kept), left_out, contour, settings)
    is_candidate = np.zeros(len(contour.cents), bool)
    is_candidate[starts] = True
    warnings = [tonic.warning] if tonic.warning else []
    if left_out and not len(contour.cents):
        warnings.append("has no melody outside the stretches that are left out")
    elif solos and not len(contour.cents):
        warnings.append("has no melody outside its percussion solos: see tani.remove")
    facts = CandidatesFacts(
        candidates=len(starts),
        tonic_hz=tonic.hertz,
        tonic_source=tonic.source,
        solos=solos,
        warnings=warnings,
    )
    columns = {"frame": contour.frames, "cents": contour.cents, "is_candidate": is_candidate}
    return Result(columns, facts)


def _not_across(
    starts: NDArray[np.int64],
    spans: Sequence[tuple[float, float]],
    contour: Contour,
    settings: Settings,
) -> NDArray[np.int64]:
    """This function drops the windows that would take a short left-out stretch for a breath."""
    seconds, last = contour.frames / settings.contour.rate_hz, Geometry.of(settings).reach - 1
    for start, end in spans:
        starts = starts[(seconds[starts] >= end) | (seconds[starts + last] < start)]
    return starts


def _percussion_solos(store: UnitStore, unit: Unit[CandidatesInputs]) -> list[tuple[float, float]]:
    """This function returns the percussion solos that were given, or else those detected."""
    if "model" not in unit.inputs:
        duration = pitch_facts(store.require(unit.inputs["pitch"]))["duration"]
        return solos_within(unit.inputs.get("solos", ()), duration)
    assert unit.file is not None
    model = read_model(unit.file)
    check_unchanged(unit.file, digest_file(unit.file, is_audio=False), unit.inputs["model"])
    log_odds = model.log_odds(stored_timbre(store, unit.inputs["pitch"]))
    solos = find_solos(log_odds, unit.settings.tani.shortest_seconds)
    duration = store.facts(unit.inputs["pitch"], AUDIO)["duration"]
    return [(start, min(end, duration)) for start, end in solos]


def _choose_tonic(
    track: PitchTrack,
    solos: list[tuple[float, float]],
    given: Tonic | None,
    drone_hz: float | None,
    settings: Settings,
) -> _Tonic:
    """This function checks the octave of a given tonic, or finds one from the drone or pitch."""
    given_hz = given.hertz if given else None
    is_sung = (track.pitch > settings.contour.min_pitch_hz) & ~in_spans(track.seconds, solos)
    if track.unit == "cents" or not is_sung.any():
        return _Tonic(given_hz, "given" if given_hz else None)
    hertz = np.where(is_sung, track.pitch, np.nan)
    if given_hz is None and drone_hz:
        return _Tonic(round(settle_octave(drone_hz, hertz), 2), "audio")
    if given_hz is None:
        return _Tonic(round(estimate_tonic(track.seconds, hertz), 2), "estimated")
    if given and given.lacks_octave:
        return _Tonic(round(settle_octave(given_hz, hertz), 2), "given")
    better_hz = better_octave(given_hz, hertz)
    if better_hz is None:
        return _Tonic(given_hz, "given")
    if settings.tonic.correct_octave:
        return _Tonic(better_hz, "corrected")
    direction = "low" if better_hz > given_hz else "high"
    warning = (
        f"{TONIC_WARNING_START}{given_hz:g} Hz looks an octave {direction}, so it "
        f"may match nothing: {OCTAVE_REMEDY} {better_hz:g} Hz"
    )
    return _Tonic(given_hz, "given", warning)

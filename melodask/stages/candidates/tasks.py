"""The tasks that turn a recording's file into its pitch, and that into its candidates."""

from __future__ import annotations

import hashlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.audio.reading import analyse_audio
from melodask.audio.tani import Floats, find_solos, read_model
from melodask.audio.timbre import FEATURES
from melodask.errors import InputError
from melodask.io.formats.pitch import PitchTrack, parse_pitch
from melodask.io.text.reading import digest_file, read_bytes
from melodask.melody.candidates import find_candidates
from melodask.melody.contour import Contour, make_contour, within
from melodask.melody.smoothing import RATE_HZ, Cents, smooth
from melodask.melody.svaras import find_held, surplus
from melodask.melody.tonic import better_octave, estimate_tonic, settle_octave
from melodask.settings import Settings, make_settings
from melodask.stages.candidates.pitch_warning import doubt_pitch
from melodask.stages.unit import Unit, pitch_settings_of
from melodask.store.schema import kind_of
from melodask.store.units import Result, UnitStore

# For cents whose tonic is not known. It cancels, and only decides what is too low to be sung.
NOMINAL_TONIC_HZ = 200.0


class _Tonic(NamedTuple):
    hertz: float | None
    source: str | None
    warning: str | None = None


def read_pitch(_: UnitStore, unit: Unit) -> Result:
    assert unit.file is not None
    content = read_bytes(unit.file)
    _check_unchanged(unit, hashlib.sha256(content).hexdigest(), unit.inputs["sha256"])
    track, _form, _columns, warnings = parse_pitch(content, unit.file, unit.settings.input)
    facts = {"unit": track.unit, "duration": float(track.seconds[-1]), "warnings": warnings}
    return Result({"seconds": track.seconds, "pitch": track.pitch}, facts)


def extract_pitch(_: UnitStore, unit: Unit) -> Result:
    assert unit.file is not None
    audio, found = analyse_audio(unit.file, pitch_settings_of(unit.inputs))
    _check_unchanged(unit, digest_file(unit.file, is_audio=True), unit.inputs["sha256"])
    facts = {
        "hop_seconds": found.hop_seconds,
        "features": FEATURES,
        "duration": audio.seconds,
        "drone_hz": found.drone_hz,
        "warnings": audio.warnings + ([] if found.hertz.any() else ["has no melody"]),
    }
    pitch = np.where(found.hertz > 0, found.hertz, np.nan)
    return Result({"pitch": pitch, "timbre": found.timbre.ravel()}, facts)


def stored_track(store: UnitStore, name: str) -> PitchTrack:
    """From a unit of the pitch stage."""
    columns, facts = store.read(name), store.require(name).facts
    if kind_of(name) == "pitch":
        return PitchTrack(**columns, unit=facts["unit"])
    return track_of_audio(columns["pitch"], facts["hop_seconds"])


def track_of_audio(hertz: NDArray[np.float32], hop_seconds: float) -> PitchTrack:
    return PitchTrack(
        np.arange(len(hertz), dtype=np.float64) * hop_seconds, hertz.astype(np.float64), "hz"
    )


def smooth_track(
    track: PitchTrack, tonic_hz: float, solos: list[tuple[float, float]], settings: Settings
) -> Cents:
    fine = settings.contour.model_copy(update={"rate_hz": RATE_HZ})
    hertz = track.hertz(tonic_hz)
    contour = make_contour(track.seconds, hertz, tonic_hz=tonic_hz, settings=fine, solos=solos)
    return smooth(contour, track.seconds[-1])


def stored_smooth(store: UnitStore, name: str) -> Cents:
    """The smooth contour of a candidates unit's recording, with its tonic and without its solos."""
    record = store.require(name)
    return smooth_track(
        stored_track(store, record.inputs["pitch"]),
        record.facts.get("tonic_hz", record.inputs["tonic_hz"]) or NOMINAL_TONIC_HZ,
        record.facts.get("solos", []),
        make_settings(record.inputs["method"]["settings"]),
    )


def stored_timbre(store: UnitStore, name: str) -> Floats:
    return store.read(name)["timbre"].astype(np.float64).reshape(-1, len(FEATURES))


def make_candidates(store: UnitStore, unit: Unit) -> Result:
    settings, pitch = unit.settings, unit.inputs["pitch"]
    track, record = stored_track(store, pitch), store.require(pitch)
    heard = record.facts
    solos = _solos(store, unit, heard["duration"]) if settings.tani.remove else []
    result = candidates_of(track, solos, unit.inputs["tonic_hz"], heard.get("drone_hz"), settings)
    origin = pitch_settings_of(record.inputs).extractor if kind_of(pitch) == "audio" else "file"
    tonic_hz = result.facts["tonic_hz"] or NOMINAL_TONIC_HZ
    if warning := doubt_pitch(track, tonic_hz, solos, origin):
        result.facts["warnings"].append(warning)
    return result


def candidates_of(
    track: PitchTrack,
    solos: list[tuple[float, float]],
    given_hz: float | None,
    drone_hz: float | None,
    settings: Settings,
) -> Result:
    tonic = _tonic(track, solos, given_hz, drone_hz, settings)
    tonic_hz = tonic.hertz or NOMINAL_TONIC_HZ
    contour = make_contour(
        track.seconds,
        track.hertz(tonic_hz),
        tonic_hz=tonic_hz,
        settings=settings.contour,
        solos=solos,
    )
    kept = None
    if settings.contour.hold_seconds is not None:
        held = find_held(smooth_track(track, tonic_hz, solos, settings))
        places = contour.frames * RATE_HZ / settings.contour.rate_hz
        kept = np.flatnonzero(~surplus(held, places, settings.contour.hold_seconds * RATE_HZ))
        contour = Contour(contour.cents[kept], contour.frames[kept])
    starts = find_candidates(contour, settings, kept)
    is_candidate = np.zeros(len(contour.cents), bool)
    is_candidate[starts] = True
    warnings = [tonic.warning] if tonic.warning else []
    if solos and not len(contour.cents):
        warnings.append("has no melody outside its percussion solos: see tani.remove")
    facts = {"candidates": len(starts), "tonic_hz": tonic.hertz, "tonic_source": tonic.source}
    columns = {"frame": contour.frames, "cents": contour.cents, "is_candidate": is_candidate}
    return Result(columns, facts | {"solos": solos, "warnings": warnings})


def _solos(store: UnitStore, unit: Unit, duration: float) -> list[tuple[float, float]]:
    if "model" not in unit.inputs:
        return list(unit.inputs.get("solos", ()))
    assert unit.file is not None
    model = read_model(unit.file)
    _check_unchanged(unit, digest_file(unit.file, is_audio=False), unit.inputs["model"])
    odds = model.log_odds(stored_timbre(store, unit.inputs["pitch"]))
    solos = find_solos(odds, unit.settings.tani.shortest_seconds)
    return [(start, min(end, duration)) for start, end in solos]


def _tonic(
    track: PitchTrack,
    solos: list[tuple[float, float]],
    given: float | None,
    drone_hz: float | None,
    settings: Settings,
) -> _Tonic:
    is_sung = (track.pitch > settings.contour.min_pitch_hz) & ~within(track.seconds, solos)
    if track.unit == "cents" or not is_sung.any():
        return _Tonic(given, "given" if given else None)
    hertz = np.where(is_sung, track.pitch, np.nan)
    if given is None and drone_hz:
        return _Tonic(round(settle_octave(drone_hz, hertz), 2), "audio")
    if given is None:
        return _Tonic(round(estimate_tonic(track.seconds, hertz), 2), "estimated")
    better = better_octave(given, hertz)
    if better is None:
        return _Tonic(given, "given")
    if settings.tonic.correct_octave:
        return _Tonic(better, "corrected")
    warning = (
        f"its tonic of {given:g} Hz looks an octave {'low' if better > given else 'high'}, so it "
        f"may match nothing: tonic.correct_octave=true makes it {better:g} Hz"
    )
    return _Tonic(given, "given", warning)


def _check_unchanged(unit: Unit, digest: str, planned: str) -> None:
    if digest != planned:
        raise InputError(f"{unit.file}: changed while the job was running")

"""This module measures a collection without a run.

It reads every pitch file whole, and of audio only its length and some excerpts.
"""

from __future__ import annotations

import random
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import NamedTuple

from melodask.audio.reading import analyse_excerpt, measure_audio
from melodask.engine.clusters.cores import usable_cores
from melodask.engine.status import FailureReport
from melodask.errors import InputError
from melodask.io.collection.recording import Recording
from melodask.io.collection.source import Job
from melodask.io.formats.pitch import PitchTrack, parse_pitch
from melodask.io.text.reading import read_bytes
from melodask.melody.geometry import Geometry
from melodask.methods.mining.trial import count_disjoint
from melodask.methods.mining.windows import CandidateContour
from melodask.results.contours import track_of_audio
from melodask.settings import Settings
from melodask.stages.candidates.tasks import compute_candidates
from melodask.stages.seeds.tasks import candidate_contour

_MOST_SAMPLED_CANDIDATES = 600_000
_MOST_EXCERPTS = 6


class RecordingSize(NamedTuple):
    """A size describes one recording. For audio, all but `seconds` is scaled from excerpts."""

    seconds: float
    frames: float
    candidates: int
    disjoint: int
    reading_seconds: float  # of one core, for its pitch and its candidates


@dataclass
class Survey:
    """A survey holds each recording's size or failure, and a sample of contours for a trial."""

    sizes: list[RecordingSize] = field(default_factory=list)
    sample: list[CandidateContour] = field(default_factory=list)
    failures: list[FailureReport] = field(default_factory=list)
    has_audio: bool = False

    def add_failure(self, recording: Recording, error: object) -> None:
        self.failures.append(FailureReport(stage="pitch", unit=recording.id, error=str(error)))

    def add_to_sample(self, contour: CandidateContour) -> None:
        if sum(len(sampled.starts) for sampled in self.sample) < _MOST_SAMPLED_CANDIDATES:
            self.sample.append(contour)


def survey_collection(job: Job) -> Survey:
    """This function measures a job's recordings, in a shuffled but repeatable order."""
    survey, audio_recordings = Survey(), []
    for recording in random.Random(0).sample(job.recordings, len(job.recordings)):
        if recording.problem or recording.file is None:
            survey.add_failure(recording, recording.problem)
        elif recording.pitch_file:
            _read_pitch_file(recording, job.settings, survey)
        else:
            audio_recordings.append(recording)
    if audio_recordings:
        _read_audio(audio_recordings, job.settings, survey)
    survey.failures.sort(key=lambda failure: failure["unit"])
    return survey


def _read_pitch_file(recording: Recording, settings: Settings, survey: Survey) -> None:
    assert recording.pitch_file is not None
    started = time.process_time()
    try:
        content = read_bytes(recording.pitch_file)
        track = parse_pitch(content, recording.pitch_file, settings.input)[0]
    except InputError as error:
        survey.add_failure(recording, error)
        return
    solos = recording.solos if recording.solos and settings.tani.remove else []
    contour = _candidate_contour(track, solos, None, recording, settings)
    counts = len(contour.starts), count_disjoint(contour, Geometry.of(settings))
    cpu_seconds = time.process_time() - started
    survey.sizes.append(
        RecordingSize(float(track.seconds[-1]), len(track.seconds), *counts, cpu_seconds)
    )
    survey.add_to_sample(contour)


def _read_audio(recordings: list[Recording], settings: Settings, survey: Survey) -> None:
    def measure_length(recording: Recording) -> float | None:
        assert recording.file is not None
        try:
            return measure_audio(recording.file)
        except InputError as error:
            survey.add_failure(recording, error)
            return None

    pool = ThreadPoolExecutor(min(usable_cores(), 4))  # it may be a shared login node
    try:
        measured = zip(recordings, pool.map(measure_length, recordings), strict=True)
        lengths = [(recording, seconds) for recording, seconds in measured if seconds is not None]
    finally:
        pool.shutdown(cancel_futures=True)
    excerpt_seconds = frames = candidates = disjoint = total_cpu_seconds = 0.0
    for recording, seconds in lengths[:_MOST_EXCERPTS]:
        assert recording.file is not None
        try:
            analysis, cpu_seconds = analyse_excerpt(recording.file, settings.pitch)
        except InputError as error:
            survey.add_failure(recording, error)
            lengths.remove((recording, seconds))
            continue
        contour = _candidate_contour(
            track_of_audio(analysis.hertz, analysis.hop_seconds),
            [],
            analysis.drone_hz,
            recording,
            settings,
        )
        excerpt_seconds += len(analysis.hertz) * analysis.hop_seconds
        total_cpu_seconds += cpu_seconds
        frames += len(analysis.hertz)
        candidates += len(contour.starts)
        disjoint += count_disjoint(contour, Geometry.of(settings))
        survey.add_to_sample(contour)
    for _, seconds in lengths if excerpt_seconds else ():
        scale = seconds / excerpt_seconds
        counts = round(candidates * scale), round(disjoint * scale)
        survey.sizes.append(
            RecordingSize(seconds, frames * scale, *counts, 1 + total_cpu_seconds * scale)
        )
        survey.has_audio = True


def _candidate_contour(
    track: PitchTrack,
    solos: list[tuple[float, float]],
    drone_hz: float | None,
    recording: Recording,
    settings: Settings,
) -> CandidateContour:
    columns, _ = compute_candidates(track, solos, recording.tonic_hz, drone_hz, settings)
    return candidate_contour(columns)

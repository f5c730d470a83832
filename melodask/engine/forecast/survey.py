"""This module measures a collection without a run.

It reads every pitch file whole, and of audio only its length and some excerpts.
"""

from __future__ import annotations

import random
import time
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from melodask.audio.reading import analyse_excerpt
from melodask.engine.forecast.readings import read_recordings
from melodask.engine.status import FailureReport
from melodask.errors import InputError
from melodask.io.collection.recording import Recording
from melodask.io.collection.source import Job
from melodask.io.formats.pitch import PitchTrack
from melodask.io.formats.tonics.values import Tonic
from melodask.melody.geometry import Geometry
from melodask.methods.mining.trial import count_disjoint
from melodask.methods.mining.windows import CandidateContour
from melodask.results.account import Reading
from melodask.results.contours import track_of_audio
from melodask.settings import Settings
from melodask.settings.traditions import tradition_of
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
    readings: dict[str, Reading] = field(default_factory=dict)  # by id
    has_audio: bool = False

    @property
    def failures(self) -> list[FailureReport]:
        """These are the recordings that cannot be read, in order of id."""
        errors = sorted((name, r.error) for name, r in self.readings.items() if r.error)
        return [FailureReport(stage="pitch", unit=name, error=error) for name, error in errors]

    def add_to_sample(self, contour: CandidateContour) -> None:
        if sum(len(sampled.starts) for sampled in self.sample) < _MOST_SAMPLED_CANDIDATES:
            self.sample.append(contour)


def survey_collection(job: Job) -> Survey:
    """This function measures a job's recordings, in a shuffled but repeatable order."""
    survey, lengths = Survey(), []
    shuffled = random.Random(0).sample(job.recordings, len(job.recordings))
    started = time.process_time()
    for recording, (reading, track) in zip(
        shuffled, read_recordings(shuffled, job.settings.input), strict=True
    ):
        survey.readings[recording.id] = reading
        if track is not None:
            _add_track(
                replace(recording, tonic_hz=reading.tonic_hz), track, started, job.settings, survey
            )
        elif reading.duration is not None:
            lengths.append((recording, reading.duration))
        started = time.process_time()
    _add_audio(lengths, job.settings, survey)
    return survey


def _add_track(
    recording: Recording, track: PitchTrack, started: float, settings: Settings, survey: Survey
) -> None:
    tradition = tradition_of(recording.metadata, settings.tradition)
    solos = (recording.solos or []) if settings.removes_solos(tradition, are_given=True) else []
    contour = _candidate_contour(track, solos, None, recording, settings)
    counts = len(contour.starts), count_disjoint(contour, Geometry.of(settings))
    cpu_seconds = time.process_time() - started
    survey.sizes.append(
        RecordingSize(float(track.seconds[-1]), len(track.seconds), *counts, cpu_seconds)
    )
    survey.add_to_sample(contour)


def _add_audio(lengths: list[tuple[Recording, float]], settings: Settings, survey: Survey) -> None:
    excerpt_seconds = frames = candidates = disjoint = total_cpu_seconds = 0.0
    for recording, seconds in lengths[:_MOST_EXCERPTS]:
        assert recording.file is not None
        try:
            analysis, cpu_seconds = analyse_excerpt(recording.file, settings.pitch)
        except InputError as error:
            survey.readings[recording.id] = survey.readings[recording.id]._replace(error=str(error))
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
    given = Tonic(recording.tonic_hz, recording.tonic_lacks_octave) if recording.tonic_hz else None
    columns, _ = compute_candidates(track, solos, given, drone_hz, settings)
    return candidate_contour(columns)

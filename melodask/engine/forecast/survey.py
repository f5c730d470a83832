"""Read a collection without a run: every pitch file whole, and of audio its length and excerpts."""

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
from melodask.stages.candidates.tasks import candidates_of
from melodask.stages.seeds.tasks import melody_of

_MOST_SAMPLED_CANDIDATES = 600_000
_EXCERPTS = 6


class Size(NamedTuple):
    """Of one recording. For audio, all but `seconds` is scaled from the excerpts."""

    seconds: float
    frames: float
    candidates: int
    disjoint: int
    reading_seconds: float  # of one core, for its pitch and its candidates


@dataclass
class Survey:
    sizes: list[Size] = field(default_factory=list)
    sample: list[CandidateContour] = field(default_factory=list)
    failures: list[FailureReport] = field(default_factory=list)
    has_audio: bool = False

    def fail(self, recording: Recording, error: object) -> None:
        self.failures.append(FailureReport(stage="pitch", unit=recording.id, error=str(error)))

    def offer(self, melody: CandidateContour) -> None:
        if sum(len(own.starts) for own in self.sample) < _MOST_SAMPLED_CANDIDATES:
            self.sample.append(melody)


def survey_collection(job: Job) -> Survey:
    survey, heard = Survey(), []
    for recording in random.Random(0).sample(job.recordings, len(job.recordings)):
        if recording.problem or recording.file is None:
            survey.fail(recording, recording.problem)
        elif recording.pitch_file:
            _read_pitch_file(recording, job.settings, survey)
        else:
            heard.append(recording)
    if heard:
        _read_audio(heard, job.settings, survey)
    survey.failures.sort(key=lambda failure: failure["unit"])
    return survey


def _read_pitch_file(recording: Recording, settings: Settings, survey: Survey) -> None:
    assert recording.pitch_file is not None
    started = time.process_time()
    try:
        content = read_bytes(recording.pitch_file)
        track = parse_pitch(content, recording.pitch_file, settings.input)[0]
    except InputError as error:
        survey.fail(recording, error)
        return
    solos = recording.solos if recording.solos and settings.tani.remove else []
    melody = _melody(track, solos, None, recording, settings)
    counts = len(melody.starts), count_disjoint(melody, Geometry.of(settings))
    spent = time.process_time() - started
    survey.sizes.append(Size(float(track.seconds[-1]), len(track.seconds), *counts, spent))
    survey.offer(melody)


def _read_audio(recordings: list[Recording], settings: Settings, survey: Survey) -> None:
    def length(recording: Recording) -> float | None:
        assert recording.file is not None
        try:
            return measure_audio(recording.file)
        except InputError as error:
            survey.fail(recording, error)
            return None

    pool = ThreadPoolExecutor(min(usable_cores(), 4))  # it may be a shared login node
    try:
        measured = zip(recordings, pool.map(length, recordings), strict=True)
        lengths = [(recording, seconds) for recording, seconds in measured if seconds is not None]
    finally:
        pool.shutdown(cancel_futures=True)
    heard = frames = candidates = disjoint = spent = 0.0
    for recording, seconds in lengths[:_EXCERPTS]:
        assert recording.file is not None
        try:
            found, cpu_seconds = analyse_excerpt(recording.file, settings.pitch)
        except InputError as error:
            survey.fail(recording, error)
            lengths.remove((recording, seconds))
            continue
        melody = _melody(
            track_of_audio(found.hertz, found.hop_seconds), [], found.drone_hz, recording, settings
        )
        heard, spent = heard + len(found.hertz) * found.hop_seconds, spent + cpu_seconds
        frames += len(found.hertz)
        candidates += len(melody.starts)
        disjoint += count_disjoint(melody, Geometry.of(settings))
        survey.offer(melody)
    for _, seconds in lengths if heard else ():
        share = seconds / heard
        counts = round(candidates * share), round(disjoint * share)
        survey.sizes.append(Size(seconds, frames * share, *counts, 1 + spent * share))
        survey.has_audio = True


def _melody(
    track: PitchTrack,
    solos: list[tuple[float, float]],
    drone_hz: float | None,
    recording: Recording,
    settings: Settings,
) -> CandidateContour:
    columns, _ = candidates_of(track, solos, recording.tonic_hz, drone_hz, settings)
    return melody_of(columns)

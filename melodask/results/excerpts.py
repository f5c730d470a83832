"""This module cuts stretches out of a run's recordings, to see and to hear."""

from __future__ import annotations

import functools
import logging
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas
from numpy.typing import NDArray

from melodask.audio.clips import fade_edges
from melodask.audio.decoding import Samples, read_excerpt
from melodask.audio.pitch_spectrogram import PitchSpectrogram, pitch_spectrogram
from melodask.audio.sound import render_over_audio, render_over_drone
from melodask.errors import InputError, SettingsError
from melodask.melody.smoothing import RATE_HZ, Cents
from melodask.plotting.charts import Chart, make_chart
from melodask.results.contours import NOMINAL_TONIC_HZ
from melodask.results.reader import RunReader, check_span
from melodask.results.transcriptions import scale_of

_log = logging.getLogger(__name__)
LONGEST_SECONDS = 600
_KEPT_CONTOURS = 64


class Span(NamedTuple):
    """A span is a stretch of one recording."""

    recording: str
    start: float  # seconds
    end: float


def spans_in(stretches: Any) -> list[Span]:
    """This function returns the spans in whatever a user gives as stretches.

    That is a table, its rows, tuples of recording, start and end, or a single row or tuple.
    """
    if isinstance(stretches, pandas.DataFrame):
        stretches = stretches.to_dict("records")
    elif not isinstance(stretches, Iterable) or _is_single_stretch(stretches):
        stretches = [stretches]
    try:
        spans = [
            Span(str(name), float(start), float(end))
            for name, start, end in map(_fields, stretches)
        ]
    except (AttributeError, KeyError, TypeError, ValueError):
        raise SettingsError("a stretch needs a recording, a start and an end") from None
    if not spans:
        raise SettingsError("there is no stretch: the table or the list is empty")
    return spans


def _is_single_stretch(stretch: Any) -> bool:
    if isinstance(stretch, Mapping | pandas.Series) or hasattr(stretch, "recording"):
        return True
    return isinstance(stretch, Sequence) and bool(stretch) and isinstance(stretch[0], str)


def _fields(stretch: Any) -> Iterable[Any]:
    if isinstance(stretch, Mapping):
        return [stretch[name] for name in Span._fields]
    has_names = hasattr(stretch, "recording")
    return [getattr(stretch, name) for name in Span._fields] if has_names else list(stretch)


class Excerpts:
    """This class makes charts and sound from the stretches of a run.

    It keeps only the latest contours, since a large collection's would fill the memory.
    """

    def __init__(self, reader: RunReader) -> None:
        self.reader = reader
        self.contour = functools.lru_cache(_KEPT_CONTOURS)(reader.read_contour)
        self.scale = functools.cache(functools.partial(scale_of, reader, contour=self.contour))
        self._unreadable_audio: set[str] = set()

    def checked_span(self, span: Span) -> Span:
        """This method returns a span with the run's id, and refuses one outside or too long."""
        name = self.reader.recording(span.recording)
        check_span(name, span.start, span.end, self.reader.duration(name))
        if span.end - span.start > LONGEST_SECONDS:
            raise InputError(f"{name}: choose up to {LONGEST_SECONDS} s of it")
        return span._replace(recording=name)

    def chart(self, spans: Sequence[Span], *, aligned: bool = False) -> Chart:
        """This method returns a chart of the spans' contours, in the first one's scale."""
        spans = list(map(self.checked_span, spans))
        contours = list(map(self._cents, spans))
        return make_chart(contours, self.scale(spans[0].recording), aligned=aligned)

    def has_audio(self, recording: str) -> bool:
        """This method tells whether a recording has an audio file that has not failed to read."""
        audio = self.reader.entries[recording].audio
        return (
            audio is not None and recording not in self._unreadable_audio and Path(audio).is_file()
        )

    def tonic_hz(self, recording: str) -> float | None:
        """This method returns the tonic of a contour. Pitch that came in cents may have none."""
        facts = self.reader.candidates_facts(recording)
        return facts.get("tonic_hz", self.reader.entries[recording].tonic_hz)

    def sound(self, span: Span, *, synthesise: bool = False) -> Samples:
        """This method returns a span's audio if it is readable, or its contour over a drone."""
        span = self.checked_span(span)
        name = span.recording
        if self.reader.entries[name].audio and not synthesise:
            try:
                return fade_edges(self._audio(span))
            except InputError as error:
                if name not in self._unreadable_audio:
                    _log.warning("%s, so the pitch of %s is synthesised", error, name)
                self._unreadable_audio.add(name)
        tonic_hz = self.tonic_hz(name) or NOMINAL_TONIC_HZ
        return fade_edges(render_over_drone(self._hertz(span, tonic_hz), 1 / RATE_HZ, tonic_hz))

    def pitch_over_audio(self, span: Span) -> Samples:
        """This method returns a span's audio, with its contour sung over it."""
        span = self.checked_span(span)
        audio, tonic_hz = self._audio_and_tonic(span)
        return fade_edges(render_over_audio(self._hertz(span, tonic_hz), 1 / RATE_HZ, audio))

    def spectrogram(self, span: Span) -> PitchSpectrogram:
        """This method returns the spectrogram of a span, on the pitch axis of its contour."""
        span = self.checked_span(span)
        return pitch_spectrogram(*self._audio_and_tonic(span))

    def why_not_comparable(self, recording: str) -> str | None:
        """This method says why a contour cannot be laid over its audio, or gives None if it can."""
        audio = self.reader.entries[recording].audio
        if audio is None:
            return "has no audio"
        if not Path(audio).is_file():
            return f"its audio is no longer at {audio}: give `melodask run` its new place"
        return None if self.tonic_hz(recording) else "has its pitch in cents, and no tonic"

    def _audio_and_tonic(self, span: Span) -> tuple[Samples, float]:
        if reason := self.why_not_comparable(span.recording):
            raise InputError(f"{span.recording}: {reason}")
        return self._audio(span), self.tonic_hz(span.recording) or NOMINAL_TONIC_HZ

    def _audio(self, span: Span) -> Samples:
        path = Path(self.reader.entries[span.recording].audio or "")
        return read_excerpt(path, span.start, span.end)

    def _hertz(self, span: Span, tonic_hz: float) -> NDArray[np.float64]:
        return np.nan_to_num(tonic_hz * 2 ** (self._cents(span).astype(np.float64) / 1200))

    def _cents(self, span: Span) -> Cents:
        first, count = round(span.start * RATE_HZ), round((span.end - span.start) * RATE_HZ) or 1
        cents = self.contour(span.recording)[first : first + count]
        return np.pad(cents, (0, count - len(cents)), constant_values=np.nan)

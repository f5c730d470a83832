"""This module reads from a run what the figures of a recording show, and has them drawn."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from melodask.analyses.checking import marks
from melodask.analyses.checking.facts import drone_hz
from melodask.audio.pitch_spectrogram import LONGEST_SECONDS, PitchSpectrogram
from melodask.errors import InputError
from melodask.melody.histogram import pitch_histogram, pitch_range
from melodask.melody.smoothing import RATE_HZ
from melodask.plotting.recording import PitchAxis, View, plot_histogram, plot_view
from melodask.results.excerpts import Excerpts, Span
from melodask.results.reader import check_span


def histogram_figure(excerpts: Excerpts, recording: str) -> Figure:
    """This function draws a recording's pitch histogram on its svaras."""
    histogram = pitch_histogram(excerpts.contour(recording))
    axis = _pitch_axis(excerpts, recording, None)
    return plot_histogram(histogram, axis, _title(excerpts, recording))


def view_figure(
    excerpts: Excerpts,
    span: Span,
    table_of: marks.TableOf,
    *,
    cents: tuple[float, float] | None = None,
    with_spectrogram: bool = True,
    with_histogram: bool = False,
) -> Figure:
    """This function draws a stretch of the time line, within a range of `cents` if one is given."""
    reader, name = excerpts.reader, span.recording
    check_span(name, span.start, span.end, reader.duration(name))
    contour, first = excerpts.contour(name), int(span.start * RATE_HZ)
    shown = contour[first : int(span.end * RATE_HZ) + 2]
    spectrogram, note = spectrogram_or_reason(excerpts, span) if with_spectrogram else (None, "")
    view = View(
        start=span.start,
        end=span.end,
        seconds=(first + np.arange(len(shown))) / RATE_HZ,
        cents=shown,
        spectrogram=spectrogram,
        note=note,
        lanes=[*marks.lanes_of(excerpts, name, table_of), marks.svara_lane(reader, name)],
        gaps=marks.gaps_in(reader, name),
    )
    histogram = pitch_histogram(contour) if with_histogram else None
    return plot_view(view, _pitch_axis(excerpts, name, cents), _title(excerpts, name), histogram)


def spectrogram_or_reason(excerpts: Excerpts, span: Span) -> tuple[PitchSpectrogram | None, str]:
    """This function returns a span's spectrogram, or else a sentence on why it has none."""
    if reason := excerpts.why_not_comparable(span.recording):
        return None, f"There is no spectrogram, since {'it ' * reason.startswith('has')}{reason}."
    if span.end - span.start > LONGEST_SECONDS:
        return None, f"A spectrogram is drawn for a stretch of up to {LONGEST_SECONDS} s."
    try:
        return excerpts.spectrogram(span), ""
    except InputError as error:
        return None, f"There is no spectrogram. {error}."


def _pitch_axis(excerpts: Excerpts, recording: str, cents: tuple[float, float] | None) -> PitchAxis:
    low, high = cents or pitch_range(excerpts.contour(recording))
    scale, tonic_hz = excerpts.scale(recording), excerpts.tonic_hz(recording)
    return PitchAxis(low, high, scale, tonic_hz, drone_hz(excerpts, recording))


def _title(excerpts: Excerpts, recording: str) -> str:
    reader = excerpts.reader
    title, raga, artist = (reader.shown_metadata(recording, k) for k in ("title", "raga", "artist"))
    inferred = "" if reader.raga(recording) else "inferred scale"
    return " · ".join(filter(None, [title or recording, artist, raga, inferred]))

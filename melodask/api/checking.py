"""This module lets a person check one recording: its tonic, its raga and its pitch track."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from melodask.analyses.checking.facts import (
    facts_of,
    recording_among_all,
    require_mined,
    svara_shares,
    warnings_of,
)
from melodask.analyses.checking.unused_files import unused_files
from melodask.api.run import Run, open_run
from melodask.audio.clips import Clip
from melodask.audio.tempo import change_speed
from melodask.errors import InputError, SettingsError
from melodask.melody.histogram import pitch_histogram
from melodask.melody.smoothing import RATE_HZ
from melodask.results.excerpts import Excerpts, Span
from melodask.results.exports.protection import check_outputs
from melodask.wording import join_alternatives

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SOUNDS = ("both", "audio", "pitch")
_SLOWEST, _FASTEST = 0.25, 2
_USUAL_SECONDS = 20


def check_recording(run: str | os.PathLike[str] | Run, recording: str) -> RecordingCheck:
    """This function gathers what shows whether a recording's tonic, raga and pitch are right.

    It needs only the stage `candidates`, and changes nothing in the run.

    Parameters
    ----------
    run
        The run, or its folder.
    recording
        The recording's id.

    Returns
    -------
    RecordingCheck
        Its `facts`, `warnings`, `unused_files` and `svaras`, with the methods `plot`,
        `plot_histogram` and `listen`.

    Examples
    --------
    >>> run = melodask.open_run("runs/demo")
    >>> check = melodask.check_recording(run, run.table("recordings")["recording"][0])
    >>> check.facts["steady_on_scale"] > 0.8
    True
    """
    run = run if isinstance(run, Run) else open_run(run)
    reader = run._reader()
    name = recording_among_all(reader, str(recording))
    require_mined(reader, name)
    return RecordingCheck(run, Excerpts(reader), name)


class RecordingCheck:
    """A check is what `check_recording` returns.

    Attributes
    ----------
    facts
        A dictionary of `recording`, `title`, `raga`, `artist`, `duration`, `melody_seconds`,
        `has_audio`, `tonic_hz`, `tonic_source`, `drone_hz`, `scale`, `scale_source`,
        `steady_on_scale`, `median_cents` and `median_svara`. What is not known is None.
    warnings
        The warnings about the recording, as a list of texts.
    unused_files
        A text for each file that bears the recording's name, or table of annotations, that the job
        could not use, with the reason.
    svaras
        A DataFrame with a row for each semitone of the octave: its `svara` and `semitones`, whether
        it is `in_scale`, its `share` of all pitch and `steady_share` of the steady pitch, and
        `offset_cents`, the mean of that steady pitch above equal temperament.
    """

    def __init__(self, run: Run, excerpts: Excerpts, recording: str) -> None:
        self._run, self._excerpts, self._recording = run, excerpts, recording
        histogram = pitch_histogram(excerpts.contour(recording))
        self.facts: dict[str, Any] = facts_of(excerpts, recording, histogram)
        self.warnings = warnings_of(excerpts, recording)
        self.unused_files = unused_files(excerpts.reader, recording)
        self.svaras = svara_shares(histogram, excerpts.scale(recording))

    def __repr__(self) -> str:
        return f"<RecordingCheck {self.facts}, warnings {self.warnings}>"

    def plot(
        self,
        start: float | None = None,
        end: float | None = None,
        *,
        to: str | os.PathLike[str] | None = None,
    ) -> Figure:
        """This method draws a stretch of the time line, beside the whole recording's histogram.

        It has the contour, phrases, passages, annotations, svaras and nyas. With audio, a stretch
        of up to 2 minutes also has its spectrogram.

        Parameters
        ----------
        start, end
            The stretch, in seconds. It lasts 20 s unless both are given, and with neither it starts
            where the melody does.
        to
            A file to save it in, ending in `.svg`, `.png` or `.pdf`.

        Returns
        -------
        Figure
            A Matplotlib figure.

        Examples
        --------
        >>> run = melodask.open_run("runs/demo")
        >>> check = melodask.check_recording(run, run.table("recordings")["recording"][0])
        >>> figure = check.plot(5, 15, to="stretch.svg")
        """
        from melodask.analyses.checking.figures import view_figure

        span = self._span(start, end)
        return self._save(
            view_figure(self._excerpts, span, self._run.table, with_histogram=True), to
        )

    def plot_histogram(self, *, to: str | os.PathLike[str] | None = None) -> Figure:
        """This method draws the pitch histogram on the svaras of the raga, with the tonic marked.

        Parameters
        ----------
        to
            As for `plot`.

        Returns
        -------
        Figure
            A Matplotlib figure.

        Examples
        --------
        >>> run = melodask.open_run("runs/demo")
        >>> check = melodask.check_recording(run, run.table("recordings")["recording"][0])
        >>> figure = check.plot_histogram(to="histogram.png")
        """
        from melodask.analyses.checking.figures import histogram_figure

        return self._save(histogram_figure(self._excerpts, self._recording), to)

    def listen(
        self,
        start: float | None = None,
        end: float | None = None,
        *,
        hear: str | None = None,
        speed: float = 1,
        to: str | os.PathLike[str] | None = None,
    ) -> Clip:
        """This method returns the sound of a stretch of up to 10 minutes.

        Parameters
        ----------
        start, end
            As for `plot`.
        hear
            `both` for the pitch track over the audio, `audio`, or `pitch` for the track over a
            drone. By default it is `both`, or `pitch` for a recording that has no audio.
        speed
            From 0.25 to 2 times the recording's own. The pitch stays as it is.
        to
            A file to save it in, ending in `.wav` or `.mp3`.

        Returns
        -------
        Clip
            The sound. A notebook shows it as a player.

        Examples
        --------
        >>> run = melodask.open_run("runs/demo")
        >>> check = melodask.check_recording(run, run.table("recordings")["recording"][0])
        >>> check.listen(5, 8, speed=0.5)
        <Clip of 6.00 s>
        """
        excerpts, span = self._excerpts, self._span(start, end)
        if hear is None:
            hear = "pitch" if excerpts.why_not_comparable(span.recording) else "both"
        if hear not in _SOUNDS:
            raise SettingsError(f"unknown sound {hear!r}: hear {join_alternatives(_SOUNDS)}")
        if not _SLOWEST <= speed <= _FASTEST:
            raise SettingsError(f"the speed should be from {_SLOWEST} to {_FASTEST}, not {speed:g}")
        if hear == "audio" and not excerpts.has_audio(span.recording):
            raise InputError(f"{span.recording}: {excerpts.why_not_comparable(span.recording)}")
        if hear == "both":
            samples = excerpts.pitch_over_audio(span)
        else:
            samples = excerpts.sound(span, synthesise=hear == "pitch")
        clip = Clip(change_speed(samples, speed))
        if to is not None:
            check_outputs([to], excerpts.reader)
            clip.save(to)
        return clip

    def _span(self, start: float | None, end: float | None) -> Span:
        if start is None and end is not None:
            start = max(end - _USUAL_SECONDS, 0)
        elif start is None:
            start = int(np.isnan(self._excerpts.contour(self._recording)).argmin()) // RATE_HZ
        if end is None:
            duration = self._excerpts.reader.duration(self._recording)
            end = duration if start < duration < start + _USUAL_SECONDS else start + _USUAL_SECONDS
        return Span(self._recording, start, end)

    def _save(self, figure: Figure, path: str | os.PathLike[str] | None) -> Figure:
        from melodask.plotting import plots

        if path is not None:
            plots.check_plot_path(path)
            check_outputs([path], self._excerpts.reader)
            plots.save(figure, Path(path))
        return figure

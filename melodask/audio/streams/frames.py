"""This module converts between arrays of samples and FFmpeg's frames, and changes their rate."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import av
import numpy as np
from numpy.typing import NDArray

SAMPLE_RATE = 44_100
_SAMPLES_AT_ONCE = 2**16

Samples = NDArray[np.float32]


def as_frame(samples: Samples, rate_hz: int) -> av.AudioFrame:
    """This function wraps mono samples in a frame for PyAV."""
    frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
    frame.sample_rate = rate_hz
    return frame


def seconds_of(frame: av.AudioFrame) -> float:
    """This function returns a frame's length in seconds."""
    return frame.samples / frame.sample_rate


def silent_frames(count: int, rate_hz: int) -> Iterator[av.AudioFrame]:
    """This function yields `count` samples of silence, in frames that take little memory."""
    for start in range(0, count, _SAMPLES_AT_ONCE):
        yield as_frame(np.zeros(min(count - start, _SAMPLES_AT_ONCE), np.float32), rate_hz)


def as_floats(frames: Iterator[av.AudioFrame]) -> Iterator[tuple[Samples, int]]:
    """This function yields the frames' sound in parts, with a column for each channel.

    Each part comes with its rate, since joined files may change format.
    """
    for (*_, channels, rate_hz), frames_of_format in itertools.groupby(frames, key=_format_of):
        converter = av.AudioResampler("flt", frame_size=_SAMPLES_AT_ONCE)
        for floats in _convert_frames(converter, frames_of_format):
            yield floats.reshape(-1, channels), rate_hz


def to_standard_rate(parts: Iterator[tuple[Samples, int]]) -> Iterator[Samples]:
    """This function resamples mono parts, each with its own rate, to 44.1 kHz."""
    for _, parts_at_rate in itertools.groupby(parts, key=lambda part: part[1]):
        resampler = av.AudioResampler("flt", "mono", SAMPLE_RATE)
        yield from _convert_frames(resampler, itertools.starmap(as_frame, parts_at_rate))


def resample(samples: Samples, rate_hz: int) -> Samples:
    """The result has the same sound as `samples`, which are at 44.1 kHz, at another rate."""
    starts = range(0, len(samples), _SAMPLES_AT_ONCE)
    frames = (as_frame(samples[start : start + _SAMPLES_AT_ONCE], SAMPLE_RATE) for start in starts)
    parts = _convert_frames(av.AudioResampler("flt", "mono", rate_hz), frames)
    return np.concatenate([samples[:0], *parts])


def _format_of(frame: av.AudioFrame) -> tuple[str, str, int, int]:
    return frame.format.name, frame.layout.name, frame.layout.nb_channels, frame.sample_rate


def _convert_frames(
    resampler: av.AudioResampler, frames: Iterator[av.AudioFrame]
) -> Iterator[Samples]:
    for frame in itertools.chain(frames, [None]):
        for converted in resampler.resample(frame):
            if converted.samples:
                yield converted.to_ndarray().view(np.float32)[0]

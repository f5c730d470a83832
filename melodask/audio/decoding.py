"""This module decodes audio files into mono samples at 44.1 kHz, by FFmpeg through PyAV.

Essentia's own loader crashes on Opus, and reads a truncated file without a warning.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import av
import numpy as np
from av.container import InputContainer
from numpy.typing import NDArray

from melodask.audio.truncation import is_cut_short
from melodask.errors import InputError
from melodask.io.text.reading import LARGEST_AUDIO_BYTES, open_input

SAMPLE_RATE = 44_100
LONGEST_HOURS = 12

Samples = NDArray[np.float32]

_OPTIONS = {
    # A playlist under an audio file's name would make FFmpeg open other files, or the network.
    "format_whitelist": "wav,w64,aiff,caf,flac,mp3,ogg,mov,aac,matroska,asf",
    "protocol_whitelist": "none",
}
# Tags are often not UTF-8. PyAV 19 always allows that, and refuses the option that asks for it.
_LENIENT_TAGS: dict[str, Any] = (
    {"metadata_errors": "replace"} if int(av.__version__.partition(".")[0]) < 19 else {}
)
_SAMPLES_AT_ONCE = 2**16
_LARGEST_SAMPLE = 2.0**32  # float files may be scaled as 32-bit integers
_SLACK_SECONDS = 0.5  # encoders pad a file's ends
_PRE_ROLL_SECONDS = 1


class AudioFile:
    """An audio file gives its format when it is opened, and its samples as a stream.

    `seconds` and `warnings` are complete only once `samples` is used up.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.warnings: list[str] = []
        self.seconds = 0.0
        with _open_container(path) as (container, file):
            stream = container.streams.audio[0]
            self.codec: str = stream.codec_context.codec.canonical_name
            self.sample_rate_hz: int = stream.rate
            self.channels: int = stream.channels
            self._stated_seconds = _stated_seconds(container)
            self.packet_seconds = self._sum_packet_seconds(container)
            self._is_cut_short = is_cut_short(file)

    def samples(self) -> Iterator[Samples]:
        """This method yields the samples in parts. A silent or undecodable file is an error."""
        is_silent, decoder = True, _Decoder(self.sample_rate_hz)
        with _open_container(self.path) as (container, _):
            for part in decoder.samples(decoder.frames(container)):
                self.seconds += len(part) / SAMPLE_RATE
                self._check_seconds(self.seconds)
                is_silent = is_silent and part.min() == part.max()
                yield part
        if not self.seconds:
            raise InputError(f"{self.path}: holds no audio that can be decoded")
        if is_silent:
            cause = "its samples are NaN or infinite" if decoder.bad_samples else "is silent"
            hint = (
                ", or its channels cancel" if self.channels > 1 and not decoder.bad_samples else ""
            )
            raise InputError(f"{self.path}: {cause}{hint}")
        if self._is_cut_short or self.seconds < self._stated_seconds - _SLACK_SECONDS:
            self.warnings.append(f"is truncated: only {self.seconds:.1f} s could be read")
        elif decoder.bad_packets:
            self.warnings.append(f"has {decoder.bad_packets} damaged packets, read as silence")
        if decoder.bad_samples:
            self.warnings.append(f"has {decoder.bad_samples} NaN or infinite samples, read as 0")

    def _sum_packet_seconds(self, container: InputContainer) -> float:
        """This method adds up the packets' lengths.

        That is quick, and catches a header that says too little.
        """
        seconds = 0.0
        for packet in _packets(container):
            seconds += _seconds_in(packet)
            self._check_seconds(seconds)
        return seconds

    def _check_seconds(self, seconds: float) -> None:
        if seconds > LONGEST_HOURS * 3600:
            raise InputError(f"{self.path}: is longer than the limit of {LONGEST_HOURS} hours")


class _Decoder:
    """A decoder turns packets into samples, and counts the bad ones of each."""

    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self.bad_packets = self.bad_samples = 0

    def frames(self, container: InputContainer) -> Iterator[av.AudioFrame]:
        """This method yields the decoded frames, with silence for each damaged packet."""
        for packet in _packets(container):
            try:
                for frame in packet.decode():
                    self._rate_hz = frame.sample_rate
                    yield frame
            except av.FFmpegError:
                self.bad_packets += 1
                # Silence in its place keeps later times true.
                if count := round(min(_seconds_in(packet), 2) * self._rate_hz):
                    yield as_frame(np.zeros(count, np.float32), self._rate_hz)

    def samples(self, frames: Iterator[av.AudioFrame]) -> Iterator[Samples]:
        """This method yields the frames' sound as mono samples at 44.1 kHz."""
        return _to_standard_rate(self._mono_parts(frames))

    def _mono_parts(self, frames: Iterator[av.AudioFrame]) -> Iterator[tuple[Samples, int]]:
        """This method yields mono parts with their rates, since joined files may change format."""
        for (*_, channels, rate_hz), frames_of_format in itertools.groupby(frames, key=_format_of):
            converter = av.AudioResampler("flt", frame_size=_SAMPLES_AT_ONCE)
            for floats in _convert_frames(converter, frames_of_format):
                yield self._mix_to_mono(floats.reshape(-1, channels)), rate_hz

    def _mix_to_mono(self, samples: Samples) -> Samples:
        if not np.abs(samples).max(initial=0) <= _LARGEST_SAMPLE:
            usable = np.abs(samples) <= _LARGEST_SAMPLE
            self.bad_samples += int((~usable).sum())
            samples = np.where(usable, samples, np.float32(0))
        return samples @ np.full(samples.shape[1], 1 / samples.shape[1], np.float32)


def read_excerpt(path: Path, start_seconds: float, end_seconds: float) -> Samples:
    """This function returns what `AudioFile.samples` has between two times.

    It seeks if it can, and otherwise decodes from the start. Past the file's end it gives silence.
    """
    first = round(start_seconds * SAMPLE_RATE)
    count = round((end_seconds - start_seconds) * SAMPLE_RATE)
    excerpt = np.zeros(count, np.float32)
    for should_seek in (True, False) if start_seconds > _PRE_ROLL_SECONDS else (False,):
        with _open_container(path) as (container, _):
            decoder = _Decoder(container.streams.audio[0].rate)
            frames, position = decoder.frames(container), 0
            if should_seek:
                seek_result = _seek(container, decoder, start_seconds - _PRE_ROLL_SECONDS)
                if seek_result is None or not 0 <= seek_result[1] <= first:
                    continue
                frames, position = seek_result
            for part in decoder.samples(frames):
                overlap = part[max(first - position, 0) : first + count - position]
                excerpt[max(position - first, 0) :][: len(overlap)] = overlap
                if (position := position + len(part)) >= first + count:
                    break
            if position > first:
                return excerpt
    raise InputError(f"{path}: ends before {start_seconds:g} s")


def _seek(
    container: InputContainer, decoder: _Decoder, seconds: float
) -> tuple[Iterator[av.AudioFrame], int] | None:
    """This function returns the frames from about `seconds`, and the index of their first sample.

    The result is None if the file does not allow seeking.
    """
    stream, first_frame = container.streams.audio[0], next(decoder.frames(container), None)
    if first_frame is None or first_frame.pts is None or not stream.time_base:
        return None
    try:
        container.seek(first_frame.pts + round(seconds / stream.time_base), stream=stream)
    except av.FFmpegError:
        return None
    # The first frames after a seek may lack data from earlier ones, or a true time.
    frames = itertools.islice(decoder.frames(container), 2, None)
    frame = next(frames, None)
    if frame is None or frame.pts is None:
        return None
    first_sample = round((frame.pts - first_frame.pts) * stream.time_base * SAMPLE_RATE)
    return itertools.chain([frame], frames), first_sample


@contextlib.contextmanager
def _open_container(path: Path) -> Iterator[tuple[InputContainer, BinaryIO]]:
    with open_input(path, LARGEST_AUDIO_BYTES) as file:
        if not file.read(1):
            raise InputError(f"{path}: is empty")
        file.seek(0)
        try:
            with av.open(file, "r", options=_OPTIONS, **_LENIENT_TAGS) as container:
                streams = container.streams.audio
                if not streams or streams[0].codec_context is None or not streams[0].rate:
                    raise InputError(f"{path}: has no audio that can be decoded")
                yield container, file
        except (av.FFmpegError, OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(
                f"{path}: is not audio, or is damaged or truncated ({cause})"
            ) from None


def _packets(container: InputContainer) -> Iterator[av.Packet[av.AudioStream]]:
    # A read that fails ends the file, whose length then shows that it is truncated.
    with contextlib.suppress(av.FFmpegError, IndexError):
        yield from container.demux(container.streams.audio[0])


def _stated_seconds(container: InputContainer) -> float:
    stream = container.streams.audio[0]
    if container.format.name in ("mp3", "aac"):  # these only guess, from their bit rate
        return 0
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    return (container.duration or 0) / av.time_base if len(container.streams) == 1 else 0


def _seconds_in(packet: av.Packet[av.AudioStream]) -> float:
    ticks, base = packet.duration or 0, packet.time_base
    is_valid = 0 < ticks < 2**31  # the last packet of an Ogg file may have a length that wrapped
    return ticks * base.numerator / base.denominator if is_valid and base else 0


def _format_of(frame: av.AudioFrame) -> tuple[str, str, int, int]:
    return frame.format.name, frame.layout.name, frame.layout.nb_channels, frame.sample_rate


def _to_standard_rate(parts: Iterator[tuple[Samples, int]]) -> Iterator[Samples]:
    for _, parts_at_rate in itertools.groupby(parts, key=lambda part: part[1]):
        resampler = av.AudioResampler("flt", "mono", SAMPLE_RATE)
        yield from _convert_frames(resampler, itertools.starmap(as_frame, parts_at_rate))


def resample(samples: Samples, rate_hz: int) -> Samples:
    """The result has the same sound as `samples`, which are at 44.1 kHz, at another rate."""
    starts = range(0, len(samples), _SAMPLES_AT_ONCE)
    frames = (as_frame(samples[start : start + _SAMPLES_AT_ONCE], SAMPLE_RATE) for start in starts)
    parts = _convert_frames(av.AudioResampler("flt", "mono", rate_hz), frames)
    return np.concatenate([samples[:0], *parts])


def _convert_frames(
    resampler: av.AudioResampler, frames: Iterator[av.AudioFrame]
) -> Iterator[Samples]:
    for frame in itertools.chain(frames, [None]):
        for converted in resampler.resample(frame):
            if converted.samples:
                yield converted.to_ndarray().view(np.float32)[0]


def as_frame(samples: Samples, rate_hz: int) -> av.AudioFrame:
    """This function wraps mono samples in a frame for PyAV."""
    frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
    frame.sample_rate = rate_hz
    return frame

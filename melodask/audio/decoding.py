"""Audio files as a stream of mono samples at 44.1 kHz, decoded by FFmpeg through PyAV.

Essentia's own loader crashes on Opus, and reads a truncated file without a word.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import av
import numpy as np
from av.container import InputContainer
from numpy.typing import NDArray

from melodask.audio.truncation import is_cut_short
from melodask.errors import InputError
from melodask.io.text import LARGEST_AUDIO_BYTES, opened

SAMPLE_RATE = 44_100
LONGEST_HOURS = 12

Samples = NDArray[np.float32]

_OPTIONS = {
    # A playlist under an audio file's name would make FFmpeg open other files, or the network.
    "format_whitelist": "wav,w64,aiff,caf,flac,mp3,ogg,mov,aac,matroska,asf",
    "protocol_whitelist": "none",
}
_SAMPLES_AT_ONCE = 2**16
_LOUDEST = 2.0**32  # float files may be scaled as 32-bit integers
_SLACK_SECONDS = 0.5  # encoders pad a file's ends


class AudioFile:
    """Its faults are in `warnings` once `samples` is used up."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.warnings: list[str] = []
        self.seconds = 0.0
        self._bad_packets = self._bad_samples = 0
        with self._container() as (container, file):
            stream = container.streams.audio[0]
            self.codec: str = stream.codec_context.codec.canonical_name
            self.sample_rate_hz: int = stream.rate
            self.channels: int = stream.channels
            self._stated = _stated_seconds(container)
            self.packet_seconds = self._checked_length(container)
            self._is_cut_short = is_cut_short(file)

    def samples(self) -> Iterator[Samples]:
        is_silent = True
        for part in _resampled(self._mono_parts()):
            self.seconds += len(part) / SAMPLE_RATE
            self._check_seconds(self.seconds)
            is_silent = is_silent and part.min() == part.max()
            yield part
        if not self.seconds:
            raise InputError(f"{self.path}: holds no audio that can be decoded")
        if is_silent:
            cause = "its samples are NaN or infinite" if self._bad_samples else "is silent"
            hint = ", or its channels cancel" if self.channels > 1 and not self._bad_samples else ""
            raise InputError(f"{self.path}: {cause}{hint}")
        if self._is_cut_short or self.seconds < self._stated - _SLACK_SECONDS:
            self.warnings.append(f"is truncated: only {self.seconds:.1f} s could be read")
        elif self._bad_packets:
            self.warnings.append(f"has {self._bad_packets} damaged packets, read as silence")
        if self._bad_samples:
            self.warnings.append(f"has {self._bad_samples} NaN or infinite samples, read as 0")

    @contextlib.contextmanager
    def _container(self) -> Iterator[tuple[InputContainer, BinaryIO]]:
        with opened(self.path, LARGEST_AUDIO_BYTES) as file:
            if not file.read(1):
                raise InputError(f"{self.path}: is empty")
            file.seek(0)
            try:
                with av.open(file, "r", options=_OPTIONS, metadata_errors="replace") as container:
                    streams = container.streams.audio
                    if not streams or streams[0].codec_context is None or not streams[0].rate:
                        raise InputError(f"{self.path}: has no audio that can be decoded")
                    yield container, file
            except (av.FFmpegError, OSError, ValueError) as error:
                cause = getattr(error, "strerror", None) or error
                raise InputError(
                    f"{self.path}: is not audio, or is damaged or truncated ({cause})"
                ) from None

    def _checked_length(self, container: InputContainer) -> float:
        """Add up the packets, which is quick, and catches a header that says too little."""
        seconds = 0.0
        for packet in _packets(container):
            seconds += _seconds_in(packet)
            self._check_seconds(seconds)
        return seconds

    def _check_seconds(self, seconds: float) -> None:
        if seconds > LONGEST_HOURS * 3600:
            raise InputError(f"{self.path}: is longer than the limit of {LONGEST_HOURS} hours")

    def _mono_parts(self) -> Iterator[tuple[Samples, int]]:
        """Each with its rate. Files that were joined may change their format on the way."""
        for (*_, channels, rate), frames in itertools.groupby(self._frames(), key=_form_of):
            converter = av.AudioResampler("flt", frame_size=_SAMPLES_AT_ONCE)
            for floats in _through(converter, frames):
                yield self._mono(floats.reshape(-1, channels)), rate

    def _frames(self) -> Iterator[av.AudioFrame]:
        rate = self.sample_rate_hz
        with self._container() as (container, _):
            for packet in _packets(container):
                try:
                    for frame in packet.decode():
                        rate = frame.sample_rate
                        yield frame
                except av.FFmpegError:
                    self._bad_packets += 1
                    # Silence in its place keeps later times true.
                    if count := round(min(_seconds_in(packet), 2) * rate):
                        yield _as_frame(np.zeros(count, np.float32), rate)

    def _mono(self, samples: Samples) -> Samples:
        if not np.abs(samples).max(initial=0) <= _LOUDEST:
            usable = np.abs(samples) <= _LOUDEST
            self._bad_samples += int((~usable).sum())
            samples = np.where(usable, samples, np.float32(0))
        return samples @ np.full(samples.shape[1], 1 / samples.shape[1], np.float32)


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
    is_sound = 0 < ticks < 2**31  # the last packet of an Ogg file may have a length that wrapped
    return ticks * base.numerator / base.denominator if is_sound and base else 0


def _form_of(frame: av.AudioFrame) -> tuple[str, str, int, int]:
    return frame.format.name, frame.layout.name, frame.layout.nb_channels, frame.sample_rate


def _resampled(parts: Iterator[tuple[Samples, int]]) -> Iterator[Samples]:
    for _, run in itertools.groupby(parts, key=lambda part: part[1]):
        resampler = av.AudioResampler("flt", "mono", SAMPLE_RATE)
        yield from _through(resampler, itertools.starmap(_as_frame, run))


def _through(resampler: av.AudioResampler, frames: Iterator[av.AudioFrame]) -> Iterator[Samples]:
    for frame in itertools.chain(frames, [None]):
        for done in resampler.resample(frame):
            if done.samples:
                yield done.to_ndarray().view(np.float32)[0]


def _as_frame(samples: Samples, rate: int) -> av.AudioFrame:
    frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
    frame.sample_rate = rate
    return frame

"""Audio files as a stream of mono samples at 44.1 kHz, decoded by FFmpeg through PyAV.

Essentia's own loader crashes on Opus, and reads a truncated file without a word.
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
from melodask.io.text.reading import LARGEST_AUDIO_BYTES, opened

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
_LOUDEST = 2.0**32  # float files may be scaled as 32-bit integers
_SLACK_SECONDS = 0.5  # encoders pad a file's ends
_RUN_UP_SECONDS = 1


class AudioFile:
    """Its faults are in `warnings` once `samples` is used up."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.warnings: list[str] = []
        self.seconds = 0.0
        with _container(path) as (container, file):
            stream = container.streams.audio[0]
            self.codec: str = stream.codec_context.codec.canonical_name
            self.sample_rate_hz: int = stream.rate
            self.channels: int = stream.channels
            self._stated = _stated_seconds(container)
            self.packet_seconds = self._checked_length(container)
            self._is_cut_short = is_cut_short(file)

    def samples(self) -> Iterator[Samples]:
        is_silent, decoder = True, _Decoder(self.sample_rate_hz)
        with _container(self.path) as (container, _):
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
        if self._is_cut_short or self.seconds < self._stated - _SLACK_SECONDS:
            self.warnings.append(f"is truncated: only {self.seconds:.1f} s could be read")
        elif decoder.bad_packets:
            self.warnings.append(f"has {decoder.bad_packets} damaged packets, read as silence")
        if decoder.bad_samples:
            self.warnings.append(f"has {decoder.bad_samples} NaN or infinite samples, read as 0")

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


class _Decoder:
    """Turns packets into samples, and counts what is wrong with them."""

    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self.bad_packets = self.bad_samples = 0

    def frames(self, container: InputContainer) -> Iterator[av.AudioFrame]:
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
        return _resampled(self._mono_parts(frames))

    def _mono_parts(self, frames: Iterator[av.AudioFrame]) -> Iterator[tuple[Samples, int]]:
        """Each with its rate. Files that were joined may change their format on the way."""
        for (*_, channels, rate), alike in itertools.groupby(frames, key=_form_of):
            converter = av.AudioResampler("flt", frame_size=_SAMPLES_AT_ONCE)
            for floats in _through(converter, alike):
                yield self._mono(floats.reshape(-1, channels)), rate

    def _mono(self, samples: Samples) -> Samples:
        if not np.abs(samples).max(initial=0) <= _LOUDEST:
            usable = np.abs(samples) <= _LOUDEST
            self.bad_samples += int((~usable).sum())
            samples = np.where(usable, samples, np.float32(0))
        return samples @ np.full(samples.shape[1], 1 / samples.shape[1], np.float32)


def read_excerpt(path: Path, start: float, end: float) -> Samples:
    """What `AudioFile.samples` has between these seconds. Past the file's end it is silent."""
    first, count = round(start * SAMPLE_RATE), round((end - start) * SAMPLE_RATE)
    excerpt = np.zeros(count, np.float32)
    for leaps in (True, False) if start > _RUN_UP_SECONDS else (False,):
        with _container(path) as (container, _):
            decoder = _Decoder(container.streams.audio[0].rate)
            frames, at = decoder.frames(container), 0
            if leaps:
                landing = _leap(container, decoder, start - _RUN_UP_SECONDS)
                if landing is None or not 0 <= landing[1] <= first:
                    continue
                frames, at = landing
            for part in decoder.samples(frames):
                own = part[max(first - at, 0) : first + count - at]
                excerpt[max(at - first, 0) :][: len(own)] = own
                if (at := at + len(part)) >= first + count:
                    break
            if at > first:
                return excerpt
    raise InputError(f"{path}: ends before {start:g} s")


def _leap(
    container: InputContainer, decoder: _Decoder, seconds: float
) -> tuple[Iterator[av.AudioFrame], int] | None:
    """The frames from about then, and the place of their first sample. None if it cannot seek."""
    stream, opening = container.streams.audio[0], next(decoder.frames(container), None)
    if opening is None or opening.pts is None or not stream.time_base:
        return None
    try:
        container.seek(opening.pts + round(seconds / stream.time_base), stream=stream)
    except av.FFmpegError:
        return None
    # The first frames after a seek may lack data from earlier ones, or a true time.
    frames = itertools.islice(decoder.frames(container), 2, None)
    frame = next(frames, None)
    if frame is None or frame.pts is None:
        return None
    place = round((frame.pts - opening.pts) * stream.time_base * SAMPLE_RATE)
    return itertools.chain([frame], frames), place


@contextlib.contextmanager
def _container(path: Path) -> Iterator[tuple[InputContainer, BinaryIO]]:
    with opened(path, LARGEST_AUDIO_BYTES) as file:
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
    is_sound = 0 < ticks < 2**31  # the last packet of an Ogg file may have a length that wrapped
    return ticks * base.numerator / base.denominator if is_sound and base else 0


def _form_of(frame: av.AudioFrame) -> tuple[str, str, int, int]:
    return frame.format.name, frame.layout.name, frame.layout.nb_channels, frame.sample_rate


def _resampled(parts: Iterator[tuple[Samples, int]]) -> Iterator[Samples]:
    for _, run in itertools.groupby(parts, key=lambda part: part[1]):
        resampler = av.AudioResampler("flt", "mono", SAMPLE_RATE)
        yield from _through(resampler, itertools.starmap(as_frame, run))


def resample(samples: Samples, rate_hz: int) -> Samples:
    """The result has the same sound as `samples`, which are at 44.1 kHz, at another rate."""
    starts = range(0, len(samples), _SAMPLES_AT_ONCE)
    frames = (as_frame(samples[start : start + _SAMPLES_AT_ONCE], SAMPLE_RATE) for start in starts)
    parts = _through(av.AudioResampler("flt", "mono", rate_hz), frames)
    return np.concatenate([samples[:0], *parts])


def _through(resampler: av.AudioResampler, frames: Iterator[av.AudioFrame]) -> Iterator[Samples]:
    for frame in itertools.chain(frames, [None]):
        for done in resampler.resample(frame):
            if done.samples:
                yield done.to_ndarray().view(np.float32)[0]


def as_frame(samples: Samples, rate: int) -> av.AudioFrame:
    frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
    frame.sample_rate = rate
    return frame

"""This module opens the sound track of an audio or video file, and says what its header claims."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import av
from av.container import InputContainer

from melodask.errors import InputError
from melodask.io.text.reading import LARGEST_AUDIO_BYTES, open_input

# These are FFmpeg's names. The first formats store times; in the others FFmpeg only counts.
_STAMPED_FORMATS = "asf,avi,flac,flv,matroska,mov,mpeg,mpegts,mxf,nut,ogg,rm,wtv"
_COUNTED_FORMATS = (
    "aac,ac3,aiff,amr,ape,au,caf,dsf,dss,dts,dtshd,dv,eac3,iff,ircam,loas,mlp,mp3,mpc,mpc8,"
    "nistsphere,oma,qcp,shn,sox,tak,truehd,tta,voc,w64,wav,wv"
)
# These state no length: FFmpeg guesses one from the bit rate, or from the last time stamp.
_FORMATS_WITHOUT_LENGTH = "aac,ac3,amr,dss,dts,eac3,loas,mlp,mp3,mpeg,mpegts,oma,qcp,truehd,voc"
_OPTIONS = {
    # A playlist under an audio file's name would make FFmpeg open other files, or the network.
    "format_whitelist": f"{_STAMPED_FORMATS},{_COUNTED_FORMATS}",
    "protocol_whitelist": "none",
}
# By default FFmpeg looks at a few seconds, and misses a sound track that starts later.
_LONG_PROBE = {"probesize": str(2**28), "analyzeduration": str(1800 * av.time_base)}
# Tags are often not UTF-8. PyAV 19 always allows that, and refuses the option that asks for it.
_LENIENT_TAGS: dict[str, Any] = (
    {"metadata_errors": "replace"} if int(av.__version__.partition(".")[0]) < 19 else {}
)
_JITTER_SECONDS = 0.015  # less than one lost packet
_LOOSE_JITTER_SECONDS = 0.15  # Windows Media and RealMedia stamp a group of frames only roughly


class Track:
    """A track is the audio stream that is read from an open file."""

    def __init__(self, file: BinaryIO, container: InputContainer, stream: av.AudioStream) -> None:
        self.file, self.container, self.stream = file, container, stream
        self.format = container.format.name.partition(",")[0]
        self.codec: str = stream.codec_context.codec.canonical_name
        self.rate_hz: int = stream.codec_context.sample_rate
        self.channels: int = stream.codec_context.layout.nb_channels
        self.size_bytes = container.size or 0
        self.tick_seconds = float(stream.time_base or 0)
        is_bare = self.codec in ("ra_144", "ra_288")  # early RealAudio stamps every packet with 0
        self.has_stamps = self.format in _STAMPED_FORMATS.split(",") and not is_bare
        self.is_loose = self.format in ("asf", "rm")  # its stamps are only rough
        self.has_failed_read = False
        self.last_byte = 0  # about where the latest packet ended

    @property
    def jitter_seconds(self) -> float:
        """This is how far the time stamps may stray with no sound missing."""
        usual = _LOOSE_JITTER_SECONDS if self.is_loose else _JITTER_SECONDS
        return max(usual, 1.5 * self.tick_seconds)

    @property
    def video_start(self) -> float | None:
        """This is the time stamp, in seconds, at which a video begins. It is None for audio."""
        if not _has_video(self.container):
            return None
        starts = [
            float(stream.start_time * stream.time_base)
            for stream in (*self.container.streams.video, *self.container.streams.audio)
            if stream is not self.stream and stream.start_time is not None and stream.time_base
        ]
        return min(starts, default=None)

    @property
    def stated_seconds(self) -> float:
        """This is the length that the header gives to the track, or else to the file, or 0."""
        if self.format in _FORMATS_WITHOUT_LENGTH.split(","):
            return 0
        if self.stream.duration and self.tick_seconds:
            return self.stream.duration * self.tick_seconds
        return (self.container.duration or 0) / av.time_base

    def packets(self, *, of_all_streams: bool = False) -> Iterator[av.Packet[Any]]:
        """This method yields the packets from the present place on. A read that fails ends them."""
        try:
            for packet in self.container.demux(*([] if of_all_streams else [self.stream])):
                if (start := packet.pos) is not None:
                    self.last_byte = start + packet.size
                yield packet
        except av.FFmpegError:
            self.has_failed_read = True
        except IndexError:  # PyAV trips at the end over a stream that began after the header
            return

    def seek(self, stamp: float) -> bool:
        """This method goes to a time stamp in seconds, or before it, and says whether it could."""
        try:
            self.container.seek(round(stamp / self.tick_seconds), stream=self.stream)
        except (av.FFmpegError, ArithmeticError):
            return False
        return True

    def stamp_of(self, item: av.Packet[Any] | av.AudioFrame) -> float | None:
        """This method returns the time stamp of one of the track's packets or frames in seconds."""
        return None if item.pts is None else item.pts * self.tick_seconds

    def seconds_in(self, packet: av.Packet[Any]) -> float:
        """This method returns the length that the file gives to a packet of the track, or 0."""
        ticks, base = packet.duration or 0, packet.time_base
        is_valid = 0 < ticks < 2**31  # the last packet of an Ogg file may have a wrapped length
        return ticks * base.numerator / base.denominator if is_valid and base else 0

    def describe_choice(self) -> str | None:
        """This method says which audio stream is read, if there are several."""
        streams = self.container.streams.audio
        if len(streams) == 1:
            return None
        number = streams.index(self.stream) + 1
        which = "the first" if number == 1 else f"number {number}, the first that can be decoded"
        traits = [self.codec, self.stream.language]
        details = ", ".join(trait for trait in traits if trait and trait != "und")
        return f"has {len(streams)} audio streams, and only {which} ({details}) was used"


@contextlib.contextmanager
def open_track(path: Path) -> Iterator[Track]:
    """This function opens a file's first audio stream that can be decoded, or raises InputError."""
    with open_input(path, LARGEST_AUDIO_BYTES) as file:
        if not file.read(1):
            raise InputError(f"{path}: is empty")
        try:
            for options in (_OPTIONS, _OPTIONS | _LONG_PROBE):
                file.seek(0)
                # Given plain `options`, PyAV 14 crashes on streams that the header does not list.
                with av.open(file, "r", container_options=options, **_LENIENT_TAGS) as container:
                    for stream in container.streams.audio:
                        if stream.codec_context is not None and stream.codec_context.sample_rate:
                            yield Track(file, container, stream)
                            return
                    is_mute_video = _has_video(container) and not container.streams.audio
        except (av.FFmpegError, OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(
                f"{path}: is not audio, or is damaged or truncated ({cause})"
            ) from None
    if is_mute_video:
        raise InputError(f"{path}: is a video with no sound track, so it has no audio")
    raise InputError(f"{path}: has no audio that can be decoded")


def _has_video(container: InputContainer) -> bool:
    cover = av.stream.Disposition.attached_pic
    return any(not stream.disposition & cover for stream in container.streams.video)

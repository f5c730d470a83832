"""This module finds a track's length, and the times of its packets, without decoding it all."""

from __future__ import annotations

import itertools
import math
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import av

from melodask.audio.streams.containers import Track, open_track
from melodask.audio.streams.frames import seconds_of
from melodask.audio.streams.timeline import LONGEST_GAP_SECONDS, Timeline
from melodask.audio.streams.truncation import has_stated_mp3_size, is_cut_short
from melodask.errors import InputError

LONGEST_HOURS = 12

_OPENING_PACKETS = 8  # only a decoder knows how much of these is priming
# In these, a stream's packets are nearly always of one length.
_EVEN_CODECS = frozenset(
    ("aac", "ac3", "alac", "amr_nb", "amr_wb", "eac3", "flac", "mp2", "mp3", "opus", "wmav2")
)
_LONGEST_PACKET_SECONDS = 10
_VORBIS_SLACK_SECONDS = 0.03
_MARK_SECONDS = 1
_JOIN_SECONDS = 0.5  # stamps that go back so far start another part
# These may be joined end to end, after which no header speaks for the whole.
_JOINABLE_FORMATS = ("ogg", "mpeg", "mpegts", "flv")
_TAIL_SECONDS, _HEADER_SLACK_SECONDS = 2, 0.2
_LEAST_BYTES_A_SECOND = 1000


class Mark(NamedTuple):
    """A mark is a packet from which decoding can begin. Its times are in seconds."""

    stamp: float
    checksum: int  # after a seek, FFmpeg may give a packet the stamp of another
    seconds: float  # its time in the decoded samples
    origin: float  # the timeline's


class Scan(NamedTuple):
    """A scan is what a pass over a track's packets finds."""

    seconds: float
    marks: list[Mark]  # about one a second, if the format has time stamps


def scan_track(track: Track, path: Path) -> Scan:
    """This function adds up the lengths of the packets, and of the gaps between them.

    That is quick, and catches a header that says too little.
    """
    if not track.has_stamps:
        seconds = 0.0
        for packet_seconds in map(track.seconds_in, track.packets()):
            seconds += packet_seconds
            check_length(seconds, path)
        return Scan(seconds or track.stated_seconds, [])
    timeline, next_seconds = Timeline(track.jitter_seconds, track.video_start), 0.0
    marks = []
    for _, packet in timeline.place(_pieces(track)):
        if timeline.seconds < next_seconds:
            continue
        check_length(timeline.seconds, path)
        stamp = None if packet is None else track.stamp_of(packet)
        if packet is not None and stamp is not None and timeline.origin is not None:
            marks.append(Mark(stamp, checksum_of(packet), timeline.seconds, timeline.origin))
            next_seconds = timeline.seconds + _MARK_SECONDS
    check_length(timeline.seconds, path)
    return Scan(timeline.seconds, marks)


def checksum_of(packet: av.Packet[Any]) -> int:
    """This function returns a number by which a packet's content is known again."""
    return zlib.crc32(bytes(packet))


def measure_length(path: Path) -> float:
    """This function returns a file's length in seconds, from its header if that proves right."""
    with open_track(path) as track:
        seconds = _proven_seconds(track)
    if seconds is None:
        with open_track(path) as track:
            seconds = scan_track(track, path).seconds
    if seconds <= 0:
        raise InputError(f"{path}: holds no audio that can be decoded")
    check_length(seconds, path)
    return seconds


def check_length(seconds: float, path: Path) -> None:
    """This function raises InputError if a length is over the limit."""
    if seconds > LONGEST_HOURS * 3600:
        raise InputError(f"{path}: is longer than the limit of {LONGEST_HOURS} hours")


def _proven_seconds(track: Track) -> float | None:
    """This function returns the header's length if the last packet ends there, or else None."""
    if track.format == "mp3":  # seeking would read it all
        seconds = (track.stream.duration or 0) * track.tick_seconds
        return seconds if seconds and has_stated_mp3_size(track.file) else None
    start = (track.stream.start_time or 0) * track.tick_seconds
    seconds = track.stated_seconds
    # A length that the file's size cannot hold may include a jump, which is not filled.
    may_jump = seconds > max(LONGEST_GAP_SECONDS, track.size_bytes / _LEAST_BYTES_A_SECOND)
    if not seconds or may_jump or track.format in _JOINABLE_FORMATS:
        return None
    if max(abs(start), abs(track.video_start or 0)) > _HEADER_SLACK_SECONDS:
        return None
    if not track.seek(max(seconds - _TAIL_SECONDS, 0)):
        return None
    spans = [(track.stamp_of(packet), track.seconds_in(packet)) for packet in track.packets()]
    ends = [stamp + length for stamp, length in spans if stamp is not None]
    is_right = ends and abs(ends[-1] - seconds) < _HEADER_SLACK_SECONDS
    is_plain = ends == sorted(ends) and all(length < _TAIL_SECONDS for _, length in spans)
    return seconds if is_right and is_plain and not is_cut_short(track.file) else None


def _pieces(track: Track) -> Iterator[tuple[float | None, float, av.Packet[Any] | None]]:
    """This function yields each packet after its time stamp and the length of its sound.

    The packets that open a stream, or a part joined to it, are decoded. Their frames stand in
    for them, with no packet.
    """
    usual_seconds, opening_count = 0.0, 0
    packets = (packet for packet in track.packets() if packet.size)
    for packet, following in itertools.pairwise(itertools.chain(packets, [None])):
        assert packet is not None
        stamp, stated_seconds = track.stamp_of(packet), track.seconds_in(packet)
        end = None if following is None else track.stamp_of(following)
        step = math.nan if stamp is None or end is None else end - stamp
        if opening_count < _OPENING_PACKETS:
            try:
                pieces = [(track.stamp_of(frame), seconds_of(frame)) for frame in packet.decode()]
            except av.FFmpegError:
                pieces = [(None, min(stated_seconds, 2))]
            yield from ((*piece, None) for piece in pieces)
            usual_seconds = max(usual_seconds, sum(seconds for _, seconds in pieces))
            opening_count += not packet.is_discard
        elif following is None and 0 < stated_seconds < usual_seconds:
            yield stamp, stated_seconds, packet  # the last packet may be cut short
        elif not packet.is_discard:
            yield stamp, _likely_seconds(track, stated_seconds, usual_seconds, step), packet
        if step < -_JOIN_SECONDS or step > LONGEST_GAP_SECONDS:
            usual_seconds, opening_count = 0.0, 0


def _likely_seconds(track: Track, stated: float, usual: float, step: float) -> float:
    """This function judges how long a packet sounds.

    It knows the packet's stated length, the opening packets' length, and the step to the next
    time stamp, all in seconds.
    """
    rounding = 1.01 * track.tick_seconds
    # MP4 has no lengths but the steps between its time stamps, so there a gap is a long packet.
    # In a transport stream, FFmpeg keeps the first length though the rate changes.
    is_usual = track.format in ("mov", "mpegts") or abs(stated - usual) <= rounding
    if (usual and is_usual and track.codec in _EVEN_CODECS) or stated > _LONGEST_PACKET_SECONDS:
        return usual
    if not stated:
        return step if 0 < step < 1 else usual
    slack = track.jitter_seconds if track.is_loose else rounding
    if track.codec == "vorbis":  # FFmpeg understates a packet that goes from long blocks to short
        slack = _VORBIS_SLACK_SECONDS
    return step if abs(step - stated) <= slack else stated

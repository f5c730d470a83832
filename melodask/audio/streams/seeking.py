"""This module starts a decoder in the middle of a file, at a place whose time is certain."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av

from melodask.audio.streams.containers import Track, open_track
from melodask.audio.streams.decoder import Decoder
from melodask.audio.streams.frames import SAMPLE_RATE
from melodask.audio.streams.mixing import CONTEXT_SECONDS
from melodask.audio.streams.scanning import Mark, checksum_of, scan_track
from melodask.audio.streams.timeline import Timeline

_PRE_ROLL_SECONDS = 1
_SPARE_MARKS = 2  # the stamps are true again within an Ogg page
_KEPT_FILES = 64
# Of the formats with no time stamps, FFmpeg counts truly after a seek in these, and in PCM.
_SEEKABLE_FORMATS = ("aac", "amr", "ape", "caf", "mp3", "tak", "tta", "wv")
_PCM_FORMATS = ("aiff", "au", "w64", "wav")


def seek_before(
    track: Track, decoder: Decoder, path: Path, start_seconds: float
) -> tuple[Iterator[av.AudioFrame], int] | None:
    """This function returns the frames from before a time, and the index of their first sample.

    The result is None if the time is near the start, or the file does not allow seeking.
    """
    context_seconds = CONTEXT_SECONDS if track.channels > 1 else 0
    seconds = start_seconds - context_seconds - _PRE_ROLL_SECONDS
    # A decoder must have seen the start, or it takes the next packet for priming.
    first_frame = next(decoder.frames(track.packets()), None) if seconds > 0 else None
    if first_frame is None or (origin := track.stamp_of(first_frame)) is None:
        return None
    if track.has_stamps:
        status = path.stat()
        marks = _marks_of(path.absolute(), status.st_size, status.st_mtime_ns)
        if (found := _find_mark(track, marks, seconds)) is None:
            return None
        mark, packets = found
        origin, timeline_origin = mark.stamp - mark.seconds, mark.origin
    elif _counts_truly(track) and track.seek(origin + seconds):
        packets, timeline_origin = track.packets(), origin
    else:
        return None
    # The first frames after a seek may lack data from earlier ones, or a true time.
    later_frames = itertools.islice(decoder.frames(packets), 2, None)
    frames = itertools.dropwhile(lambda frame: frame.pts is None, later_frames)
    if (frame := next(frames, None)) is None or (stamp := track.stamp_of(frame)) is None:
        return None
    seconds = stamp - origin
    if not 0 <= seconds <= start_seconds:
        return None
    decoder.timeline = Timeline(track.jitter_seconds, origin=timeline_origin, seconds=seconds)
    return itertools.chain([frame], frames), round(seconds * SAMPLE_RATE)


def _counts_truly(track: Track) -> bool:
    is_pcm = track.format in _PCM_FORMATS and track.codec.startswith("pcm_")
    return is_pcm or track.format in _SEEKABLE_FORMATS


def _find_mark(
    track: Track, marks: list[Mark], seconds: float
) -> tuple[Mark, Iterator[av.Packet[Any]]] | None:
    """This function seeks to a mark before a time, and returns it with the packets from there."""
    earlier = [mark for mark in marks if mark.seconds <= seconds][-1 - _SPARE_MARKS :]
    if len(earlier) <= _SPARE_MARKS or not track.seek(earlier[0].stamp):
        return None
    # Where the stamps restart, one stamp stands for several places.
    stamps = (mark.stamp for mark in marks)
    if any(later <= stamp for stamp, later in itertools.pairwise(stamps)):
        return None
    by_stamp, packets = {mark.stamp: mark for mark in earlier}, track.packets()
    for packet in packets:
        mark = by_stamp.get(track.stamp_of(packet) or 0)
        if mark and mark.checksum == checksum_of(packet):
            return mark, itertools.chain([packet], packets)
    return None


@functools.lru_cache(_KEPT_FILES)
def _marks_of(path: Path, size: int, modified_ns: int) -> list[Mark]:
    """This function scans a file once for all its excerpts, and again if it has changed."""
    with open_track(path) as track:
        return scan_track(track, path).marks

"""This module says why less sound was decoded than a file should hold."""

from __future__ import annotations

from pathlib import Path

from melodask.audio.streams.containers import Track, open_track
from melodask.audio.streams.ogg_pages import count_breaks
from melodask.audio.streams.truncation import is_cut_short

_SLACK_SECONDS = 0.5  # encoders pad a file's ends
_UNREAD_SHARE, _UNREAD_BYTES = 0.05, 2**13


def describe_shortfall(track: Track, path: Path, seconds: float, gap_count: int) -> str | None:
    """This function returns a warning if a track that has been read gave too few `seconds`.

    `gap_count` gaps were found in it, which have their own warning.
    """
    truncated = f"is truncated: only {seconds:.1f} s could be read"
    if is_cut_short(track.file):
        return truncated
    if (track.has_failed_read and track.format == "ogg") or _has_unread_streams(track, path):
        return f"is damaged, or joined to a file of another format: only {seconds:.1f} s was read"
    is_plain_ogg = track.format == "ogg" and track.video_start is None
    if is_plain_ogg and count_breaks(track.file) > gap_count:
        return "has a gap that its time stamps do not show, so any later times may be early"
    missing_seconds = track.stated_seconds - seconds
    if missing_seconds <= _SLACK_SECONDS or (track.has_stamps and _reaches_stated_end(path)):
        return None
    if track.format == "ogg":  # its last page is there, and is the only one to show the loss
        return f"has a gap of {missing_seconds:.1f} s near its end, which could not be placed"
    return truncated


def _reaches_stated_end(path: Path) -> bool:
    """This function says whether the packets go on as long as the header says.

    They may, though the sound is shorter: a video can outlast it, and its stamps can start late.
    """
    with open_track(path) as track:
        end = track.stated_seconds - _SLACK_SECONDS
        has_own_length = track.format in ("flac", "mov", "ogg")
        if track.format in ("flac", "mov"):  # the length of an Opus stream may count from 0
            end += (track.stream.start_time or 0) * track.tick_seconds
        last_stamps: dict[int, int] = {}
        for packet in track.packets(of_all_streams=not has_own_length):
            if (stamp := packet.pts) is None or not packet.time_base:
                continue
            # A picture may have no length, and is then as long as the one before it.
            ticks = packet.duration or stamp - last_stamps.get(packet.stream_index, stamp)
            last_stamps[packet.stream_index] = stamp
            if ticks < 2**32 and (stamp + ticks) * packet.time_base >= end:
                return True
    return False


def _has_unread_streams(track: Track, path: Path) -> bool:
    """This function says whether a file goes on in streams that its start did not have."""
    if track.format not in ("flv", "mpeg", "mpegts"):
        return False
    size = track.size_bytes
    last_bytes = size - max(_UNREAD_SHARE * size, _UNREAD_BYTES)
    if track.last_byte >= last_bytes:
        return False
    with open_track(path) as again:
        return not any(again.last_byte >= last_bytes for _ in again.packets(of_all_streams=True))

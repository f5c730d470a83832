"""This module reads an audio file's sample rate from its header."""

from __future__ import annotations

from pathlib import Path

from melodask.audio.streams.containers import open_track


def read_sample_rate(path: Path) -> int:
    """This function returns the rate in Hz at which a file decodes, or raises `InputError`.

    For Opus that is always 48 kHz, in FFmpeg as in Sonic Visualiser, whatever was encoded.
    """
    with open_track(path) as track:
        return track.rate_hz

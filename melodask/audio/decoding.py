"""This module decodes audio files into mono samples at 44.1 kHz, by FFmpeg through PyAV.

Essentia's own loader crashes on Opus, and reads a truncated file without a warning.
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from melodask.audio.streams.containers import open_track
from melodask.audio.streams.decoder import Decoder
from melodask.audio.streams.frames import SAMPLE_RATE, Samples, as_frame, resample
from melodask.audio.streams.scanning import LONGEST_HOURS, check_length, scan_track
from melodask.audio.streams.seeking import seek_before
from melodask.audio.streams.shortfall import describe_shortfall
from melodask.errors import InputError

__all__ = [
    "LONGEST_HOURS",
    "SAMPLE_RATE",
    "AudioFile",
    "Samples",
    "as_frame",
    "read_excerpt",
    "resample",
]


class AudioFile:
    """An audio file gives its format when it is opened, and its samples as a stream.

    `seconds`, `warnings` and `is_repaired` are complete only once `samples` is used up.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.seconds = 0.0
        self.is_repaired = False
        with open_track(path) as track:
            self.codec = track.codec
            self.sample_rate_hz = track.rate_hz
            self.channels = track.channels
            self._choice = track.describe_choice()
            self.packet_seconds = scan_track(track, path).seconds
        self.warnings: list[str] = [self._choice] if self._choice else []

    def samples(self) -> Iterator[Samples]:
        """This method yields the samples in parts. A silent or undecodable file is an error."""
        is_silent = True
        with open_track(self.path) as track:
            decoder = Decoder(track)
            for part in decoder.samples(decoder.frames(track.packets())):
                self.seconds += len(part) / SAMPLE_RATE
                check_length(self.seconds, self.path)
                is_silent = is_silent and part.min() == part.max()
                yield part
            if not self.seconds:
                raise InputError(f"{self.path}: holds no audio that can be decoded")
            if is_silent:
                raise InputError(f"{self.path}: {self._describe_silence(decoder)}")
            gap_count = len(decoder.timeline.gaps)
            if shortfall := describe_shortfall(track, self.path, self.seconds, gap_count):
                self.warnings.append(shortfall)
            elif decoder.bad_packets:
                self.warnings.append(f"has {decoder.bad_packets} damaged packets, read as silence")
        if decoder.bad_samples:
            self.warnings.append(f"has {decoder.bad_samples} NaN or infinite samples, read as 0")
        self.warnings += decoder.timeline.warnings() + decoder.mixer.warnings()
        self.is_repaired = decoder.is_repaired

    def _describe_silence(self, decoder: Decoder) -> str:
        if decoder.bad_samples:
            return "its samples are NaN or infinite"
        if decoder.bad_packets:
            return f"is silent, and has {decoder.bad_packets} packets that cannot be decoded"
        cause = "is silent, or its channels cancel" if self.channels > 1 else "is silent"
        return f"{cause}; it {self._choice}" if self._choice else cause


def read_excerpt(path: Path, start_seconds: float, end_seconds: float) -> Samples:
    """This function returns what `AudioFile.samples` has between two times.

    It seeks if it can, and otherwise decodes from the start. Past the file's end it gives silence.
    """
    first = round(start_seconds * SAMPLE_RATE)
    count = round((end_seconds - start_seconds) * SAMPLE_RATE)
    excerpt = np.zeros(count, np.float32)
    for should_seek in (True, False):
        with open_track(path) as track:
            decoder = Decoder(track)
            frames, position = decoder.frames(track.packets()), 0
            if should_seek:
                if (seek_result := seek_before(track, decoder, path, start_seconds)) is None:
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

"""This module turns a track's packets into mono samples at 44.1 kHz, and mends what it can."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import av
import numpy as np

from melodask.audio.streams.containers import Track
from melodask.audio.streams.frames import (
    Samples,
    as_floats,
    seconds_of,
    silent_frames,
    to_standard_rate,
)
from melodask.audio.streams.mixing import Mixer
from melodask.audio.streams.timeline import Timeline

_LARGEST_SAMPLE = 2.0**32  # float files may be scaled as 32-bit integers


class Decoder:
    """A decoder turns packets into samples, and keeps a record of the faults that it meets."""

    def __init__(self, track: Track) -> None:
        self._track, self._rate_hz = track, track.rate_hz
        self.timeline = Timeline(track.jitter_seconds, track.video_start)
        self.mixer = Mixer()
        self.bad_packets = self.bad_samples = 0

    @property
    def is_repaired(self) -> bool:
        """This says whether a channel was inverted, or a gap or a late start was filled."""
        return bool(self.mixer.stretches or self.timeline.gaps or self.timeline.lead_seconds)

    def frames(self, packets: Iterable[av.Packet[Any]]) -> Iterator[av.AudioFrame]:
        """This method yields the decoded frames, with silence for each damaged packet."""
        for packet in packets:
            try:
                for frame in packet.decode():
                    self._rate_hz = frame.sample_rate
                    yield frame
            except av.FFmpegError:
                self.bad_packets += 1
                # Silence in its place keeps later times true.
                seconds = min(self._track.seconds_in(packet), 2)
                yield from silent_frames(round(seconds * self._rate_hz), self._rate_hz)

    def samples(self, frames: Iterator[av.AudioFrame]) -> Iterator[Samples]:
        """This method yields the frames' sound as mono samples at 44.1 kHz."""
        parts = as_floats(self._with_gaps(frames) if self._track.has_stamps else frames)
        usable_parts = ((self._usable(samples), rate_hz) for samples, rate_hz in parts)
        return to_standard_rate(self.mixer.mix(usable_parts))

    def _with_gaps(self, frames: Iterator[av.AudioFrame]) -> Iterator[av.AudioFrame]:
        stamp_of, owed_seconds = self._track.stamp_of, 0.0
        pieces = ((stamp_of(frame), seconds_of(frame), frame) for frame in frames)
        for silence_seconds, frame in self.timeline.place(pieces):
            if silence_seconds:
                count = round((owed_seconds + silence_seconds) * frame.sample_rate)
                owed_seconds += silence_seconds - count / frame.sample_rate
                yield from silent_frames(count, frame.sample_rate)
            yield frame

    def _usable(self, samples: Samples) -> Samples:
        if np.abs(samples).max(initial=0) <= _LARGEST_SAMPLE:
            return samples
        usable = np.abs(samples) <= _LARGEST_SAMPLE
        self.bad_samples += int((~usable).sum())
        return np.where(usable, samples, np.float32(0))

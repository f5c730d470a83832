"""One recording of a collection: its files, and what its owner says of it."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from melodask.io.intervals import Interval

USUAL_METADATA = ("raga", "artist", "title")


@dataclass
class Recording:
    id: str
    pitch_file: Path | None = None  # mined in preference to the audio
    audio_file: Path | None = None
    tonic_hz: float | None = None
    metadata: dict[str, str] = field(default_factory=dict)
    problem: str | None = None  # why it cannot be mined
    tani_file: Path | None = None
    solos: list[tuple[float, float]] | None = None  # None leaves them to be detected
    annotations: dict[str, list[Interval]] = field(default_factory=dict)  # by file name

    @property
    def file(self) -> Path | None:
        return self.pitch_file or self.audio_file

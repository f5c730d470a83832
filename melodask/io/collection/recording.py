"""This module defines a recording of a collection."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

from melodask.io.formats.tonics.values import Tonic
from melodask.io.intervals import Interval
from melodask.io.text.times import OPEN_END

USUAL_METADATA = ("raga", "artist", "title")


@dataclass(frozen=True)
class Recording:
    """A recording has its files, and what its owner says of it."""

    id: str
    pitch_file: Path | None = None  # mined in preference to the audio
    audio_file: Path | None = None
    tonic_hz: float | None = None
    metadata: dict[str, str] = field(default_factory=dict)
    problem: str | None = None  # why it cannot be mined
    tani_file: Path | None = None
    solos: list[tuple[float, float]] | None = None  # None leaves them to be detected
    annotations: dict[str, list[Interval]] = field(default_factory=dict)  # by file name
    tonic_lacks_octave: bool = False  # It was given as a note or in kattai.
    lacks_only_tonic: bool = False  # Its one problem is a tonic that cannot be read.

    def with_tonic(self, tonic: Tonic) -> Recording:
        """This method returns the recording with a tonic."""
        return replace(self, tonic_hz=tonic.hertz, tonic_lacks_octave=tonic.lacks_octave)

    @property
    def last_marks(self) -> dict[str, float]:
        """These are the latest times in its files of annotations, by file name."""
        return {
            name: max(row.end if row.end < OPEN_END else row.start for row in intervals)
            for name, intervals in self.annotations.items()
            if intervals
        }

    @property
    def file(self) -> Path | None:
        """This is the file that is mined."""
        return self.pitch_file or self.audio_file

    @property
    def pitch_and_audio_files(self) -> list[Path]:
        """These are its pitch file and its audio file, or as many of the two as it has."""
        return [path for path in (self.pitch_file, self.audio_file) if path]

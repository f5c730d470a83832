"""This module declares each pitch extractor. Its code is in `audio/extractors`."""

from __future__ import annotations

import importlib.util
from typing import NamedTuple


class PitchExtractor(NamedTuple):
    """A pitch extractor turns a recording's sound into its pitch, its timbre and its drone."""

    name: str  # its value in the setting `pitch.extractor`
    version: int  # Raise it when the results change, and runs will extract their pitch again.
    analyse: str  # "module:function", which takes the blocks and the `pitch` settings
    reads: tuple[str, ...] = ()  # the other `pitch` settings that it obeys
    needs: str | None = None  # a package that some systems lack
    # What to try when its pitch looks wrong, by the faults of `melody.reliability`.
    remedies: tuple[tuple[str, str], ...] = ()

    @property
    def is_installed(self) -> bool:
        """This property is false if the package that the extractor needs is missing."""
        return self.needs is None or importlib.util.find_spec(self.needs) is not None


NETWORK = PitchExtractor(
    name="network",
    version=1,
    analyse="melodask.audio.extractors.network:analyse_blocks",
    reads=("lowest_hz", "highest_hz", "voicing_threshold"),
    remedies=(
        ("jumps", "pitch.lowest_hz and pitch.highest_hz around the singer's range"),
        ("drone", "a higher pitch.voicing_threshold"),
        ("voicing", "a lower pitch.voicing_threshold"),
    ),
)
MELODIA = PitchExtractor(
    name="melodia",
    version=1,
    analyse="melodask.audio.extractors.melodia:analyse_blocks",
    needs="essentia",
)
EXTRACTORS = {extractor.name: extractor for extractor in (NETWORK, MELODIA)}
DEFAULT_EXTRACTOR = NETWORK
# Runs that are older than the setting used this one, and their jobs and units name no extractor.
UNNAMED_EXTRACTOR = MELODIA

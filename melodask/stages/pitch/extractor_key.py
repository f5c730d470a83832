"""This module names an extractor among an audio unit's inputs, and reads that back."""

from __future__ import annotations

from melodask.settings import PitchSettings
from melodask.settings.extractors import EXTRACTORS, UNNAMED_EXTRACTOR
from melodask.store.records import AudioInputs, MethodKey


def extractor_key(settings: PitchSettings) -> MethodKey | None:
    """This function returns the extractor's version with all its settings.

    The result is None for the units that are older than the choice, which so keep their names.
    """
    version = EXTRACTORS[settings.extractor].version
    if (settings.extractor, version) == (UNNAMED_EXTRACTOR.name, 1):
        return None
    return MethodKey(version=version, settings=settings.model_dump(mode="json"))


def pitch_settings_of(inputs: AudioInputs) -> PitchSettings:
    """This function returns the settings with which an audio unit is extracted."""
    if "extractor" in inputs:
        return PitchSettings.model_validate(inputs["extractor"]["settings"])
    return PitchSettings(extractor=UNNAMED_EXTRACTOR.name)

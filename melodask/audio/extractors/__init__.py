"""The pitch extractors, by their names in the setting `pitch.extractor`."""

from melodask.audio.extractors.interface import Analysis, PitchExtractor

EXTRACTORS = {
    "network": PitchExtractor("network", version=1),
    "melodia": PitchExtractor("melodia", version=1, needs="essentia"),
}

__all__ = ["EXTRACTORS", "Analysis", "PitchExtractor"]

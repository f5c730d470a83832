"""This module words the warning that a recording's pitch looks unreliable, with what to try."""

from __future__ import annotations

from collections.abc import Iterable

from melodask.io.formats.pitch import PitchTrack
from melodask.melody.contour import make_contour
from melodask.melody.reliability import find_faults
from melodask.settings import ContourSettings
from melodask.settings.extractors import DEFAULT_EXTRACTOR, PitchExtractor

_SAMPLING = ContourSettings()  # The limits were chosen at its rate, whatever the job's.


def unreliable_pitch_warning(
    track: PitchTrack,
    tonic_hz: float,
    solos: list[tuple[float, float]],
    extractor: PitchExtractor | None,
) -> str | None:
    """This function returns the warning, or None if the pitch looks sound.

    A pitch file has no `extractor`.
    """
    if len(track.seconds) < 2:
        return None
    hertz = track.hertz(tonic_hz)
    contour = make_contour(track.seconds, hertz, tonic_hz=tonic_hz, settings=_SAMPLING, solos=solos)
    seconds = track.seconds[-1] - track.seconds[0] - sum(end - start for start, end in solos)
    faults = find_faults(contour, _SAMPLING.rate_hz, float(seconds))
    if not faults:
        return None
    remedy = _remedy(faults, extractor)
    return f"its pitch looks unreliable: {', and '.join(faults.values())}. Try {remedy}"


def _remedy(faults: Iterable[str], extractor: PitchExtractor | None) -> str:
    if extractor is None:
        return "its audio with input.prefer=audio, or another pitch file"
    remedies = dict(extractor.remedies)
    tips = [remedies[fault] for fault in faults if fault in remedies]
    return ", ".join([*(tips or [f"pitch.extractor={DEFAULT_EXTRACTOR.name}"]), "or a pitch file"])

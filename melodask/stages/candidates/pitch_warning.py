"""The warning that a recording's pitch looks unreliable, with what to try."""

from __future__ import annotations

from melodask.io.formats.pitch import PitchTrack
from melodask.melody.contour import make_contour
from melodask.melody.reliability import find_faults
from melodask.settings import ContourSettings

_SAMPLING = ContourSettings()  # The limits were chosen at its rate, whatever the job's.
_NETWORK_REMEDIES = {
    "jumps": "pitch.lowest_hz and pitch.highest_hz around the singer's range",
    "drone": "a higher pitch.voicing_threshold",
    "voicing": "a lower pitch.voicing_threshold",
}
_OTHER_REMEDIES = {
    "file": "its audio with input.prefer=audio, or another pitch file",
    "melodia": "pitch.extractor=network, or a pitch file",
}


def doubt_pitch(
    track: PitchTrack, tonic_hz: float, solos: list[tuple[float, float]], origin: str
) -> str | None:
    """The result is None if the pitch looks sound. Its `origin` is `file`, or its extractor."""
    if len(track.seconds) < 2:
        return None
    hertz = track.hertz(tonic_hz)
    contour = make_contour(track.seconds, hertz, tonic_hz=tonic_hz, settings=_SAMPLING, solos=solos)
    seconds = track.seconds[-1] - track.seconds[0] - sum(end - start for start, end in solos)
    faults = find_faults(contour, _SAMPLING.rate_hz, float(seconds))
    if not faults:
        return None
    if origin == "network":
        remedy = ", ".join(_NETWORK_REMEDIES[fault] for fault in faults) + ", or a pitch file"
    else:
        remedy = _OTHER_REMEDIES.get(origin, _OTHER_REMEDIES["melodia"])
    return f"its pitch looks unreliable: {', and '.join(faults.values())}. Try {remedy}"

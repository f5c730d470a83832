"""This module writes a pitch track for Tony, Sonic Visualiser and melodask, or as JAMS."""

from __future__ import annotations

from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from melodask.io.formats.pitch import PitchTrack
from melodask.io.formats.writing.jams import Credits, track_as_jams
from melodask.io.formats.writing.labels import as_xml


class Pitch(NamedTuple):
    """This is one recording's track in Hz, with what a pitch file says of the recording."""

    track: PitchTrack
    seconds: float  # the recording's length
    sample_rate_hz: int  # of its audio
    credits: Credits


def _as_csv(pitch: Pitch) -> str:
    """This function writes seconds and Hz with no header, the only CSV that Tony imports.

    Tony drops the zeros of unvoiced frames.
    """
    track = pitch.track
    rows = zip(track.seconds.tolist(), np.nan_to_num(track.pitch).tolist(), strict=True)
    return "".join(f"{seconds:.6f},{hertz:.3f}\n" for seconds, hertz in rows)


def _as_layer(pitch: Pitch) -> str:
    """This function writes the voiced frames as a Sonic Visualiser layer of times and values."""
    track, rate_hz = pitch.track, pitch.sample_rate_hz
    is_voiced = track.pitch > 0
    frames, hertz = np.round(track.seconds * rate_hz).astype(int), track.pitch[is_voiced]
    hop = max(round(track.hop_seconds * rate_hz), 1) if len(frames) > 1 else 1
    lowest, highest = (hertz.min(), hertz.max()) if len(hertz) else (0, 0)
    root = Element("sv")
    data = SubElement(root, "data")
    model = {"id": "1", "name": "pitch", "type": "sparse", "dimensions": "2", "dataset": "0"}
    times = {"sampleRate": rate_hz, "start": 0, "end": frames[-1] + hop, "resolution": hop}
    values = {"minimum": f"{lowest:.3f}", "maximum": f"{highest:.3f}", "units": "Hz"}
    attributes = model | {key: str(value) for key, value in times.items()} | values
    SubElement(data, "model", attributes, notifyOnAdd="true")
    dataset = SubElement(data, "dataset", id="0", dimensions="2")
    for frame, value in zip(frames[is_voiced].tolist(), hertz.tolist(), strict=True):
        SubElement(dataset, "point", frame=str(frame), value=f"{value:.3f}", label="")
    layer = {"id": "2", "type": "timevalues", "name": "pitch", "model": "1"}
    SubElement(SubElement(root, "display"), "layer", layer, verticalScale="0", plotStyle="0")
    return as_xml(root, "<!DOCTYPE sonic-visualiser>\n")


def _as_jams(pitch: Pitch) -> str:
    return track_as_jams(pitch.track, pitch.seconds, pitch.credits)


# Each format has the ending of its files, and the function that returns their text.
TRACK_FORMATS = {
    "csv": (".pitch.csv", _as_csv),
    "svl": (".pitch.svl", _as_layer),
    "jams": (".pitch.jams", _as_jams),
}

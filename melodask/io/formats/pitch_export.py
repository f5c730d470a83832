"""This module writes a pitch track as a file that Tony, Sonic Visualiser and melodask open."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement

import numpy as np

from melodask.io.formats.labels import FRAMES_A_SECOND, as_xml
from melodask.io.formats.pitch import PitchTrack


def _as_csv(track: PitchTrack) -> str:
    """This function writes seconds and Hz with no header, the only CSV that Tony imports.

    Tony drops the zeros of unvoiced frames.
    """
    rows = zip(track.seconds.tolist(), np.nan_to_num(track.pitch).tolist(), strict=True)
    return "".join(f"{seconds:.6f},{hertz:.3f}\n" for seconds, hertz in rows)


def _as_layer(track: PitchTrack) -> str:
    """This function writes the voiced frames as a Sonic Visualiser layer of times and values."""
    is_voiced = track.pitch > 0
    frames, hertz = np.round(track.seconds * FRAMES_A_SECOND).astype(int), track.pitch[is_voiced]
    hop = round(track.hop_seconds * FRAMES_A_SECOND) if len(frames) > 1 else 1
    lowest, highest = (hertz.min(), hertz.max()) if len(hertz) else (0, 0)
    root = Element("sv")
    data = SubElement(root, "data")
    model = {"id": "1", "name": "pitch", "type": "sparse", "dimensions": "2", "dataset": "0"}
    times = {"sampleRate": FRAMES_A_SECOND, "start": 0, "end": frames[-1] + hop, "resolution": hop}
    values = {"minimum": f"{lowest:.3f}", "maximum": f"{highest:.3f}", "units": "Hz"}
    attributes = model | {key: str(value) for key, value in times.items()} | values
    SubElement(data, "model", attributes, notifyOnAdd="true")
    dataset = SubElement(data, "dataset", id="0", dimensions="2")
    for frame, value in zip(frames[is_voiced].tolist(), hertz.tolist(), strict=True):
        SubElement(dataset, "point", frame=str(frame), value=f"{value:.3f}", label="")
    layer = {"id": "2", "type": "timevalues", "name": "pitch", "model": "1"}
    SubElement(SubElement(root, "display"), "layer", layer, verticalScale="0", plotStyle="0")
    return as_xml(root, "<!DOCTYPE sonic-visualiser>\n")


# Each format has the ending of its files, and its writer of a track in Hz.
TRACK_FORMATS = {"csv": (".pitch.csv", _as_csv), "svl": (".pitch.svl", _as_layer)}

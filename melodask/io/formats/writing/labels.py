"""This module writes a recording's intervals for Audacity, Sonic Visualiser, Praat or ELAN.

It also lists JAMS among those formats.
"""

from __future__ import annotations

import heapq
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from melodask.io.formats.writing.elan_media import media_descriptor
from melodask.io.formats.writing.jams import Credits, intervals_as_jams
from melodask.io.intervals import Interval

USUAL_SAMPLE_RATE_HZ = 44_100
_NOT_IN_A_LINE = re.compile(r"[\x00-\x1f\x85\u2028\u2029\ufffe\uffff]+")
_SHORTEST_SECONDS = 0.001  # Praat and ELAN refuse a stretch with no length


class Labels(NamedTuple):
    """Labels are the intervals of one recording, with what a label file says of the recording."""

    intervals: Sequence[Interval]
    seconds: float  # the recording's length
    audio: Path | None
    sample_rate_hz: int = USUAL_SAMPLE_RATE_HZ  # Sonic Visualiser counts the audio's own samples.
    credits: Credits = Credits()
    folder: Path | None = None  # that the label file goes into


def _as_audacity(labels: Labels) -> str:
    rows = sorted(labels.intervals)
    return "".join(
        f"{start:.3f}\t{end:.3f}\t{_single_line(label)}\n" for start, end, label, *_ in rows
    )


def _as_sonic_visualiser(labels: Labels) -> str:
    """This function writes a layer of regions, with those that overlap at different heights."""
    rows = _rows_without_overlap(labels.intervals)
    root = Element("sv")
    data = SubElement(root, "data")
    SubElement(
        data,
        "model",
        id="1",
        name="melodask",
        sampleRate=str(labels.sample_rate_hz),
        start="0",
        end=str(round(_end_seconds(labels) * labels.sample_rate_hz)),
        type="sparse",
        dimensions="3",
        resolution="1",
        notifyOnAdd="true",
        dataset="0",
        subtype="region",
        valueQuantization="0",
        minimum="0",
        maximum=str(len(rows)),
        units="",
    )
    dataset = SubElement(data, "dataset", id="0", dimensions="3")
    placed = ((interval, height) for height, row in enumerate(rows.values()) for interval in row)
    for interval, height in sorted(placed):
        start, end = (round(time * labels.sample_rate_hz) for time in interval[:2])
        position = {"frame": str(start), "value": str(height), "duration": str(end - start)}
        SubElement(dataset, "point", position, label=interval.label)
    layer = {"id": "2", "type": "regions", "name": "melodask", "model": "1"}
    SubElement(SubElement(root, "display"), "layer", layer, verticalScale="1", plotStyle="0")
    return as_xml(root, "<!DOCTYPE sonic-visualiser>\n")


def _as_textgrid(labels: Labels) -> str:
    rows, end = _rows_without_overlap(labels.intervals), _end_seconds(labels)
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", "xmin = 0"]
    lines += [f"xmax = {end:.3f}", "tiers? <exists>", f"size = {len(rows)}", "item []:"]
    for number, (name, row) in enumerate(rows.items(), 1):
        # An interval tier covers the whole recording, so the gaps are intervals too.
        edges = [0, *(time for interval in row for time in interval[:2]), end]
        texts = [text for interval in row for text in ("", interval.label)] + [""]
        spans = [span for span in zip(edges, edges[1:], texts, strict=False) if span[0] < span[1]]
        lines += [f"    item [{number}]:", '        class = "IntervalTier"']
        lines += [f"        name = {_praat_string(name)}", "        xmin = 0"]
        lines += [f"        xmax = {end:.3f}", f"        intervals: size = {len(spans)}"]
        for index, (first, last, text) in enumerate(spans, 1):
            lines += [f"        intervals [{index}]:", f"            xmin = {first:.3f}"]
            lines += [f"            xmax = {last:.3f}", f"            text = {_praat_string(text)}"]
    return "\n".join(lines) + "\n"


def _as_elan(labels: Labels) -> str:
    schema = {
        "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
        "xsi:noNamespaceSchemaLocation": "http://www.mpi.nl/tools/elan/EAFv2.8.xsd",
    }
    # The date is required; a fixed one keeps exports of one run identical.
    attributes = {"AUTHOR": "", "DATE": "1970-01-01T00:00:00Z", "FORMAT": "2.8", "VERSION": "2.8"}
    root = Element("ANNOTATION_DOCUMENT", attributes | schema)
    header = SubElement(root, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
    if labels.audio:
        SubElement(header, "MEDIA_DESCRIPTOR", media_descriptor(labels.audio, labels.folder))
    order, count = SubElement(root, "TIME_ORDER"), 0
    for name, row in _rows_without_overlap(labels.intervals).items():
        tier = SubElement(root, "TIER", LINGUISTIC_TYPE_REF="default-lt", TIER_ID=name)
        for interval in row:
            count += 1
            slots = {f"TIME_SLOT_REF{k}": f"ts{2 * count - 2 + k}" for k in (1, 2)}
            for slot, time in zip(slots.values(), interval[:2], strict=True):
                SubElement(order, "TIME_SLOT", TIME_SLOT_ID=slot, TIME_VALUE=f"{time * 1000:.0f}")
            outer = SubElement(tier, "ANNOTATION")
            inner = SubElement(outer, "ALIGNABLE_ANNOTATION", slots, ANNOTATION_ID=f"a{count}")
            SubElement(inner, "ANNOTATION_VALUE").text = interval.label
    order[:] = sorted(order, key=lambda slot: int(slot.attrib["TIME_VALUE"]))
    SubElement(header, "PROPERTY", NAME="lastUsedAnnotationId").text = str(count)
    kind_of_tier = {"GRAPHIC_REFERENCES": "false", "TIME_ALIGNABLE": "true"}
    SubElement(root, "LINGUISTIC_TYPE", kind_of_tier, LINGUISTIC_TYPE_ID="default-lt")
    return as_xml(root)


def _as_jams(labels: Labels) -> str:
    return intervals_as_jams(labels.intervals, labels.seconds, labels.credits)


class LabelFormat(NamedTuple):
    """A label format has the ending of its files, and the function that returns their text."""

    suffix: str
    write: Callable[[Labels], str]


LABEL_FORMATS = {
    "audacity": LabelFormat(".txt", _as_audacity),
    "svl": LabelFormat(".svl", _as_sonic_visualiser),
    "textgrid": LabelFormat(".TextGrid", _as_textgrid),
    "eaf": LabelFormat(".eaf", _as_elan),
    "jams": LabelFormat(".jams", _as_jams),
}


def _rows_without_overlap(intervals: Sequence[Interval]) -> dict[str, list[Interval]]:
    """This function splits each tier into as few rows as hold its intervals without overlap.

    The result has the rows by name, and at least one row.
    """
    rows: dict[tuple[str, int], list[Interval]] = defaultdict(list)
    busy: dict[str, list[tuple[float, int]]] = defaultdict(list)
    free: dict[str, list[int]] = defaultdict(list)
    for interval in sorted(map(_writable_interval, intervals)):
        taken, vacant = busy[interval.tier], free[interval.tier]
        while taken and taken[0][0] <= interval.start:
            heapq.heappush(vacant, heapq.heappop(taken)[1])
        number = heapq.heappop(vacant) if vacant else len(taken) + 1
        heapq.heappush(taken, (interval.end, number))
        rows[interval.tier, number].append(interval)
    rows_by_name: dict[str, list[Interval]] = {}
    for tier, number in sorted(rows):
        name = tier if number == 1 else f"{tier} {number}"
        while name in rows_by_name:
            name += "+"
        rows_by_name[name] = rows[tier, number]
    return rows_by_name or {"melodask": []}


def _writable_interval(interval: Interval) -> Interval:
    start = round(max(interval.start, 0), 3)
    end = round(max(interval.end, start + _SHORTEST_SECONDS), 3)
    return Interval(start, end, _single_line(interval.label), _single_line(interval.tier))


def _end_seconds(labels: Labels) -> float:
    ends = (_writable_interval(interval).end for interval in labels.intervals)
    return round(max(labels.seconds, _SHORTEST_SECONDS, *ends), 3)


def _single_line(text: str) -> str:
    return _NOT_IN_A_LINE.sub(" ", text)


def _praat_string(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def as_xml(root: Element, doctype: str = "") -> str:
    """This function returns an indented document with its declaration."""
    ElementTree.indent(root)
    body = ElementTree.tostring(root, encoding="unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{doctype}{body}\n'

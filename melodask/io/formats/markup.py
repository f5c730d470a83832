"""XML: layers and sessions of Sonic Visualiser and Tony, and ELAN's annotations."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from melodask.errors import InputError
from melodask.io.intervals import Interval
from melodask.io.text.numbers import NumberTable
from melodask.io.text.reading import check_size

_LARGEST_BYTES = 2**27  # the tree takes about ten times as much


def is_xml(text: str) -> bool:
    return bool(re.match(r"\s*<(\?xml|!DOCTYPE|sv\b|ANNOTATION_DOCUMENT)", text))


def has_pitch_layer(text: str) -> bool:
    """Judged by the models' tags, which stand at the top of a file."""
    return any('dimensions="2"' in tag and "subtype=" not in tag for tag in _model_tags(text))


def parse_layer_pitch(text: str, path: Path) -> NumberTable:
    """The layer of times and values; of several, the longest one in Hz."""
    with _reading(text, path) as root:
        layers = [
            (model.get("units", "").lower(), len(points), model, points)
            for model, points in _layers(root)
            if model.get("dimensions") == "2" and not model.get("subtype")
        ]
        if not layers:
            raise InputError(f"{path}: has no layer of times and values")
        unit, _, model, points = max(layers, key=lambda layer: (layer[0] == "hz", layer[1]))
        rate = float(model.attrib["sampleRate"])
        rows = [(float(p.attrib["frame"]) / rate, float(p.attrib["value"])) for p in points]
    table = np.array(rows).reshape(-1, 2)
    return NumberTable(["time", f"pitch {unit}"], table, "Sonic Visualiser or Tony layer")


def parse_xml_intervals(text: str, path: Path) -> list[Interval]:
    with _reading(text, path) as root:
        return list(_elan(root) if root.tag == "ANNOTATION_DOCUMENT" else _regions(root))


def _model_tags(text: str) -> list[str]:
    return re.findall(r"<model\b[^<>]*>", text)


def _layers(root: Element) -> Iterator[tuple[Element, list[Element]]]:
    points = {dataset.get("id"): dataset.findall("point") for dataset in root.iter("dataset")}
    for model in root.iter("model"):
        if model.get("dataset") in points:
            yield model, points[model.get("dataset")]


def _regions(root: Element) -> Iterator[Interval]:
    for model, points in _layers(root):
        if model.get("dimensions") != "2" or model.get("subtype"):
            rate = float(model.attrib["sampleRate"])
            for point in points:
                start, length = float(point.attrib["frame"]), float(point.get("duration", 0))
                label = point.get("label") or point.get("value", "")
                yield Interval(start / rate, (start + length) / rate, label, model.get("name", ""))


def _elan(root: Element) -> Iterator[Interval]:
    """A part with no times of its own takes its parent's span."""
    slots = list(root.iter("TIME_SLOT"))
    timed = {k: float(s.attrib["TIME_VALUE"]) for k, s in enumerate(slots) if s.get("TIME_VALUE")}
    times: Iterable[float] = (
        np.interp(range(len(slots)), list(timed), list(timed.values())) if slots else []
    )
    seconds = {s.get("TIME_SLOT_ID"): float(t) / 1000 for s, t in zip(slots, times, strict=True)}
    by_id = {a.get("ANNOTATION_ID"): a for a in root.iterfind("TIER/*/*")}
    for tier in root.iter("TIER"):
        for annotation in tier.iterfind("*/*"):
            parent = annotation
            for _ in root.iter("TIER"):
                parent = by_id[ref] if (ref := parent.get("ANNOTATION_REF")) else parent
            start, end = (seconds[parent.attrib[f"TIME_SLOT_REF{k}"]] for k in (1, 2))
            label = annotation.findtext("ANNOTATION_VALUE", "").strip()
            yield Interval(start, end, label, tier.get("TIER_ID", ""))


@contextlib.contextmanager
def _reading(text: str, path: Path) -> Iterator[Element]:
    check_size(len(text), path, _LARGEST_BYTES)
    if "<!ENTITY" in text:
        raise InputError(f"{path}: declares XML entities, which could grow without limit")
    try:
        yield ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, KeyError, ValueError, ZeroDivisionError) as error:
        raise InputError(f"{path}: its XML is damaged or cut short ({error})") from None

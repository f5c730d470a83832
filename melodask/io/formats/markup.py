"""This module reads XML: Sonic Visualiser's and Tony's layers and sessions, and ELAN's files."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from melodask.errors import InputError
from melodask.io.formats.file_format import Content, Ending, FileFormat, Role
from melodask.io.intervals import Interval
from melodask.io.text.cells import fold_name
from melodask.io.text.numbers import NumberTable
from melodask.io.text.reading import check_size

_LARGEST_BYTES = 2**27  # the tree takes about ten times as much


def _is_xml(content: Content) -> bool:
    return bool(re.match(r"\s*<(\?xml|!DOCTYPE|sv\b|ANNOTATION_DOCUMENT)", content.text))


def _judge_role(content: Content) -> Role:
    """This function looks for a pitch layer in the models' tags, which stand at the top."""
    tags = re.findall(r"<model\b[^<>]*>", content.text)
    has_pitch_layer = any('dimensions="2"' in tag and "subtype=" not in tag for tag in tags)
    return "pitch" if has_pitch_layer else "annotation"


def _parse_pitch_layer(content: Content) -> NumberTable:
    """This function reads the layer of times and values; of several, the longest in Hz."""
    path = content.path
    with _open_tree(content.text, path) as root:
        layers = [
            (model.get("units", "").lower(), len(points), model, points)
            for model, points in _layers(root)
            if model.get("dimensions") == "2" and not model.get("subtype")
        ]
        if not layers:
            raise InputError(f"{path}: has no layer of times and values")
        unit, _, model, points = max(layers, key=lambda layer: (layer[0] == "hz", layer[1]))
        rate = float(model.attrib["sampleRate"])
        rows = [
            (float(point.attrib["frame"]) / rate, float(point.attrib["value"])) for point in points
        ]
    table = np.array(rows).reshape(-1, 2)
    others = tuple(f"layer {layer[2].get('name', '')}" for layer in layers if layer[2] is not model)
    return NumberTable(
        ["time", f"pitch {unit}".strip()], table, "Sonic Visualiser or Tony layer", others=others
    )


def _parse_intervals(content: Content) -> list[Interval]:
    with _open_tree(content.text, content.path) as root:
        if root.tag == "ANNOTATION_DOCUMENT":
            return list(_elan_intervals(root, _time_origin_ms(root, content)))
        if root.tag != "sv":
            raise InputError(f"{content.path}: is XML, but not ELAN's or Sonic Visualiser's")
        return list(_layer_intervals(root))


def _time_origin_ms(root: Element, content: Content) -> float:
    """This function returns the time in the medium at which an ELAN file's own times start.

    Of several media it takes the one that is named as the file is, and sound before video.
    """

    def rank(medium: Element) -> tuple[bool, bool]:
        name = fold_name(PurePosixPath(unquote(medium.get("MEDIA_URL", ""))).stem)
        is_namesake = f"{fold_name(content.path.stem)} ".startswith(f"{name} ")
        return not is_namesake, not medium.get("MIME_TYPE", "").startswith("audio")

    media = sorted(root.iter("MEDIA_DESCRIPTOR"), key=rank)
    origins_ms = [float(medium.get("TIME_ORIGIN") or 0) for medium in media]
    if len(set(origins_ms)) > 1:
        name = PurePosixPath(media[0].get("MEDIA_URL", "")).name
        content.notes.warnings.append(
            f"its media have different offsets, and its times were read as those of {name}"
        )
    return origins_ms[0] if origins_ms else 0


def _layers(root: Element) -> Iterator[tuple[Element, list[Element]]]:
    points = {dataset.get("id"): dataset.findall("point") for dataset in root.iter("dataset")}
    for model in root.iter("model"):
        if model.get("dataset") in points:
            yield model, points[model.get("dataset")]


def _layer_intervals(root: Element) -> Iterator[Interval]:
    for model, points in _layers(root):
        if model.get("dimensions") != "2" or model.get("subtype"):
            rate = float(model.attrib["sampleRate"])
            for point in points:
                start, length = float(point.attrib["frame"]), float(point.get("duration", 0))
                label = point.get("label") or point.get("value", "")
                yield Interval(start / rate, (start + length) / rate, label, model.get("name", ""))


def _elan_intervals(root: Element, origin_ms: float) -> Iterator[Interval]:
    """This function yields every tier's annotations. One with no times takes its parent's span."""
    slots = list(root.iter("TIME_SLOT"))
    stated_ms = {
        index: float(slot.attrib["TIME_VALUE"])
        for index, slot in enumerate(slots)
        if slot.get("TIME_VALUE")
    }
    times_ms: Iterable[float] = (
        np.interp(range(len(slots)), list(stated_ms), list(stated_ms.values())) if slots else []
    )
    seconds = {
        slot.get("TIME_SLOT_ID"): (float(time_ms) + origin_ms) / 1000
        for slot, time_ms in zip(slots, times_ms, strict=True)
    }
    by_id = {element.get("ANNOTATION_ID"): element for element in root.iterfind("TIER/*/*")}
    for tier in root.iter("TIER"):
        for annotation in tier.iterfind("*/*"):
            parent = annotation
            for _ in root.iter("TIER"):
                parent = by_id[ref] if (ref := parent.get("ANNOTATION_REF")) else parent
            start, end = (seconds[parent.attrib[f"TIME_SLOT_REF{k}"]] for k in (1, 2))
            label = annotation.findtext("ANNOTATION_VALUE", "").strip()
            yield Interval(start, end, label, tier.get("TIER_ID", ""))


@contextlib.contextmanager
def _open_tree(text: str, path: Path) -> Iterator[Element]:
    """This function yields the root element, and turns a failure to read it into InputError."""
    check_size(len(text), path, _LARGEST_BYTES)
    if "<!ENTITY" in text:
        raise InputError(f"{path}: declares XML entities, which could grow without limit")
    try:
        yield ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, KeyError, ValueError, ZeroDivisionError) as error:
        raise InputError(f"{path}: its XML is damaged or cut short ({error})") from None


XML = FileFormat(
    endings=(
        Ending("svl"),
        Ending("sv", may_follow_role=False),
        Ending("ton", may_follow_role=False),
        Ending("eaf", "annotation"),
    ),
    recognises=_is_xml,
    role=_judge_role,
    parse_pitch=_parse_pitch_layer,
    parse_annotations=_parse_intervals,
)

"""This module reads pitch tracks and annotations in JSON, and tells them from other JSON."""

from __future__ import annotations

import contextlib
import re
from pathlib import Path
from typing import Any

import numpy as np

from melodask.errors import InputError
from melodask.io.formats.arrays import PARSE_ERRORS, table_from_array, table_from_named_arrays
from melodask.io.formats.file_format import Content, Ending, FileFormat, Role
from melodask.io.formats.stretches.headers import header_columns
from melodask.io.formats.stretches.text_columns import parse_by_header
from melodask.io.formats.tonics.json_forms import json_tonic_file
from melodask.io.formats.tracks.judging import check_is_pitch
from melodask.io.formats.tracks.units import Floats
from melodask.io.intervals import Interval
from melodask.io.text.cells import number_in, parse_printed_number
from melodask.io.text.headers import announces_tonics, is_tonic_name
from melodask.io.text.json_values import is_json, load_json, records_in
from melodask.io.text.numbers import NumberTable

_LONG_LIST = r'[\s\[{"]*(?:(?:[-\d][\d.eE+-]*|[a-zA-Z]{1,4})[\s,:"\[\]]+){1000}'
# A file that starts so is not parsed whole just to judge it.
_START_OF_PITCH = re.compile(rf'\s*(?:\{{\s*"(?:time\w*|pitch\w*|f0\w*)"\s*:)?{_LONG_LIST}')
_PITCH_KEY = re.compile(r"pitch|f0|freq|cents", re.IGNORECASE)
_ANNOTATION_KEYS = ("annotations", "segments", "phrases", "sections", "labels", "svaras", "tani")
_ROW_KEYS = ("start", "end", "label")
_FEW_FRAMES = 10


def _judge_role(content: Content) -> Role:
    if not content.is_whole:
        return "pitch" if _START_OF_PITCH.match(content.text) else "unknown"
    value = load_json(content.text, content.path)
    if _annotation_records(value):
        return "annotation"
    if _is_tonic_table(value, content.path):
        return "tonic"
    try:
        table = _pitch_table(value, content.path)
        check_is_pitch(table, content.settings, content.path)
    except InputError:
        if _has_long_pitch(value):
            return "pitch"  # Its fault then fails its recording, and is named there.
        if isinstance(value, list):
            raise InputError(f"{content.path}: its JSON holds no pitch, tonics or labels") from None
        return "metadata"
    is_named = any(map(_PITCH_KEY.search, table.header))
    is_long = isinstance(value, list) or len(table.rows) >= _FEW_FRAMES
    return "pitch" if is_long or (is_named and len(table.header) > 1) else "metadata"


def _has_long_pitch(value: Any) -> bool:
    return isinstance(value, dict) and any(
        _PITCH_KEY.match(key) and isinstance(inner, list) and len(inner) >= _FEW_FRAMES
        for key, inner in value.items()
    )


def _is_tonic_table(value: Any, path: Path) -> bool:
    """This function knows tonics by the file's name, or by their being all that it holds."""
    is_named = announces_tonics(path.stem)
    is_alone = isinstance(value, dict) and len(value) == 1 and is_tonic_name(next(iter(value)))
    is_list = bool(records_in(value)) and not any(map(_PITCH_KEY.match, value[0]))
    if _has_long_pitch(value) or not (is_named or is_alone or is_list):
        return False
    return any(row.tonic for row in json_tonic_file(value).rows)


def _annotation_records(value: Any) -> list[dict[str, Any]]:
    lists = [value.get(key) for key in _ANNOTATION_KEYS] if isinstance(value, dict) else [value]
    for records in filter(None, map(records_in, lists)):
        if header_columns(list(records[0])).keys() & {"end", "duration"}:
            return records
    return []


def _parse_annotations(content: Content) -> list[Interval]:
    value = load_json(content.text, content.path)
    records: list[dict[str, Any]] | None = _annotation_records(value)
    if not records and (records := _other_records(value)) is None:
        raise InputError(f"{content.path}: its JSON holds no list of starts and ends")
    header = list(dict.fromkeys(key for record in records for key in record))
    rows = [
        (number, [_cell(record.get(key)) for key in header])
        for number, record in enumerate(records, 1)
    ]
    return parse_by_header(header, rows, content) if rows else []


def _other_records(value: Any, *, by_recording: bool = True) -> list[dict[str, Any]] | None:
    """This function reads one stretch, a list of rows, or an object of either by recording."""
    if isinstance(value, str):
        return [{"time": value, "label": ""}]
    if isinstance(value, list):
        if records := _annotation_records(value):
            return records
        rows = value if all(isinstance(row, list) for row in value) else [value]
        is_rows = all(2 <= len(row) <= 3 for row in rows)
        return [dict(zip(_ROW_KEYS, row, strict=False)) for row in rows] if is_rows else None
    if not isinstance(value, dict) or _annotation_records([value]):
        return [value] if isinstance(value, dict) else None
    records = []
    for name, inner in value.items():
        if not by_recording or (own := _other_records(inner, by_recording=False)) is None:
            return None
        records += [{"recording": name, **record} for record in own]
    return records


def _cell(value: Any) -> str:
    return "" if value is None or isinstance(value, list | dict) else str(value).strip()


def _parse_pitch(content: Content) -> NumberTable:
    return _pitch_table(load_json(content.text, content.path), content.path)


def _pitch_table(value: Any, path: Path) -> NumberTable:
    try:
        return _table_of(value, path)
    except PARSE_ERRORS as error:
        raise InputError(f"{path}: its JSON is not a pitch track ({error})") from None


def _table_of(value: Any, path: Path) -> NumberTable:
    if records := records_in(value):
        value = {key: [record.get(key) for record in records] for key in records[0]}
    if isinstance(value, list):
        return table_from_array(_as_floats(value), "JSON list", path)
    if _has_numbers_as_keys(value):
        rows = np.column_stack([_as_floats(list(value)), _as_floats(list(value.values()))])
        return NumberTable([], rows[np.argsort(rows[:, 0], kind="stable")], "JSON, times as keys")
    value = _from_pandas(value)
    nested = {key: inner for key, inner in value.items() if _is_table(inner)}
    has_columns = any(
        isinstance(inner, list) and inner and not _is_table(inner) for inner in value.values()
    )
    named = [key for key in nested if _PITCH_KEY.search(key)]
    if len(named or nested) == 1 and not has_columns:
        key = next(iter(named or nested))
        table = _table_of(nested[key], path)
        tonics = (number_in(str(inner)) for name, inner in value.items() if is_tonic_name(name))
        others = (*table.others, *(name for name in nested if name != key))
        return table._replace(tonic_hz=table.tonic_hz or next(tonics, None), others=others)
    arrays = {}
    for key, inner in value.items():
        try:
            arrays[key] = _as_floats(inner)
        except (ValueError, TypeError) as error:
            # A title or a list of labels is no fault, but other values must not stand in for pitch.
            if isinstance(inner, list) and inner and _PITCH_KEY.match(key):
                raise ValueError(f"{key}: {error}") from None
            arrays[key] = np.array([""] if isinstance(inner, list | dict) else "")
    return table_from_named_arrays(arrays, "JSON object", path)


def _is_table(value: Any) -> bool:
    """This function tells an object, or a list of rows, from a column and from a single value."""
    if not isinstance(value, list):
        return isinstance(value, dict) and bool(value)
    first = value[0] if value else None
    return isinstance(first, dict) or (isinstance(first, list) and len(first) > 1)


def _has_numbers_as_keys(value: Any) -> bool:
    keys = list(value)[:100] if isinstance(value, dict) else []
    return bool(keys) and all(number_in(key) is not None for key in keys)


def _from_pandas(value: dict[str, Any]) -> dict[str, Any]:
    """This function returns the columns of a DataFrame that was saved by columns or as split."""
    if len(value) > 1 and all(map(_has_numbers_as_keys, value.values())):
        return {key: list(cells.values()) for key, cells in value.items()}
    with contextlib.suppress(KeyError, ValueError, TypeError):
        columns = zip(*value["data"], strict=True)
        return dict(zip(map(str, value["columns"]), map(list, columns), strict=True))
    return value


def _as_floats(values: Any) -> Floats:
    try:
        return np.array(values, np.float64)
    except ValueError:
        cells = np.array(values, object)
        numbers = [parse_printed_number(str(cell)) for cell in cells.flat]
        return np.array(numbers).reshape(cells.shape)


JSON = FileFormat(
    endings=(Ending("json"),),
    recognises=lambda content: is_json(content.text),
    role=_judge_role,
    parse_pitch=_parse_pitch,
    parse_annotations=_parse_annotations,
)

"""This module reads pitch tracks that programs saved: NumPy's .npy and .npz, and JSON."""

from __future__ import annotations

import contextlib
import io
import json
import math
import re
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from melodask.errors import InputError
from melodask.io.formats.file_format import Content, Ending, FileFormat, Role
from melodask.io.text import reading
from melodask.io.text.cells import number_in, parse_number
from melodask.io.text.numbers import MOST_FRAMES, NumberTable, check_frames, frames_as_rows

_NPY_SIGNATURE, _ZIP_SIGNATURE = b"\x93NUMPY", b"PK\x03\x04"
_LARGEST_JSON_BYTES = 2**28  # Python's objects take several times as much
_HOP = re.compile(r"(hop|step|time_?step)(_?(s|sec|seconds|size|length|time))?")
_RATE = re.compile(r"sr|fs|sampl(e|ing)_?rate")
_LONG_LIST = re.compile(
    r'(?:[-\d][\d.eE+-]*"?[\s,:"\[\]]+(?:[a-zA-Z]+"?[\s,"\[\]]+)?){20}|"time\w*"'
)
_PARSE_ERRORS = (ValueError, TypeError, SyntaxError, OSError, EOFError, RuntimeError, OverflowError)


def _parse_numpy(content: Content) -> NumberTable:
    path = content.path
    try:
        if content.data.startswith(_NPY_SIGNATURE):
            values = _load_array(content.data, path)
            if values.dtype.names is None:
                return _table_from_array(values, "NumPy array", path)
            fields = {name: values[name] for name in values.dtype.names}
            return _table_from_named_arrays(fields, "NumPy array", path)
        with zipfile.ZipFile(io.BytesIO(content.data)) as archive:
            members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
            unpacked_bytes = sum(member.file_size for member in members)
            reading.check_size(unpacked_bytes, path, reading.LARGEST_FILE_BYTES)
            arrays = {
                member.filename[:-4]: _load_array(archive.open(member).read(member.file_size), path)
                for member in members
            }
        return _table_from_named_arrays(arrays, "NumPy archive", path)
    except (*_PARSE_ERRORS, zipfile.BadZipFile, zlib.error, tokenize.TokenError) as error:
        raise InputError(f"{path}: is not a NumPy file, or is cut short ({error})") from None


def is_json(text: str) -> bool:
    """This function says whether the text starts as a JSON object or list does."""
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*([-\d\[\]{"]|null|NaN))', text))


def load_json(text: str, path: Path) -> Any:
    """This function parses JSON, and raises InputError if it is damaged or too large."""
    reading.check_size(len(text), path, _LARGEST_JSON_BYTES)
    check_frames(text.count(",") // 2, path)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not JSON, or is cut short ({error})") from None


def _judge_json_role(content: Content) -> Role:
    text = content.text
    if not content.is_whole or text.lstrip().startswith("[") or _LONG_LIST.search(text):
        return "pitch"
    with contextlib.suppress(ValueError, RecursionError):
        fields = json.loads(text)
        if fields.keys() == {"tonic"} or "tonic" in content.path.name.lower():
            return "tonic"
    return "metadata"


def _parse_json_pitch(content: Content) -> NumberTable:
    text, path = content.text, content.path
    try:
        return _json_table(load_json(text, path), path)
    except _PARSE_ERRORS as error:
        raise InputError(f"{path}: its JSON is not a pitch track ({error})") from None


def _json_table(value: Any, path: Path) -> NumberTable:
    if isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
        value = {key: [row.get(key) for row in value] for key in value[0]}
    if isinstance(value, list):
        return _table_from_array(_as_floats(value), "JSON list", path)
    if value and all(number_in(key) is not None for key in list(value)[:100]):
        rows = np.column_stack([_as_floats(list(value)), _as_floats(list(value.values()))])
        return NumberTable([], rows[np.argsort(rows[:, 0], kind="stable")], "JSON, times as keys")
    nested = [inner for inner in value.values() if isinstance(inner, list | dict) and inner]
    if len(nested) == 1 and not (
        isinstance(nested[0], list)
        and np.ndim(nested[0][0]) == 0
        and not isinstance(nested[0][0], dict)
    ):
        return _json_table(nested[0], path)
    arrays = {}
    for key, inner in value.items():
        with contextlib.suppress(ValueError, TypeError):  # a title, or a list of labels
            arrays[key] = _as_floats(inner)
    return _table_from_named_arrays(arrays, "JSON object", path)


def _as_floats(values: Any) -> NDArray[np.float64]:
    try:
        return np.array(values, np.float64)
    except ValueError:
        cells = np.array(values, object)
        numbers = [parse_number(str(cell)) for cell in cells.flat]
        return np.array(numbers).reshape(cells.shape)


def _load_array(content: bytes, path: Path) -> NDArray[Any]:
    """This function replaces `numpy.load`, which lets the header say how much memory to take."""
    file, layout = io.BytesIO(content), np.lib.format
    is_version_1 = layout.read_magic(file) == (1, 0)
    with warnings.catch_warnings(action="ignore"):  # it warns of headers from Python 2
        read_header = layout.read_array_header_1_0 if is_version_1 else layout.read_array_header_2_0
        shape, is_fortran, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError(f"{path}: holds pickled objects, which could run code: save plain arrays")
    check_frames(max(shape, default=0), path)
    reading.check_size(math.prod(shape) * 8, path, 3 * 8 * MOST_FRAMES)
    values = np.frombuffer(content, dtype, math.prod(shape), file.tell())
    return values.reshape(shape, order="F" if is_fortran else "C")


def _table_from_array(values: NDArray[Any], form: str, path: Path) -> NumberTable:
    values = values.squeeze()
    if values.dtype.kind not in "biuf" or values.ndim not in (1, 2) or not values.size:
        raise InputError(f"{path}: holds no list or table of numbers")
    rows = values.astype(np.float64).reshape(len(values), -1)
    return frames_as_rows(NumberTable([], rows, form), path)


def _table_from_named_arrays(
    arrays: Mapping[str, NDArray[Any]], form: str, path: Path
) -> NumberTable:
    numeric = {
        name.lower(): array.squeeze()
        for name, array in arrays.items()
        if array.dtype.kind in "biuf"
    }
    scalars = {name: float(array) for name, array in numeric.items() if array.ndim == 0}
    hop_seconds = _stated_hop_seconds(scalars)
    columns = {name: array for name, array in numeric.items() if array.ndim == 1 and array.size}
    tables = [array for array in numeric.values() if array.ndim == 2]
    if not columns and len(tables) == 1:
        return _table_from_array(tables[0], form, path)._replace(hop_seconds=hop_seconds)
    if len(lengths := {len(column) for column in columns.values()}) != 1:
        cause = "arrays of different lengths" if lengths else "no list or table of numbers"
        raise InputError(f"{path}: holds {cause}")
    rows = np.column_stack(list(columns.values())).astype(np.float64)
    return NumberTable(list(columns), rows, form, hop_seconds=hop_seconds)


def _stated_hop_seconds(numbers: Mapping[str, float]) -> float | None:
    hop = next((value for name, value in numbers.items() if _HOP.fullmatch(name)), None)
    rate = next((value for name, value in numbers.items() if _RATE.fullmatch(name)), None)
    if hop is None or not hop > 0:
        return None
    return hop if hop < 1 else hop / rate if rate else None


NUMPY = FileFormat(
    endings=(Ending("npy"), Ending("npz")),
    recognises=lambda content: content.data.startswith((_NPY_SIGNATURE, _ZIP_SIGNATURE)),
    role="pitch",
    parse_pitch=_parse_numpy,
    is_binary=True,
)
JSON = FileFormat(
    endings=(Ending("json"),),
    recognises=lambda content: is_json(content.text),
    role=_judge_json_role,
    parse_pitch=_parse_json_pitch,
)

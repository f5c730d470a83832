"""Pitch tracks that programs saved: NumPy's .npy and .npz, and JSON."""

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
from melodask.io.text import reading
from melodask.io.text.cells import number_in, parse_number
from melodask.io.text.numbers import MOST_FRAMES, NumberTable, check_frames, upright

NUMPY_MARKS = (b"\x93NUMPY", b"PK\x03\x04")
_LARGEST_JSON_BYTES = 2**28  # Python's objects take several times as much
_HOP = re.compile(r"(hop|step|time_?step)(_?(s|sec|seconds|size|length|time))?")
_RATE = re.compile(r"sr|fs|sampl(e|ing)_?rate")
_DAMAGE = (ValueError, TypeError, SyntaxError, OSError, EOFError, RuntimeError, OverflowError)


def parse_numpy(content: bytes, path: Path) -> NumberTable:
    try:
        if content.startswith(NUMPY_MARKS[0]):
            values = _array(content, path)
            if values.dtype.names is None:
                return _unnamed(values, "NumPy array", path)
            return _named({name: values[name] for name in values.dtype.names}, "NumPy array", path)
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
            reading.check_size(sum(m.file_size for m in members), path, reading.LARGEST_FILE_BYTES)
            arrays = {
                m.filename[:-4]: _array(archive.open(m).read(m.file_size), path) for m in members
            }
        return _named(arrays, "NumPy archive", path)
    except (*_DAMAGE, zipfile.BadZipFile, zlib.error, tokenize.TokenError) as error:
        raise InputError(f"{path}: is not a NumPy file, or is cut short ({error})") from None


def is_json(content: str) -> bool:
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*([-\d\[\]{"]|null|NaN))', content))


def load_json(content: str, path: Path) -> Any:
    reading.check_size(len(content), path, _LARGEST_JSON_BYTES)
    check_frames(content.count(",") // 2, path)
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not JSON, or is cut short ({error})") from None


def parse_json(content: str, path: Path) -> NumberTable:
    try:
        return _json_table(load_json(content, path), path)
    except _DAMAGE as error:
        raise InputError(f"{path}: its JSON is not a pitch track ({error})") from None


def _json_table(value: Any, path: Path) -> NumberTable:
    if isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
        value = {key: [row.get(key) for row in value] for key in value[0]}
    if isinstance(value, list):
        return _unnamed(_floats(value), "JSON list", path)
    if value and all(number_in(key) is not None for key in list(value)[:100]):
        rows = np.column_stack([_floats(list(value)), _floats(list(value.values()))])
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
            arrays[key] = _floats(inner)
    return _named(arrays, "JSON object", path)


def _floats(values: Any) -> NDArray[np.float64]:
    try:
        return np.array(values, np.float64)
    except ValueError:
        cells = np.array(values, object)
        numbers = [parse_number(str(cell)) for cell in cells.flat]
        return np.array(numbers).reshape(cells.shape)


def _array(content: bytes, path: Path) -> NDArray[Any]:
    """`numpy.load` would trust the header with how much memory to take."""
    file, layout = io.BytesIO(content), np.lib.format
    is_first = layout.read_magic(file) == (1, 0)
    with warnings.catch_warnings(action="ignore"):  # it warns of headers from Python 2
        header = layout.read_array_header_1_0 if is_first else layout.read_array_header_2_0
        shape, is_fortran, dtype = header(file)
    if dtype.hasobject:
        raise InputError(f"{path}: holds pickled objects, which could run code: save plain arrays")
    check_frames(max(shape, default=0), path)
    reading.check_size(math.prod(shape) * 8, path, 3 * 8 * MOST_FRAMES)
    values = np.frombuffer(content, dtype, math.prod(shape), file.tell())
    return values.reshape(shape, order="F" if is_fortran else "C")


def _unnamed(values: NDArray[Any], form: str, path: Path) -> NumberTable:
    values = values.squeeze()
    if values.dtype.kind not in "biuf" or values.ndim not in (1, 2) or not values.size:
        raise InputError(f"{path}: holds no list or table of numbers")
    return upright(NumberTable([], values.astype(np.float64).reshape(len(values), -1), form), path)


def _named(arrays: Mapping[str, NDArray[Any]], form: str, path: Path) -> NumberTable:
    numeric = {name.lower(): a.squeeze() for name, a in arrays.items() if a.dtype.kind in "biuf"}
    hop = _stated_hop({name: float(a) for name, a in numeric.items() if a.ndim == 0})
    columns = {name: a for name, a in numeric.items() if a.ndim == 1 and a.size}
    tables = [a for a in numeric.values() if a.ndim == 2]
    if not columns and len(tables) == 1:
        return _unnamed(tables[0], form, path)._replace(hop_seconds=hop)
    if len(lengths := {len(column) for column in columns.values()}) != 1:
        cause = "arrays of different lengths" if lengths else "no list or table of numbers"
        raise InputError(f"{path}: holds {cause}")
    rows = np.column_stack(list(columns.values())).astype(np.float64)
    return NumberTable(list(columns), rows, form, hop_seconds=hop)


def _stated_hop(numbers: Mapping[str, float]) -> float | None:
    hop = next((value for name, value in numbers.items() if _HOP.fullmatch(name)), None)
    rate = next((value for name, value in numbers.items() if _RATE.fullmatch(name)), None)
    if hop is None or not hop > 0:
        return None
    return hop if hop < 1 else hop / rate if rate else None

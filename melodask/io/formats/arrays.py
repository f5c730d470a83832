"""This module reads NumPy's .npy and .npz files, and makes a table of any program's arrays."""

from __future__ import annotations

import io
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
from melodask.io.formats.tracks.judging import check_is_pitch
from melodask.io.text import reading
from melodask.io.text.headers import is_tonic_name
from melodask.io.text.numbers import MOST_FRAMES, NumberTable, check_frames, frames_as_rows

_NPY_SIGNATURE = b"\x93NUMPY"
_NPZ_START = re.compile(rb"PK\x03\x04.{26}[^\0]{1,250}?\.npy", re.DOTALL)  # Workbooks are ZIP too.
_SHAPE = re.compile(rb"\x93NUMPY.{4,200}?'shape': \(([\d, ]*)\)", re.DOTALL)
_MOST_USUAL_COLUMNS = 10
_HOP = re.compile(r"(hop|step|time_?step)(_?(s|sec|seconds|size|length|time))?")
_HOP_MS = re.compile(r"(hop|step|time_?step)(_?(size|length))?_?ms|frame_?period")
_RATE = re.compile(r"sr|fs|sampl(e|ing)_?rate")
PARSE_ERRORS = (ValueError, TypeError, SyntaxError, OSError, EOFError, RuntimeError, OverflowError)


def _judge_role(content: Content) -> Role:
    """This function tells pitch from features and beats. A fault is left to the pitch stage."""
    shape = _SHAPE.match(content.data)
    sizes = sorted(int(size) for size in re.findall(rb"\d{1,12}", shape[1])) if shape else []
    if len(sizes) > 1 and sizes[-2] > _MOST_USUAL_COLUMNS:
        raise InputError(f"{content.path}: has {sizes[-2]} values a frame, unlike a pitch track")
    try:
        table = _parse_numpy(content) if content.is_whole else None
    except InputError:
        return "pitch"
    if table is not None:
        check_is_pitch(table, content.settings, content.path)
    return "pitch"


def _parse_numpy(content: Content) -> NumberTable:
    path = content.path
    try:
        if content.data.startswith(_NPY_SIGNATURE):
            values = _load_array(content.data, path)
            if values.dtype.names is None:
                return table_from_array(values, "NumPy array", path)
            fields = {name: values[name] for name in values.dtype.names}
            return table_from_named_arrays(fields, "NumPy array", path)
        with zipfile.ZipFile(io.BytesIO(content.data)) as archive:
            members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
            unpacked_bytes = sum(member.file_size for member in members)
            reading.check_size(unpacked_bytes, path, reading.LARGEST_FILE_BYTES)
            arrays = {
                member.filename[:-4]: _load_array(archive.open(member).read(member.file_size), path)
                for member in members
            }
        return table_from_named_arrays(arrays, "NumPy archive", path)
    except (*PARSE_ERRORS, zipfile.BadZipFile, zlib.error, tokenize.TokenError) as error:
        raise InputError(f"{path}: is not a NumPy file, or is cut short ({error})") from None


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


def table_from_array(values: NDArray[Any], form: str, path: Path) -> NumberTable:
    """This function makes a table of a list of numbers, or of a list of rows or columns."""
    values = values.squeeze()
    if values.dtype.kind not in "biuf" or values.ndim not in (1, 2) or not values.size:
        raise InputError(f"{path}: holds no list or table of numbers")
    rows = values.astype(np.float64).reshape(len(values), -1)
    return frames_as_rows(NumberTable([], rows, form), path)


def table_from_named_arrays(
    arrays: Mapping[str, NDArray[Any]], form: str, path: Path
) -> NumberTable:
    """This function makes a column of each list, and reads a hop and a tonic from the rest."""
    numeric = {
        name.lower(): array.squeeze()
        for name, array in arrays.items()
        if array.dtype.kind in "biuf"
    }
    scalars = {name: float(array) for name, array in numeric.items() if array.ndim == 0}
    hop_seconds = _stated_hop_seconds(scalars)
    tonic_hz = next((value for name, value in scalars.items() if is_tonic_name(name)), None)
    columns = {name: array for name, array in numeric.items() if array.ndim == 1 and array.size}
    tables = [array for array in numeric.values() if array.ndim == 2]
    if not columns and len(tables) == 1:
        return table_from_array(tables[0], form, path)._replace(
            hop_seconds=hop_seconds, tonic_hz=tonic_hz
        )
    if len(lengths := {len(column) for column in columns.values()}) != 1:
        cause = "arrays of different lengths" if lengths else "no list or table of numbers"
        raise InputError(f"{path}: holds {cause}")
    rows = np.column_stack(list(columns.values())).astype(np.float64)
    others = tuple(
        name for name, array in arrays.items() if array.ndim and name.lower() not in columns
    )
    return NumberTable(
        list(columns), rows, form, hop_seconds=hop_seconds, tonic_hz=tonic_hz, others=others
    )


def _stated_hop_seconds(numbers: Mapping[str, float]) -> float | None:
    hop = next((value for name, value in numbers.items() if _HOP.fullmatch(name)), None)
    rate = next((value for name, value in numbers.items() if _RATE.fullmatch(name)), None)
    hop_ms = next((value for name, value in numbers.items() if _HOP_MS.fullmatch(name)), 0)
    if hop is None and hop_ms >= 1:
        return hop_ms / 1000
    if hop is None or not hop > 0:
        return None
    return hop if hop < 1 else hop / rate if rate else None


NUMPY = FileFormat(
    endings=(Ending("npy"), Ending("npz")),
    recognises=lambda content: (
        content.data.startswith(_NPY_SIGNATURE) or bool(_NPZ_START.match(content.data))
    ),
    role=_judge_role,
    parse_pitch=_parse_numpy,
    is_binary=True,
)

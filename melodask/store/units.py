"""This module reads and writes units of work.

A unit is written in a scratch folder and renamed into place with its completion record, so it
is either there whole or not at all, and writing it twice is harmless.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Generic, NamedTuple, cast

import google_crc32c
import numpy as np
from numcodecs import Blosc, blosc
from numpy.typing import ArrayLike, NDArray

from melodask.errors import IncompleteRunError
from melodask.io.files import open_durable, sync_folder
from melodask.store.checksums import METADATA, digest_of, encode_with_checksum, verified_attributes
from melodask.store.records import PruningFacts
from melodask.store.schema import KINDS, Facts, Inputs, Kind, kind_of

SCRATCH = Path("plan", "scratch")
_CHUNK = "c.0.0"
_CRC_BYTES = 4
_BLOSC = {"typesize": 8, "cname": "zstd", "clevel": 3, "shuffle": "shuffle", "blocksize": 0}
_NAME = re.compile(rf"({'|'.join(KINDS)})-([0-9a-f]{{32}})")
_QUOTED_NAME = re.compile(f'"({_NAME.pattern})"')

Table = dict[str, NDArray[Any]]


class Result(NamedTuple, Generic[Facts]):
    """A result is what a unit computes: its declared columns, and its facts."""

    columns: Mapping[str, ArrayLike]
    facts: Facts


class Record(NamedTuple):
    """A record says that a unit is complete. Its methods give its JSON the types of its kind."""

    unit: str
    inputs: Mapping[str, object]
    facts: Mapping[str, object]
    chunk_bytes: int
    chunk_sha256: str

    def inputs_as(self, kind: Kind[Inputs, Any]) -> Inputs:
        """This method returns the inputs with the type of a kind, which must be the unit's."""
        self._check_is(kind)
        return cast(Inputs, self.inputs)

    def facts_as(self, kind: Kind[Any, Facts]) -> Facts:
        """This method returns the facts with the type of a kind, which must be the unit's."""
        self._check_is(kind)
        return cast(Facts, self.facts)

    @property
    def pruning(self) -> dict[str, int]:
        """This property counts the pairs that left the cascade at each step, for any kind."""
        return cast(PruningFacts, self.facts).get("pruning", {})

    def _check_is(self, kind: str) -> None:
        if kind_of(self.unit) != kind:
            raise TypeError(f"{self.unit} is not a {kind} unit")


def unit_name(kind: str, inputs: Mapping[str, Any]) -> str:
    """This function names a unit after its inputs, so that no user's text becomes a path."""
    return f"{kind}-{digest_of([kind, inputs])[:32]}"


def names_in(value: object) -> set[str]:
    """This function finds the names of units anywhere in a unit's inputs, or in other JSON."""
    return {match[1] for match in _QUOTED_NAME.finditer(json.dumps(value))}


class UnitStore:
    """A unit store reads and writes the units in one run's folder, by their names."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def names(self, kind: str) -> list[str]:
        """This method lists the stored units of a kind, without checking that they are whole."""
        names = (f"{kind}-{folder.name}" for folder in (self.root / kind).glob("*"))
        return sorted(name for name in names if _NAME.fullmatch(name))

    def refresh(self, kinds: Iterable[str]) -> None:
        """This method reopens the kinds' folders. Until then NFS may think a new unit missing."""
        for kind in kinds:
            with contextlib.suppress(OSError):
                os.scandir(self.root / kind).close()

    def record(self, name: str) -> Record | None:
        """This method returns the record of a finished unit, or else None.

        The chunk's size is checked, but the chunk is not read.
        """
        folder = self.folder(name)
        try:
            record = _parse_record((folder / METADATA).read_bytes(), name)
            if record and record.chunk_bytes:
                return record if (folder / _CHUNK).stat().st_size == record.chunk_bytes else None
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return None
        return record

    def is_intact(self, name: str) -> bool:
        """This method tells whether a unit is finished, and every byte of it is as written."""
        return self._read_verified(name) is not None

    def read(self, name: str) -> Table:
        """This method returns a unit's columns, and raises an error unless it is intact."""
        verified = self._read_verified(name)
        if verified is None:
            raise self._damage_error(name)
        return _decode(kind_of(name), *verified)

    def require(self, name: str) -> Record:
        """This method returns the record of a unit that must be finished."""
        record = self.record(name)
        if record is None:
            raise self._damage_error(name)
        return record

    def inputs(self, name: str, kind: Kind[Inputs, Any]) -> Inputs:
        """This method returns the inputs of a unit that must be finished."""
        return self.require(name).inputs_as(kind)

    def facts(self, name: str, kind: Kind[Any, Facts]) -> Facts:
        """This method returns the facts of a unit that must be finished."""
        return self.require(name).facts_as(kind)

    def stored_inputs(self, name: str) -> dict[str, Any] | None:
        """This method returns a unit's inputs even if its chunk is damaged, or else None."""
        try:
            record = _parse_record((self.folder(name) / METADATA).read_bytes(), name)
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return None
        return dict(record.inputs) if record else None

    def delete(self, name: str) -> None:
        """This method deletes a unit. Its record goes first, so the rest never passes for it."""
        folder = self.folder(name)
        if not folder.is_symlink() and folder.is_dir():
            for key in (METADATA, _CHUNK):
                (folder / key).unlink(missing_ok=True)
            with contextlib.suppress(OSError):  # Somebody has put a file of their own there.
                folder.rmdir()

    def _damage_error(self, name: str) -> IncompleteRunError:
        stage = KINDS[kind_of(name)].stage
        command = stage if stage in ("typical", "raga") else "retry"
        return IncompleteRunError(
            f"{self.folder(name)} is missing or damaged: `melodask {command}` mends it"
        )

    def write(self, kind: str, inputs: Mapping[str, Any], result: Result[Any]) -> None:
        """This method stores a result atomically, under the name that its inputs give it."""
        name = unit_name(kind, inputs)
        metadata, chunk = _encode(kind, result.columns)
        digest = hashlib.sha256(chunk).hexdigest()
        record = Record(name, dict(inputs), dict(result.facts), len(chunk), digest)
        metadata["attributes"] |= record._asdict()
        partial = self.root / SCRATCH / uuid.uuid4().hex
        partial.mkdir()
        try:
            for key, content in ((_CHUNK, chunk), (METADATA, encode_with_checksum(metadata))):
                if content:
                    with open_durable(partial / key) as file:
                        file.write(content)
            sync_folder(partial)
            self._move_into_place(partial, name)
        finally:
            shutil.rmtree(partial, ignore_errors=True)

    def _move_into_place(self, partial: Path, name: str) -> None:
        folder = self.folder(name)
        if folder.exists() and not self.is_intact(name):
            with contextlib.suppress(FileNotFoundError):  # a copy of this task moved it first
                folder.rename(partial.with_suffix(".damaged"))  # goes with the scratch folder
        try:
            partial.rename(folder)
        except OSError:
            if not self.is_intact(name):  # otherwise a copy of this task was faster
                raise
        sync_folder(folder.parent)

    def _read_verified(self, name: str) -> tuple[bytes, bytes] | None:
        """This method returns a unit's metadata and chunk, if both are as written."""
        folder = self.folder(name)
        try:
            metadata = (folder / METADATA).read_bytes()
            record = _parse_record(metadata, name)
            chunk = (folder / _CHUNK).read_bytes() if record and record.chunk_bytes else b""
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return None
        digest = hashlib.sha256(chunk).hexdigest()
        return (metadata, chunk) if record and record.chunk_sha256 == digest else None

    def folder(self, name: str) -> Path:
        """This method returns where a unit is stored, or would be."""
        parts = _NAME.fullmatch(name)
        if parts is None:
            raise IncompleteRunError(f"{self.root}: {name!r} is not the name of a unit")
        return self.root.joinpath(*parts.groups())


def _parse_record(content: bytes, name: str) -> Record | None:
    attributes = verified_attributes(content)
    if attributes is None or attributes.get("unit") != name:
        return None
    return Record._make(attributes[field] for field in Record._fields)


def _decode(kind: str, metadata: bytes, chunk: bytes) -> Table:
    """This function undoes `_encode` without Zarr, which takes longer just to open an array."""
    declared = {column.name: column for column in KINDS[kind].columns}
    attributes = json.loads(metadata)["attributes"]
    columns = [declared[name] for name in attributes["columns"]]  # An older unit may have fewer.
    lengths = attributes.get("lengths", [None] * len(columns))
    content = blosc.decompress(chunk[:-_CRC_BYTES]) if chunk else b""
    rows = np.frombuffer(content, "<f8").reshape(len(columns), -1)
    return {
        column.name: row[:length].astype(column.dtype)
        for column, row, length in zip(columns, rows, lengths, strict=True)
    }


def _encode(kind: str, columns: Mapping[str, ArrayLike]) -> tuple[dict[str, Any], bytes]:
    """This function returns the metadata and the one chunk of a Zarr array, as Zarr writes them.

    Zarr itself takes longer to import, and to make an array, than a small unit takes to compute.
    """
    declared = KINDS[kind].columns
    if set(columns) != {column.name for column in declared}:
        raise ValueError(f"{kind} has other columns than {sorted(columns)}")
    values = [np.asarray(columns[column.name], column.dtype) for column in declared]
    lengths = list(map(len, values))
    rows = np.full((len(values), max(lengths)), np.nan, "<f8")
    for row, column_values in zip(rows, values, strict=True):
        row[: len(column_values)] = column_values
    attributes: dict[str, Any] = {"columns": [column.name for column in declared]}
    if len(set(lengths)) > 1:
        attributes["lengths"] = lengths
    chunk_shape = [len(declared), max(rows.shape[1], 1)]
    metadata = {
        "shape": list(rows.shape),
        "data_type": "float64",
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": chunk_shape}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
        "fill_value": "NaN",
        "codecs": [
            {"name": "bytes", "configuration": {"endian": "little"}},
            {"name": "blosc", "configuration": _BLOSC},
            {"name": "crc32c"},
        ],
        "attributes": attributes,
        "dimension_names": ["column", "row"],
        "zarr_format": 3,
        "node_type": "array",
        "storage_transformers": [],
    }
    if not rows.size:
        return metadata, b""
    compressed = Blosc(_BLOSC["cname"], _BLOSC["clevel"], Blosc.SHUFFLE).encode(rows)
    return metadata, compressed + google_crc32c.value(compressed).to_bytes(_CRC_BYTES, "little")

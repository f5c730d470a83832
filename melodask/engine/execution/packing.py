"""This module packs units for a graph, which must not grow as blocks times recordings.

Each block of the search names every recording, and each shard a run of them. So the names go once
into the run's scratch folder, and a packed unit says only which of them it has.
"""

from __future__ import annotations

import dataclasses
import functools
import uuid
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cloudpickle

from melodask.engine.execution.isolation import run_isolated
from melodask.engine.execution.worker import run_unit
from melodask.io.files import open_durable, sync_folder
from melodask.stages.unit import AnyUnit
from melodask.store.schema import SEARCH_LIMITS, SEARCH_MERGE, SEARCH_SHARD
from melodask.store.units import SCRATCH

_SEARCH_KINDS = (SEARCH_LIMITS, SEARCH_SHARD, SEARCH_MERGE)
_LEAST_NAMES = 64  # Fewer are not worth a file.


@dataclasses.dataclass(frozen=True)
class _StoredNames:
    """This class stands for some lines of a file. Unpickled, it is the list of those lines."""

    path: Path
    first: int
    after: int

    def __reduce__(self) -> tuple[Any, ...]:
        return _read_names, (self.path, self.first, self.after)


def _read_names(path: Path, first: int, after: int) -> list[str]:
    return path.read_text("ascii").split()[first:after]


class UnitPacker:
    """The packer turns the units of one graph into the bytes that workers unpack and call."""

    def __init__(self, root: Path, units: Sequence[AnyUnit]) -> None:
        self._root, self._path = root, root / SCRATCH / f"names-{uuid.uuid4().hex}"
        self._names = max(map(_searched_by, units), key=len, default=[])
        self._places = {name: place for place, name in enumerate(self._names)}
        if len(self._names) >= _LEAST_NAMES:
            with open_durable(self._path) as file:
                file.write("\n".join(self._names).encode("ascii"))
            sync_folder(self._path.parent)

    def pack(self, unit: AnyUnit, *, is_isolated: bool = False) -> bytes:
        """This method packs a call that runs the unit, if need be in a process of its own."""
        names = _searched_by(unit)
        if len(names) >= _LEAST_NAMES:
            first = self._places.get(names[0], 0)
            if self._names[first : first + len(names)] == names:
                stored = _StoredNames(self._path, first, first + len(names))
                unit = dataclasses.replace(unit, inputs=unit.inputs | {"recordings": stored})
        work = functools.partial(run_unit, self._root, unit)
        if is_isolated:
            work = functools.partial(run_isolated, work, unit)
        return zlib.compress(cloudpickle.dumps(work), 1)


def _searched_by(unit: AnyUnit) -> list[str]:
    return unit.inputs["recordings"] if unit.kind in _SEARCH_KINDS else []

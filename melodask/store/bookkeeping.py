"""The small files of a run's bookkeeping: each has a checksum, and is replaced whole."""

from __future__ import annotations

from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

from melodask.io.files import open_replacement
from melodask.store.sealed import group_metadata, seal, unseal
from melodask.store.units import SCRATCH

Note = TypeVar("Note", bound=BaseModel)


def read_note(file: Path, model: type[Note]) -> Note | None:
    """None if it is missing or damaged."""
    try:
        attributes = unseal(file.read_bytes())
    except FileNotFoundError:
        return None
    return None if attributes is None else model.model_validate(attributes)


def write_note(root: Path, file: Path, note: BaseModel) -> None:
    with open_replacement(root / file, scratch=root / SCRATCH) as opened:
        opened.write(seal(group_metadata(note.model_dump())))

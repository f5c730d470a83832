"""This module reads and writes a run's small bookkeeping files, such as its ledger.

Each file has a checksum, and is replaced whole.
"""

from __future__ import annotations

from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

from melodask.io.files import open_replacement
from melodask.store.checksums import encode_with_checksum, group_metadata, verified_attributes
from melodask.store.folder import check_still_locked
from melodask.store.units import SCRATCH

Model = TypeVar("Model", bound=BaseModel)


def read_bookkeeping(file: Path, model: type[Model]) -> Model | None:
    """This function returns a file's content, or None if the file is missing or damaged."""
    try:
        attributes = verified_attributes(file.read_bytes())
    except FileNotFoundError:
        return None
    return None if attributes is None else model.model_validate(attributes)


def write_bookkeeping(root: Path, file: Path, content: BaseModel) -> None:
    """This function replaces a file atomically. Its path is relative to the run's folder."""
    with open_replacement(root / file, scratch=root / SCRATCH) as stream:
        stream.write(encode_with_checksum(group_metadata(content.model_dump())))
        check_still_locked(root)

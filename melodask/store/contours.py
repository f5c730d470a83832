"""This module keeps plain copies of smooth contours, which are quicker to read than to make.

A copy is never needed: one that is missing or damaged is made again from its units. So anyone may
write one, with no lock, and a failure to do so is no error.
"""

from __future__ import annotations

import contextlib
import uuid
from pathlib import Path

import google_crc32c
import numpy as np
from numpy.typing import NDArray

_FOLDER = Path("plan", "contours")
_SUFFIX = ".v1"  # Raise it when the smoothing changes.
_CRC_BYTES = 4


def copy_path(root: Path, candidates: str) -> Path:
    """This function returns where the copy for a candidates unit is, or would be."""
    return root / _FOLDER / f"{candidates}{_SUFFIX}"


def copy_files(root: Path) -> list[Path]:
    """This function lists the copies, with any that were left unfinished."""
    return list((root / _FOLDER).glob("candidates-*"))


def read_copy(root: Path, candidates: str) -> NDArray[np.float32] | None:
    """This function returns a candidates unit's smooth contour, if its copy is as written."""
    try:
        with copy_path(root, candidates).open("rb", buffering=0) as file:
            checksum, content = file.read(_CRC_BYTES), file.read()
    except OSError:
        return None
    is_intact = checksum == _checksum(candidates, content)
    return np.frombuffer(content, "<f4").copy() if is_intact else None


def write_copy(root: Path, candidates: str, cents: NDArray[np.float32]) -> None:
    """This function stores a candidates unit's smooth contour, if it can."""
    path, content = copy_path(root, candidates), cents.astype("<f4").tobytes()
    partial = path.with_suffix(f".{uuid.uuid4().hex}")
    with contextlib.suppress(OSError):
        path.parent.mkdir(exist_ok=True)
        try:
            partial.write_bytes(_checksum(candidates, content) + content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def _checksum(candidates: str, content: bytes) -> bytes:
    """This function covers the name too, so that no copy passes for another recording's."""
    checksum: int = google_crc32c.extend(google_crc32c.value(candidates.encode()), content)
    return checksum.to_bytes(_CRC_BYTES, "little")

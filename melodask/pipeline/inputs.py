"""Digests of the recordings' files, by which a job knows what has changed."""

from __future__ import annotations

import contextlib
import hashlib
import os
import time
from collections.abc import Iterable
from pathlib import Path

from melodask.errors import InputError
from melodask.io.manifest import Recording
from melodask.io.text import read_bytes
from melodask.store.ledger import InputFile, Ledger

_SETTLED_NANOSECONDS = 3 * 10**9  # some file systems keep times to the nearest 2 s


def digest_inputs(
    recordings: Iterable[Recording], earlier: Ledger | None
) -> dict[str, InputFile | str]:
    """By id: the recording's file, or the reason why the recording cannot be mined."""
    files = (entry.file for entry in earlier.recordings) if earlier else ()
    known = {file.path: file for file in files if file}
    found: dict[str, InputFile | str] = {}
    for recording in recordings:
        if recording.problem or recording.pitch_file is None:
            found[recording.id] = str(recording.problem)
            continue
        try:
            found[recording.id] = _digest(recording.pitch_file.absolute(), known)
        except InputError as error:
            found[recording.id] = str(error)
    return found


def _digest(path: Path, known: dict[str, InputFile]) -> InputFile:
    stamp = []
    with contextlib.suppress(OSError):  # reading it gives the better message
        facts = os.stat(path)
        # A file this fresh could change again with no change of its times.
        if time.time_ns() - facts.st_ctime_ns > _SETTLED_NANOSECONDS:
            stamp = [facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns]
    earlier = known.get(str(path))
    if earlier and stamp and earlier.stamp == stamp:
        return earlier
    digest = hashlib.sha256(read_bytes(path)).hexdigest()
    return InputFile(path=str(path), stamp=stamp, sha256=digest)

"""This module finds the file that a manifest names, however its path was typed."""

from __future__ import annotations

import functools
import os
import unicodedata
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from urllib.parse import unquote


def file_locator(folder: Path) -> Callable[[str], Path]:
    """This function returns a finder of paths under a folder, which lists each folder once.

    A path may have Windows' slashes or letter case, and a Mac's accents in any of its parts.
    If nothing fits, the finder returns the path as it was written.
    """

    @functools.cache
    def entries_by_key(parent: Path) -> dict[str, list[str]]:
        entries = defaultdict(list)
        try:
            names = os.listdir(parent)
        except (OSError, ValueError):
            names = []
        for name in names:
            for key in {_composed(name), "/" + _composed(name).casefold()}:
                entries[key].append(name)
        return entries

    def step(parent: Path, part: str) -> Path:
        if os.path.exists(parent / part):
            return parent / part
        entries = entries_by_key(parent)
        names = entries.get(_composed(part)) or entries.get("/" + _composed(part).casefold(), [])
        return parent / (names[0] if len(names) == 1 else part)

    def locate(written: str) -> Path:
        as_written = folder / os.path.expanduser(written.replace("\0", ""))
        if os.path.exists(as_written):
            return as_written
        typed = unquote(written[7:]) if written.startswith("file:///") else written.strip('"')
        parts = Path(os.path.expanduser(typed.replace("\\", "/"))).parts
        found = functools.reduce(step, parts, folder)
        return found if os.path.exists(found) else as_written

    return locate


def _composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)

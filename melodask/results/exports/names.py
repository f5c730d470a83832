"""This module turns recordings' ids, which may be any text, into names of files."""

from __future__ import annotations

import hashlib
import re
import unicodedata
from collections.abc import Iterable

_LONGEST_NAME_BYTES = 200
_UNSAFE = re.compile(r'[\x00-\x1f<>:"/\\|?*]|^[.\s]|[.\s]$')
# Windows opens a device for these names, whatever comes after the first dot.
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *\.", re.I)


def file_names(
    ids: Iterable[str], most_bytes: int = _LONGEST_NAME_BYTES, followed_by: str = "."
) -> dict[str, str]:
    """This function gives each id the start of a file name that is safe and distinct on any system.

    Of two ids that ask for one name, the later gets a hash. So give it all of a run's ids, in the
    run's order, whichever of them are written.

    >>> list(file_names(["CON", "a/b", "a_b"]).values())
    ['_CON-a3dbc4b6', 'a_b', 'a_b-648fa9b3']
    """
    names: dict[str, str] = {}
    taken = set()
    for recording in ids:
        whole = _UNSAFE.sub("_", recording)
        name = whole.encode()[:most_bytes].decode(errors="ignore")
        if _DEVICE.match(name + followed_by):
            name = f"_{name}"
        if name != whole or _as_compared(name) in taken:
            name = stem = f"{name}-{hashlib.sha256(recording.encode()).hexdigest()[:8]}"
            number = 1
            while _as_compared(name) in taken:  # Another id may be spelt like that.
                number += 1
                name = f"{stem}-{number}"
        taken.add(_as_compared(name))
        names[recording] = name
    return names


def _as_compared(name: str) -> str:
    """This function drops what macOS and Windows ignore: case, and how accents are composed."""
    return unicodedata.normalize("NFD", unicodedata.normalize("NFD", name).casefold())

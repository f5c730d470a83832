"""This module describes a media file in the way that ELAN itself does."""

from __future__ import annotations

import contextlib
import os
import re
import urllib.parse
from pathlib import Path

_TYPES = {
    "audio/x-wav": "wav wave",
    "video/mp4": "mp4 mpg4",
    "video/mpeg": "mpg mpeg",
    "video/quicktime": "mov qt",
    "video/*": "3g2 3gp asf avi f4v flv m2t m2ts m4v mkv mod mts mxf ogv ts vob webm wmv",
}
_TYPE_BY_SUFFIX = {f".{suffix}": kind for kind, text in _TYPES.items() for suffix in text.split()}
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def media_descriptor(media: Path, folder: Path | None) -> dict[str, str]:
    """This function returns the attributes that link a media file to a document in `folder`.

    ELAN's addresses only look like URLs: it drops the scheme, and opens the rest with no decoding.
    Where that fails it tries the relative address, so the two files can move together.
    """
    if ".." in media.parts:
        media = media.parent.resolve() / media.name
    path = media.as_posix()
    is_on_a_share = path.startswith("//")
    attributes = {
        "MEDIA_URL": f"file:{path}" if is_on_a_share else f"file:///{path.lstrip('/')}",
        "MIME_TYPE": _TYPE_BY_SUFFIX.get(media.suffix.lower(), "audio/*"),
    }
    if folder is not None:
        with contextlib.suppress(ValueError):  # Windows has no path from one drive to another.
            relative = Path(os.path.relpath(media, folder)).as_posix()
            is_above = relative.startswith("../")
            attributes["RELATIVE_MEDIA_URL"] = relative if is_above else f"./{relative}"
    return {name: _NOT_IN_XML.sub(_percent_encode, text) for name, text in attributes.items()}


def _percent_encode(character: re.Match[str]) -> str:
    """This function keeps the document readable. ELAN then asks where the media file is."""
    return urllib.parse.quote(os.fsencode(character[0]))

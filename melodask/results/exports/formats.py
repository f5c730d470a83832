"""This module chooses an export's format, by its name or by the suffix of its path."""

from __future__ import annotations

import os
import re
from pathlib import Path

from melodask.errors import SettingsError
from melodask.io.formats.writing.graphml import GRAPHML
from melodask.io.formats.writing.labels import LABEL_FORMATS
from melodask.io.formats.writing.table import CLIP_FORMATS, FORMATS
from melodask.results.exports.destinations import Destination, is_folder

_KNOWN = (*FORMATS, *LABEL_FORMATS, *CLIP_FORMATS, GRAPHML)
_ALIASES = {"praat": "textgrid", "elan": "eaf", "sv": "svl", "sonicvisualiser": "svl"}
_BY_SUFFIX = {name: name for name in _KNOWN if name != "audacity"} | {"pq": "parquet"}
# The programs that open these would choke on CSV.
_OTHER_SUFFIXES = re.compile(
    r"xls[mb]?|ods|docx?|pdf|html?|xml|json|ya?ml|srt|vtt|sv|ton|png|svg|jpe?g|zip|gz|bz2|xz|zst"
    r"|np[yz]|mat|h5|hdf5|feather|arrow|pkl|sqlite|midi?|flac|og[ga]|opus|m4a|aac|aiff?|mp4|webm"
    r"|gml|gexf"
)


def choose_format(format: str | None, to: Destination, *, is_network: bool = False) -> str:
    """This function returns the format that is named, or else that of the suffix, or else CSV."""
    chosen = _named_or_by_suffix(format, to)
    if chosen == GRAPHML and not is_network:
        raise SettingsError(f"{GRAPHML} holds a network: choose the table sharing")
    return chosen


def _named_or_by_suffix(format: str | None, to: Destination) -> str:
    if format is None:
        suffix = Path(to).suffix[1:].lower() if isinstance(to, str | os.PathLike) else ""
        if _OTHER_SUFFIXES.fullmatch(suffix) and not is_folder(to):
            raise SettingsError(
                f"{to}: an export cannot be a .{suffix} file: change the suffix, or choose a "
                f"--format from {', '.join(_KNOWN)}"
            )
        return _BY_SUFFIX.get(suffix, "csv")
    plain = re.sub(r"[ _-]", "", format.lower())
    if (chosen := _ALIASES.get(plain, plain)) not in _KNOWN:
        raise SettingsError(f"unknown format '{format}': choose from {', '.join(_KNOWN)}")
    return chosen

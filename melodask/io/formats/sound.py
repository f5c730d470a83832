"""This module recognises audio files. The package `melodask.audio` decodes them."""

from __future__ import annotations

import re

from melodask.io.formats.file_format import Ending, FileFormat

_LOSSLESS = ("wav", "wave", "w64", "flac", "aif", "aiff", "aifc", "caf")
_LOSSY = ("mp3", "ogg", "oga", "opus", "m4a", "mp4", "aac", "webm", "mka", "wma")
_SIGNATURE = re.compile(
    rb"RIFF|RF64|riff|FORM|fLaC|OggS|ID3|caff|....ftyp|\x1aE\xdf\xa3|\xff[\xe2-\xfd]", re.S
)

AUDIO = FileFormat(
    endings=tuple(Ending(suffix, "audio") for suffix in (*_LOSSLESS, *_LOSSY)),
    recognises=lambda content: bool(_SIGNATURE.match(content.data)),
    role="audio",
    is_binary=True,
)

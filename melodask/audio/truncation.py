"""This module detects a truncated WAV, AIFF, Ogg or MP3 by its framing, as FFmpeg does not."""

from __future__ import annotations

import os
import re
from typing import BinaryIO, Literal

_OGG_PAGE_BYTES = 65_307  # at most
_UNKNOWN_SIZE = 0x7FFF_0000  # a recorder that cannot seek back writes this or more


def is_cut_short(file: BinaryIO) -> bool:
    """This function says whether a file ends before its framing says that it should.

    The result is False where the format cannot tell, as for an MP3 with no Xing header.
    """
    size = file.seek(0, os.SEEK_END)
    head = _read(file, 0, 12)
    if head.startswith(b"RIFF"):
        return _chunk_overruns(file, size, b"data", "little")
    if head.startswith(b"FORM"):
        return _chunk_overruns(file, size, b"SSND", "big")
    if head.startswith(b"OggS"):
        return not _has_last_page(_read(file, max(size - 2 * _OGG_PAGE_BYTES, 0), size))
    start = 0
    if head.startswith(b"ID3"):
        start = 10 + sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:10])))
    return _stated_mp3_bytes(_read(file, start, 64)) > 1.01 * (size - start)


def _read(file: BinaryIO, start: int, count: int) -> bytes:
    file.seek(start)
    return file.read(count)


def _chunk_overruns(
    file: BinaryIO, size: int, name: bytes, order: Literal["little", "big"]
) -> bool:
    start = 12
    for _ in range(100):
        head = _read(file, start, 8)
        length = int.from_bytes(head[4:], order)
        if head.startswith(name):
            return size < start + 8 + length and length < _UNKNOWN_SIZE
        start += 8 + length + length % 2
    return False


def _has_last_page(tail: bytes) -> bool:
    for page in re.finditer(rb"OggS\x00[\x04-\x07].{20}(.)", tail, re.DOTALL):
        body = page.end() + page[1][0]
        if body + sum(tail[page.end() : body]) <= len(tail):
            return True
    return False


def _stated_mp3_bytes(frame: bytes) -> int:
    header = re.match(rb"\xff.{12,37}(?:Xing|Info)\0\0\0(.)(.{8})", frame, re.DOTALL)
    if header is None or not header[1][0] & 2:
        return 0
    has_frame_count = header[1][0] & 1
    return int.from_bytes(header[2][4:] if has_frame_count else header[2][:4], "big")

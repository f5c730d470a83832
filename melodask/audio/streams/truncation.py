"""This module detects a truncated file by its framing, as FFmpeg does not."""

from __future__ import annotations

import os
import re
from typing import BinaryIO, Literal

_OGG_PAGE_BYTES = 65_307  # at most
_TAG_BYTES = 1024  # at the end of an MP3
_UNKNOWN_SIZE = 0x7FFF_0000  # a recorder that cannot seek back writes this or more


def is_cut_short(file: BinaryIO) -> bool:
    """This function says whether a file ends before its framing says that it should.

    The result is False where the format cannot tell, as for an MP3 with no Xing header.
    """
    size = file.seek(0, os.SEEK_END)
    head = _read(file, 0, 12)
    if head.startswith(b"RIFF") and head.endswith(b"AVI "):
        return size < 8 + int.from_bytes(head[4:8], "little") < _UNKNOWN_SIZE
    if head.startswith(b".snd"):
        start, length = int.from_bytes(head[4:8], "big"), int.from_bytes(head[8:], "big")
        return size < start + length and length < _UNKNOWN_SIZE
    if head.startswith((b"RF64", b"BW64")):
        sizes = _read(file, 12, 16)
        return sizes.startswith(b"ds64") and size < int.from_bytes(sizes[8:], "little") < 2**62
    if head.startswith(b"riff"):  # Wave64
        return size < int.from_bytes(_read(file, 16, 8), "little") < 2**62
    if head.startswith(b"\x30\x26\xb2\x75"):
        return size < _stated_asf_bytes(_read(file, 0, 2**16))
    if head.startswith(b"RIFF"):
        return _chunk_overruns(file, size, b"data", "little")
    if head.startswith(b"FORM"):
        return _chunk_overruns(file, size, b"SSND", "big")
    if head.startswith(b"OggS"):
        return not _has_last_page(_read(file, max(size - 2 * _OGG_PAGE_BYTES, 0), size))
    stated_bytes, actual_bytes = _mp3_sizes(file)
    return stated_bytes > 1.01 * actual_bytes


def has_stated_mp3_size(file: BinaryIO) -> bool:
    """This function says whether an MP3 has a Xing header, and is as large as that says."""
    stated_bytes, actual_bytes = _mp3_sizes(file)
    return stated_bytes > 0 and 0 <= actual_bytes - stated_bytes <= _TAG_BYTES


def _mp3_sizes(file: BinaryIO) -> tuple[int, int]:
    """This function returns the bytes that a Xing header states, or 0, and those that are there."""
    head, start = _read(file, 0, 10), 0
    if head.startswith(b"ID3"):
        start = 10 + sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:])))
    return _stated_mp3_bytes(_read(file, start, 64)), file.seek(0, os.SEEK_END) - start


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


def _stated_asf_bytes(head: bytes) -> int:
    properties = re.search(rb"\xa1\xdc\xab\x8c.{36}(.{8}).{40}(.)", head, re.DOTALL)
    if properties is None or properties[2][0] & 1:  # a broadcast has no size
        return 0
    return int.from_bytes(properties[1], "little")


def _stated_mp3_bytes(frame: bytes) -> int:
    header = re.match(rb"\xff.{12,37}(?:Xing|Info)\0\0\0(.)(.{8})", frame, re.DOTALL)
    if header is None or not header[1][0] & 2:
        return 0
    has_frame_count = header[1][0] & 1
    return int.from_bytes(header[2][4:] if has_frame_count else header[2][:4], "big")

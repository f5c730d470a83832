"""This module finds the lost and damaged pages of an Ogg file, which FFmpeg skips in silence."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from typing import BinaryIO

_HEADER_BYTES = 27
_LAST_PAGE_FLAG = 4
_SEARCH_BYTES = 2**17  # two of the largest pages
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def count_breaks(file: BinaryIO) -> int:
    """This function counts the places where the numbers of the intact pages skip any.

    A lost last page counts too.
    """
    count, has_ended = 0, False
    expected: dict[bytes, int] = {}  # by a stream's serial number
    for page in _intact_pages(file):
        serial, number = page[14:18], int.from_bytes(page[18:22], "little")
        count += number > expected.get(serial, number)
        expected[serial], has_ended = number + 1, bool(page[5] & _LAST_PAGE_FLAG)
    return count + (not has_ended)


def _intact_pages(file: BinaryIO) -> Iterator[bytes]:
    """This function yields the pages whose checksum is right."""
    start = 0
    while True:
        file.seek(start)
        page = file.read(_HEADER_BYTES)
        if len(page) < _HEADER_BYTES:
            return
        sizes = file.read(page[-1])
        page += sizes + file.read(sum(sizes))
        if page.startswith(b"OggS") and _has_right_checksum(page):
            yield page
            start += len(page)
        else:
            file.seek(start + 1)
            if (offset := file.read(_SEARCH_BYTES).find(b"OggS")) < 0:
                return
            start += 1 + offset


def _has_right_checksum(page: bytes) -> bool:
    # Ogg's CRC is zlib's with the bits in the other order, and with no inversion at either end.
    blank = page[:22] + bytes(4) + page[26:]
    checksum = zlib.crc32(blank.translate(_REVERSED_BITS), 0xFFFF_FFFF) ^ 0xFFFF_FFFF
    return checksum.to_bytes(4, "big").translate(_REVERSED_BITS) == page[22:26]

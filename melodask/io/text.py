"""The one place where a user's file becomes text."""

from __future__ import annotations

import codecs
import gzip
import io
import logging
import stat
import zlib
from pathlib import Path

from melodask.errors import InputError

LARGEST_FILE_BYTES = 2**29  # about 25 hours of pitch at a hop of 4.4 ms

_log = logging.getLogger(__name__)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        facts = path.stat()
        if stat.S_ISDIR(facts.st_mode):
            raise InputError(f"{path}: is a folder, not a file")
        if not stat.S_ISREG(facts.st_mode):
            raise InputError(f"{path}: is not an ordinary file")
        _check_size(facts.st_size, path)
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path)


def decode(content: bytes, path: Path) -> str:
    """Unpack gzip, find the encoding, and end every line with a line feed."""
    if content.startswith(b"\x1f\x8b"):
        content = _unpacked(content, path)
    encoding = _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8" or b"\0" in content:
            raise InputError(f"{path}: is not a text file, or is cut short") from None
        _log.warning("%s is not UTF-8, and was read as Windows-1252: check its accents", path)
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: is not a text file")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 with no mark: every other byte of Latin text is zero.
    even, odd = content[0:200:2], content[1:200:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and not others.count(0):
            return encoding
    return "utf-8"


def _unpacked(content: bytes, path: Path) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as packed:
            unpacked = packed.read(LARGEST_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is damaged or cut short ({error})") from None
    _check_size(len(unpacked), path)
    return unpacked


def _check_size(size: int, path: Path) -> None:
    if size > LARGEST_FILE_BYTES:
        raise InputError(f"{path}: holds more than the limit of {LARGEST_FILE_BYTES >> 20} MiB")

"""This module is the one place where a user's file is opened, unpacked and turned into text."""

from __future__ import annotations

import bz2
import codecs
import contextlib
import gzip
import hashlib
import io
import logging
import re
import stat
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from melodask.errors import InputError
from melodask.io.text.workbook import is_office_file, read_sheet

LARGEST_FILE_BYTES = 2**29  # about 25 hours of pitch at a hop of 4.4 ms
LARGEST_AUDIO_BYTES = 2**34  # about 8 hours of 24-bit stereo at 96 kHz

_log = logging.getLogger(__name__)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {"cp1252": "Windows-1252", "mac_roman": "Mac Roman", "cp850": "DOS 850"}
_SAMPLE_BYTES = 2**18
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_ACCENTED_LETTER = re.compile("[\xc0-\u017f\u0900-\u0d7f\u1e00-\u1eff]")  # Latin or Indic
_ACCENTS = "àáâãäåçèéêëìíîïñòóôõöøùúûüß"
_PLAUSIBLE = re.compile(
    rf"[{_ACCENTS}](?=[a-z])|(?<=[A-Za-z])[{_ACCENTS}]|(?<![a-z])[{_ACCENTS.upper()}](?=[a-z])"
    r"|(?<=\w)\u2019(?=s\b)|(?<= )[\u2013\u2014](?= )"
)


@contextlib.contextmanager
def open_input(path: Path, largest_bytes: int) -> Iterator[BinaryIO]:
    """This function opens an ordinary file for reading, and turns any failure into InputError."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path}: is a folder, not a file")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: is not an ordinary file")
        check_size(status.st_size, path, largest_bytes)
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def check_size(size: int, path: Path, largest_bytes: int) -> None:
    """This function raises InputError if a size is over the limit."""
    if size > largest_bytes:
        raise InputError(f"{path}: holds more than the limit of {largest_bytes >> 20:,} MiB")


def digest_file(path: Path, *, is_audio: bool) -> str:
    """This function returns the SHA-256 of a file's bytes, in hexadecimal."""
    with open_input(path, LARGEST_AUDIO_BYTES if is_audio else LARGEST_FILE_BYTES) as file:
        digest = hashlib.sha256()
        while part := file.read(2**20):
            digest.update(part)
        return digest.hexdigest()


def read_bytes(path: Path) -> bytes:
    """This function returns a file's bytes as they are stored."""
    with open_input(path, LARGEST_FILE_BYTES) as file:
        return file.read()


def read_text(path: Path, code_page: str | None = None) -> str:
    """This function returns a file's text, unpacked and decoded. A workbook gives CSV."""
    content = unpack(read_bytes(path), path)
    if not is_office_file(content):
        return decode(content, path, code_page)
    text, warnings = read_sheet(content, path)
    for warning in warnings:
        _log.warning("%s: %s", path, warning)
    return text


def read_head(path: Path, count: int) -> bytes:
    """This function returns a file's first bytes, unpacked."""
    with open_input(path, LARGEST_AUDIO_BYTES) as file:
        return _read_unpacked(file, count, path)


def unpack(content: bytes, path: Path) -> bytes:
    """This function undoes gzip or bzip2, and returns any other content as it is."""
    unpacked = _read_unpacked(io.BytesIO(content), LARGEST_FILE_BYTES + 1, path)
    check_size(len(unpacked), path, LARGEST_FILE_BYTES)
    return unpacked


def _read_unpacked(file: BinaryIO, count: int, path: Path) -> bytes:
    """This function undoes gzip, or the bzip2 of a Sonic Visualiser or Tony session."""
    signature = re.match(rb"(\x1f\x8b)|BZh\d1AY", file.read(8))
    file.seek(0)
    if signature is None:
        return file.read(count)
    try:
        with gzip.GzipFile(fileobj=file) if signature[1] else bz2.BZ2File(file) as packed:
            return packed.read(count)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the packed data is damaged or cut short ({error})") from None


def decode(content: bytes, path: Path, code_page: str | None = None) -> str:
    """This function finds the encoding, decodes, and ends every line with a line feed.

    `code_page` is for a file that is not Unicode.
    """
    encoding = _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8" or b"\0" in content:
            raise InputError(f"{path}: is not a text file, or is cut short") from None
        text = _decode_legacy(content, path, code_page)
    if "\0" in text:
        raise InputError(f"{path}: is not a text file")
    text = text.replace("\ufeff", "").rstrip("\x1a")  # files that were joined keep their marks
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 with no mark: every other byte of Latin text is zero.
    even, odd = content[0:200:2], content[1:200:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and not others.count(0):
            return encoding
    return "utf-8"


def _decode_legacy(content: bytes, path: Path, code_page: str | None) -> str:
    sample = content[:_SAMPLE_BYTES].decode(errors="surrogateescape")
    if code_page or len(_ACCENTED_LETTER.findall(sample)) <= len(_STRAY_BYTE.findall(sample)):
        return content.decode(code_page or _guess_code_page(content, path), errors="replace")
    _log.warning("%s: is UTF-8 but for some bytes, which were read as Windows-1252", path)
    return _STRAY_BYTE.sub(
        lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", "replace"),
        content.decode(errors="surrogateescape"),
    )


def _guess_code_page(content: bytes, path: Path) -> str:
    """This function returns the code page that puts most accents where words have them."""
    sample = content[:_SAMPLE_BYTES]
    guess = max(
        _CODE_PAGES, key=lambda page: len(_PLAUSIBLE.findall(sample.decode(page, "replace")))
    )
    _log.warning(
        "%s: is not UTF-8, and was read as %s: if its accents are wrong, set input.encoding",
        path,
        _CODE_PAGES[guess],
    )
    return guess

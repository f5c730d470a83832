"""This module judges what a file holds by its first bytes, for files whose names do not say."""

from __future__ import annotations

from pathlib import Path

from melodask.io.formats.arrays import NUMPY
from melodask.io.formats.file_format import Content, Role
from melodask.io.formats.registry import find_format
from melodask.io.text.reading import read_bytes, read_head, unpack
from melodask.io.text.workbook import is_office_file
from melodask.settings import InputSettings

_HEAD_BYTES = 2**16


def judge_content(path: Path, settings: InputSettings) -> Role:
    """This function returns a file's role, or raises InputError to say why it is of no use."""
    head = read_head(path, _HEAD_BYTES)
    is_whole = len(head) < _HEAD_BYTES
    role = _role_of(Content(path, head, "latin-1", is_whole, settings))
    if role == "unknown":  # Only the whole of a workbook, or of some JSON, can tell.
        return _role_of(Content(path, unpack(read_bytes(path), path), "latin-1", True, settings))
    return role


def _role_of(content: Content) -> Role:
    is_cut_workbook = is_office_file(content.data) and not content.is_whole
    if is_cut_workbook and not NUMPY.recognises(content):
        return "unknown"
    role = find_format(content).role
    return role(content) if callable(role) else role

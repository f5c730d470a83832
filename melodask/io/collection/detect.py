"""This module judges what a file holds by its first bytes, for files whose names do not say."""

from __future__ import annotations

from pathlib import Path

from melodask.io.formats.file_format import Content, Role
from melodask.io.formats.registry import find_format
from melodask.io.text.reading import read_head

_HEAD_BYTES = 2**16


def judge_content(path: Path) -> Role:
    """This function returns a file's role, or raises InputError to say why it is of no use."""
    head = read_head(path, _HEAD_BYTES)
    content = Content(path, head, "latin-1", is_whole=len(head) < _HEAD_BYTES)
    role = find_format(content).role
    return role(content) if callable(role) else role

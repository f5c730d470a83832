"""This module lists the input formats. A new format is one module and one line in `FORMATS`."""

from __future__ import annotations

from collections.abc import Callable

from melodask.io.formats import (
    arrays,
    jams,
    json_tables,
    markup,
    praat,
    sound,
    subtitles,
    text_tables,
)
from melodask.io.formats.file_format import Content, FileFormat

# The first format that recognises a file reads it. Binary formats stand before those of text,
# since asking for a binary file's text is an error. The last format recognises every file.
FORMATS: tuple[FileFormat, ...] = (
    sound.AUDIO,
    arrays.NUMPY,
    praat.PRAAT_BINARY,
    praat.PRAAT_TEXT,
    markup.XML,
    jams.JAMS,
    json_tables.JSON,
    subtitles.SUBTITLES,
    text_tables.TEXT_TABLE,
)


def find_format(
    content: Content, is_candidate: Callable[[FileFormat], object] = lambda _: True
) -> FileFormat:
    """This function returns the first of the candidate formats that recognises the content."""
    candidates = filter(is_candidate, FORMATS)
    return next(file_format for file_format in candidates if file_format.recognises(content))

"""This module finds again the recordings that stored work names, after the collection changed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from melodask.results.reader import RunReader
from melodask.store.edits import RecordingMark

_SAME_LENGTH_SECONDS = 2  # Audio and its pitch track, or two encodings of it, differ by less.


def marks_of(reader: RunReader, recordings: Iterable[str]) -> dict[str, RecordingMark]:
    """This function returns the marks of some of a run's mined recordings."""
    files = {name: reader.entries[name].file for name in recordings}
    return {
        name: RecordingMark(file.sha256 if file else "", round(reader.duration(name), 3))
        for name, file in files.items()
    }


class RecordingFinder:
    """This class tells what a recording that was marked earlier is called in a collection now."""

    def __init__(self, present: Mapping[str, RecordingMark]) -> None:
        self._present = present
        self._by_digest = {mark.sha256: name for name, mark in reversed(list(present.items()))}

    def find(self, name: str, mark: RecordingMark) -> str | None:
        """This method returns the recording's present id, or None if it has left the collection.

        The same file counts under any id. Another file counts under the same id if it is as long,
        as a new pitch track of the same performance is.
        """
        namesake = self._present.get(name)
        if namesake and namesake.sha256 == mark.sha256:
            return name
        if mark.sha256 and mark.sha256 in self._by_digest:
            return self._by_digest[mark.sha256]
        is_as_long = namesake and abs(namesake.seconds - mark.seconds) <= _SAME_LENGTH_SECONDS
        return name if is_as_long else None

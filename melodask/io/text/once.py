"""This module keeps a file from being read twice, even if reading it fails."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from melodask.errors import InputError

File = TypeVar("File", bound=Hashable)
Outcome = TypeVar("Outcome")


class ReadOnce(Generic[File, Outcome]):
    """This class wraps a reader, and remembers each file's result or its error."""

    def __init__(self, read: Callable[[File], Outcome]) -> None:
        self._read = read
        self._outcomes: dict[File, Outcome | InputError] = {}

    def __call__(self, file: File) -> Outcome:
        if file not in self._outcomes:
            try:
                self._outcomes[file] = self._read(file)
            except InputError as error:
                self._outcomes[file] = InputError(str(error))  # its traceback would hold the text
        outcome = self._outcomes[file]
        if isinstance(outcome, InputError):
            raise outcome
        return outcome

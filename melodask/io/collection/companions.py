"""This module parses the files beside a recording: its tonic, solos, annotations and metadata."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Generic, TypeVar

from melodask.errors import InputError
from melodask.io.collection.metadata import read_metadata
from melodask.io.formats.annotations import (
    in_tier,
    listed_solos,
    named_solos,
    read_annotations,
    tiers_of,
)
from melodask.io.formats.tonics import parse_tonic_file
from melodask.io.intervals import Interval
from melodask.io.text.reading import read_text
from melodask.settings import InputSettings

Parsed = TypeVar("Parsed")


class CompanionReader:
    """This class parses a file when it is first asked for, however many recordings share it."""

    def __init__(self, code_page: str | None) -> None:
        self.tonics = _ParsedOnce(lambda path: parse_tonic_file(read_text(path, code_page), path))
        self.intervals = _ParsedOnce(lambda path: read_annotations(path, code_page))
        self.metadata = _ParsedOnce(lambda path: read_metadata(path, code_page))


class _ParsedOnce(Generic[Parsed]):
    """This class wraps a parser, and remembers each file's result or its error."""

    def __init__(self, parse: Callable[[Path], Parsed]) -> None:
        self._parse = parse
        self._outcomes: dict[Path, Parsed | InputError] = {}

    def __call__(self, path: Path) -> Parsed:
        if path not in self._outcomes:
            try:
                self._outcomes[path] = self._parse(path)
            except InputError as error:
                self._outcomes[path] = InputError(str(error))  # its traceback would hold the text
        outcome = self._outcomes[path]
        if isinstance(outcome, InputError):
            raise outcome
        return outcome


def read_solos(path: Path, settings: InputSettings) -> list[Interval]:
    """This function returns the percussion solos that a file of solos lists."""
    return select_solos(read_annotations(path, settings.encoding), settings.tier, path)


def select_solos(intervals: list[Interval], tier: str | None, path: Path) -> list[Interval]:
    """This function picks the solos from the intervals of a file of solos, and checks them."""
    tiers = tiers_of(intervals)
    if tier in tiers:
        intervals = in_tier(intervals, tier, path)
    elif len(tiers) > 1 and not named_solos(intervals):
        raise InputError(f"{path}: has the tiers {', '.join(tiers)}: choose one with input.tier")
    solos = listed_solos(intervals)
    if any(solo.start == solo.end > 0 for solo in solos):
        raise InputError(f"{path}: each solo needs a start and an end")
    return solos

"""This module sorts recordings by artist, raga or recording, and says how much melody each has."""

from __future__ import annotations

import logging
import weakref
from collections.abc import Sequence

import numpy as np

from melodask.errors import SettingsError
from melodask.melody.smoothing import RATE_HZ
from melodask.results.reader import RunReader
from melodask.wording import counted, join_alternatives, join_first

_log = logging.getLogger(__name__)
FIELDS = ("artist", "raga", "recording")
_MOST_NAMED = 3
_KEPT_SECONDS: weakref.WeakKeyDictionary[RunReader, dict[str, float]] = weakref.WeakKeyDictionary()


def checked_choice(option: str, value: str, choices: Sequence[str]) -> str:
    """This function returns the choice that a user means, in the singular, or refuses the value."""
    chosen = str(value).strip().lower().removesuffix("s")
    if chosen not in choices:
        raise SettingsError(f"{option} = {value!r}: choose {join_alternatives(choices)}")
    return chosen


def categories_of(reader: RunReader, by: str, recordings: Sequence[str]) -> list[str]:
    """This function returns each recording's artist, raga or id, in its commonest spelling.

    Recordings that have none share a name in brackets, so that no table drops them.
    """
    if by == "recording":
        return list(recordings)
    spellings, unknown = reader.spellings(by), f"(no {by})"
    return [spellings.get(reader.folded_metadata(name, by), unknown) for name in recordings]


def warn_of_unknown(reader: RunReader, by: str, recordings: Sequence[str]) -> None:
    """This function names the recordings that lack the field by which they are compared."""
    lacking = [name for name in recordings if not reader.folded_metadata(name, by)]
    if lacking and by != "recording":
        count, names = counted(len(lacking), "recording"), join_first(lacking, _MOST_NAMED)
        _log.warning("'(no %s)' stands for %s with no %s: %s", by, count, by, names)


def melody_seconds(reader: RunReader, recording: str) -> float:
    """This function returns the time in which a recording has pitch, outside what is left out."""
    kept = _KEPT_SECONDS.setdefault(reader, {})
    if recording not in kept:
        if profile := reader.candidates_facts(recording).get("profile"):
            kept[recording] = profile["seconds"]
        else:  # An earlier release stored no such figure.
            kept[recording] = np.count_nonzero(~np.isnan(reader.read_contour(recording))) / RATE_HZ
    return kept[recording]

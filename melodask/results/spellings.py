"""This module packs the spellings of phrases into a unit's columns, and unpacks them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from melodask.store.units import Table

Semitones = NDArray[np.int64]  # above the tonic, one for each svara of a phrase


def spelling_columns(spellings: Sequence[Semitones]) -> Table:
    """This function returns the columns `notes` and `semitones`."""
    notes = np.array(list(map(len, spellings)), np.int64)
    return {"notes": notes, "semitones": np.concatenate([notes[:0], *spellings])}


def stored_spellings(rows: Table) -> list[Semitones]:
    """This function returns each spelling in a unit of cuts or of groups."""
    return np.split(rows["semitones"], np.cumsum(rows["notes"]))[:-1]

"""This module packs the spellings of phrases into a unit's columns, and unpacks them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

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


def written_columns(spellings: Iterable[str]) -> tuple[Table, list[str]]:
    """This function returns the columns `notes` and `svara`, and the names that `svara` indexes."""
    names: dict[str, int] = {}
    notes, svaras = [], []
    for spelling in map(str.split, spellings):
        notes.append(len(spelling))
        svaras += [names.setdefault(name, len(names)) for name in spelling]
    return {"notes": np.array(notes, np.int64), "svara": np.array(svaras, np.int64)}, list(names)


def written_spellings(rows: Table, names: Sequence[str], chosen: NDArray[np.int64]) -> list[str]:
    """This function undoes `written_columns` for the spellings with the chosen indices."""
    svaras, ends = np.array(names, object)[rows["svara"]], np.cumsum(rows["notes"])[chosen]
    spans = zip((ends - rows["notes"][chosen]).tolist(), ends.tolist(), strict=True)
    return [" ".join(svaras[start:end].tolist()) for start, end in spans]

"""Which column of a pitch file holds what: by the settings, the header, or the values."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.errors import InputError
from melodask.io.formats.pitch_values import doubt_about_hertz
from melodask.io.text.numbers import NumberTable

_NAMES = {
    "confidence": re.compile(r"conf|prob|periodicity"),
    "voicing": re.compile(r"^(is.?)?voic(ed|ing)|^v/?uv$"),
    "other": re.compile(r"salience|energy|strength|centroid|section"),
    "time": re.compile(r"time|sec|^(t|s|ms)\b|^t_"),
    "pitch": re.compile(r"pitch|freq|f0|hz|hertz|(?<![a-z])cents?\b|midi"),
}
_FEW_FRAMES = 20
_SETTLES_IT = "say which is which, as in input.columns=[time,pitch,skip]"


class Columns(NamedTuple):
    places: dict[str, int]  # by role: pitch, and perhaps time, confidence and voicing
    names: dict[str, str]  # by role, for those that the header or the settings name
    warnings: list[str]


def find_columns(table: NumberTable, told: tuple[str, ...] | None, path: Path) -> Columns:
    filled = np.flatnonzero(~np.isnan(table.rows).all(axis=0)).tolist()
    # A second column of blanks is silence; any other holds labels, or is a stray separator.
    usable = filled if len(filled) > 1 else list(range(min(table.rows.shape[1], 2)))
    header = table.header if _fits(table, usable) else [""] * table.rows.shape[1]
    warnings: list[str] = []
    if told and len(told) in (len(usable), table.rows.shape[1]):
        order = usable if len(told) == len(usable) else range(len(told))
        places = {role: place for place, role in zip(order, told, strict=True) if role != "skip"}
        names = {role: header[place] or role for role, place in places.items()}
    else:
        roles = {place: _role(header[place]) for place in usable}
        places = {role: place for place, role in reversed(roles.items()) if role}
        names = {role: header[place] for role, place in places.items()}
        places.pop("other", None)
        unnamed = [place for place in usable if not roles[place]]
        if "pitch" not in places or "time" not in places:
            _guess(table.rows, unnamed, places, warnings, path)
        if told:
            warnings.append(f"has {len(usable)} columns, so input.columns does not apply to it")
    for place in sorted(places.values()):
        if place in table.faults:
            raise InputError(f"{path}: {table.faults[place]}")
    return Columns(places, names, warnings)


def _fits(table: NumberTable, usable: list[int]) -> bool:
    """Tells a header from a title."""
    names = len(list(filter(None, table.header)))
    return len(table.header) > max(usable) and names <= table.rows.shape[1] + (
        "label" in table.header
    )


def _role(name: str) -> str | None:
    return next((role for role, words in _NAMES.items() if words.search(name)), None)


def _guess(
    rows: NDArray[np.float64],
    left: list[int],
    places: dict[str, int],
    warnings: list[str],
    path: Path,
) -> None:
    """Add to `places` from the columns that are `left`."""
    if "time" not in places and len(left) > ("pitch" not in places):
        rising = [place for place in left if _rises(rows[:, place])]
        if rising:
            # The others that rise in step count the frames.
            places["time"] = min(rising, key=lambda place: _step(rows[:, place]))
            counters = [place for place in rising if _counts(rows[:, place])]
            left = [place for place in left if place != places["time"] and place not in counters]
        elif len(left) == 2 and not _is_share(rows[:, left[1]]):
            places["time"], left = left[0], left[1:]
    shares = [place for place in left if _is_share(rows[:, place])]
    if "pitch" not in places:
        likely = [place for place in left if place not in shares] or left[:1]
        if len(likely) > 1:
            likely = [place for place in likely if not doubt_about_hertz(rows[:, place])]
            warnings += [
                f"column {place + 1} was taken for the pitch: if not, {_SETTLES_IT}"
                for place in likely
            ]
        if len(likely) != 1:
            raise InputError(
                f"{path}: neither a header nor the values show which of its {rows.shape[1]} "
                f"columns is the pitch: {_SETTLES_IT}"
            )
        places["pitch"] = likely[0]
        shares = [place for place in shares if place != likely[0]]
        if shares and not places.keys() & {"confidence", "voicing"}:
            flags = [place for place in shares if np.isin(rows[:, place], (0, 1)).all()]
            places["voicing" if flags else "confidence"] = (flags or shares)[0]


def _rises(column: NDArray[np.float64]) -> bool:
    steps = np.diff(column[np.isfinite(column)])
    return bool((steps > 0).sum() > 3 * (steps < 0).sum() and (steps > 0).mean() > 0.2)


def _counts(column: NDArray[np.float64]) -> bool:
    """A short pitch can rise by 1 Hz a frame, too."""
    return set(np.diff(column)) == {1} and (column[0] <= 1 or len(column) > _FEW_FRAMES)


def _step(column: NDArray[np.float64]) -> float:
    return float(np.ptp(column[np.isfinite(column)]))


def _is_share(column: NDArray[np.float64]) -> bool:
    return not ((column < 0) | (column > 1)).any() and bool((column > 0).any())

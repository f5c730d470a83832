"""This module finds what each column of a pitch file holds, by settings, header or values."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.errors import InputError
from melodask.io.formats.pitch_values import doubt_about_hertz
from melodask.io.text.numbers import NumberTable

_ROLE_WORDS = {
    "confidence": re.compile(r"conf|prob|periodicity"),
    "voicing": re.compile(r"^(is.?)?voic(ed|ing)|^v/?uv$"),
    "other": re.compile(r"salience|energy|strength|centroid|section"),
    "time": re.compile(r"time|sec|^(t|s|ms)\b|^t_"),
    "pitch": re.compile(r"pitch|freq|f0|hz|hertz|(?<![a-z])cents?\b|midi"),
}
_FEW_FRAMES = 20
_ADVICE = "say which is which, as in input.columns=[time,pitch,skip]"


class Columns(NamedTuple):
    """This class says which columns of a pitch file are used, and for what."""

    indices: dict[str, int]  # by role: pitch, and perhaps time, confidence and voicing
    names: dict[str, str]  # by role, for those that the header or the settings name
    warnings: list[str]


def find_columns(table: NumberTable, given_roles: tuple[str, ...] | None, path: Path) -> Columns:
    """This function gives the columns their roles. `given_roles` is the setting input.columns."""
    filled = np.flatnonzero(~np.isnan(table.rows).all(axis=0)).tolist()
    # A second column of blanks is silence; any other holds labels, or is a stray separator.
    usable = filled if len(filled) > 1 else list(range(min(table.rows.shape[1], 2)))
    header = table.header if _has_header(table, usable) else [""] * table.rows.shape[1]
    warnings: list[str] = []
    if given_roles and len(given_roles) in (len(usable), table.rows.shape[1]):
        order = usable if len(given_roles) == len(usable) else range(len(given_roles))
        indices = {
            role: index for index, role in zip(order, given_roles, strict=True) if role != "skip"
        }
        names = {role: header[index] or role for role, index in indices.items()}
    else:
        roles = {index: _role_of_name(header[index]) for index in usable}
        indices = {role: index for index, role in reversed(roles.items()) if role}
        names = {role: header[index] for role, index in indices.items()}
        indices.pop("other", None)
        unnamed = [index for index in usable if not roles[index]]
        if "pitch" not in indices or "time" not in indices:
            _guess_roles(table.rows, unnamed, indices, warnings, path)
        if given_roles:
            warnings.append(f"has {len(usable)} columns, so input.columns does not apply to it")
    for index in sorted(indices.values()):
        if index in table.faults:
            raise InputError(f"{path}: {table.faults[index]}")
    return Columns(indices, names, warnings)


def _has_header(table: NumberTable, usable: list[int]) -> bool:
    """This function tells a header from a title."""
    name_count = len(list(filter(None, table.header)))
    most_names = table.rows.shape[1] + ("label" in table.header)
    return len(table.header) > max(usable) and name_count <= most_names


def _role_of_name(name: str) -> str | None:
    return next((role for role, words in _ROLE_WORDS.items() if words.search(name)), None)


def _guess_roles(
    rows: NDArray[np.float64],
    unassigned: list[int],
    indices: dict[str, int],
    warnings: list[str],
    path: Path,
) -> None:
    """This function adds to `indices` the roles that the values of the unassigned columns show."""
    if "time" not in indices and len(unassigned) > ("pitch" not in indices):
        rising = [index for index in unassigned if _rises(rows[:, index])]
        if rising:
            # The others that rise in step count the frames.
            indices["time"] = min(rising, key=lambda index: _span(rows[:, index]))
            counters = [index for index in rising if _is_counter(rows[:, index])]
            unassigned = [
                index for index in unassigned if index != indices["time"] and index not in counters
            ]
        elif len(unassigned) == 2 and not _is_probability(rows[:, unassigned[1]]):
            indices["time"], unassigned = unassigned[0], unassigned[1:]
    probabilities = [index for index in unassigned if _is_probability(rows[:, index])]
    if "pitch" not in indices:
        candidates = [index for index in unassigned if index not in probabilities] or unassigned[:1]
        if len(candidates) > 1:
            candidates = [index for index in candidates if not doubt_about_hertz(rows[:, index])]
            warnings += [
                f"column {index + 1} was taken for the pitch: if not, {_ADVICE}"
                for index in candidates
            ]
        if len(candidates) != 1:
            raise InputError(
                f"{path}: neither a header nor the values show which of its {rows.shape[1]} "
                f"columns is the pitch: {_ADVICE}"
            )
        indices["pitch"] = candidates[0]
        probabilities = [index for index in probabilities if index != candidates[0]]
        if probabilities and not indices.keys() & {"confidence", "voicing"}:
            flags = [index for index in probabilities if np.isin(rows[:, index], (0, 1)).all()]
            indices["voicing" if flags else "confidence"] = (flags or probabilities)[0]


def _rises(column: NDArray[np.float64]) -> bool:
    steps = np.diff(column[np.isfinite(column)])
    return bool((steps > 0).sum() > 3 * (steps < 0).sum() and (steps > 0).mean() > 0.2)


def _is_counter(column: NDArray[np.float64]) -> bool:
    """This function tells a frame counter from a short pitch that rises by 1 Hz a frame."""
    return set(np.diff(column)) == {1} and (column[0] <= 1 or len(column) > _FEW_FRAMES)


def _span(column: NDArray[np.float64]) -> float:
    return float(np.ptp(column[np.isfinite(column)]))


def _is_probability(column: NDArray[np.float64]) -> bool:
    return not ((column < 0) | (column > 1)).any() and bool((column > 0).any())

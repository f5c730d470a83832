"""This module finds what each column of a pitch file holds, by settings, header or values."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from melodask.errors import InputError
from melodask.io.formats.tracks.units import UNIT_WORDS, Floats
from melodask.io.formats.tracks.values import doubt_about_hertz
from melodask.io.text.headers import (
    SILENCE_FLAG,
    VOICING_FLAG,
    column_title,
    is_serial_name,
    is_tonic_name,
)
from melodask.io.text.numbers import NumberTable
from melodask.io.text.times import time_unit

_PITCH_WORDS = re.compile(r"pitch|freq|f0|fundamental")
# The first that matches gives the role, so that "pitch_confidence" is no pitch.
_ROLE_WORDS = {
    "other": re.compile(
        r"aperiod|salience|energy|strength|centroid|section|loud|intensity|amplitude|power|mfcc|"
        r"chroma|formant|tempo|beat|rolloff|bandwidth|flux|drone|tanpura|tambura|error|uncertain|"
        r"(?<![a-z])(rms|db|bpm|ta+la?|zcr|f[1-5]|std|dev|delta|diff|sr|fs|rate)(?![a-z\d])|"
        r"^(ref|reference|base)[ _(]*(hz|freq)|^(min|max|f_?min|f_?max)(?![a-z])[ _(]*(hz|f0|freq)"
    ),
    "unvoiced": re.compile(rf"{SILENCE_FLAG.pattern}|(unvoic|silen).*prob|prob.*(unvoic|silen)"),
    "confidence": re.compile(r"conf|prob|periodicity|clarity|certainty"),
    "voicing": VOICING_FLAG,
    "time": re.compile(r"time|sec|^(t|s|ms|min|minutes|samples?)\b|^t_|^sample_"),
    "pitch": re.compile(f"{_PITCH_WORDS.pattern}|{UNIT_WORDS.pattern}"),
}
_LEAD_WORDS = re.compile(r"vocal|voice|singer|lead")
_FEW_FRAMES = 20
_ADVICE = "say which is which, as in input.columns=[time,pitch,skip]"


class NoPitchColumnError(InputError):
    """A table has no column that could be its pitch."""


class Columns(NamedTuple):
    """This class says which columns of a pitch file are used, and for what."""

    indices: dict[str, int]  # by role: pitch, and perhaps time, confidence, a flag and tonic
    names: dict[str, str]  # by role, for those that the header or the settings name
    warnings: list[str]
    titles: dict[int, str]  # of every column that is not empty, for people


def find_columns(table: NumberTable, given_roles: tuple[str, ...] | None, path: Path) -> Columns:
    """This function gives the columns their roles. `given_roles` is the setting input.columns."""
    filled = np.flatnonzero(~np.isnan(table.rows).all(axis=0)).tolist()
    # A second column of blanks is silence; any other holds labels, or is a stray separator.
    usable = filled if len(filled) > 1 else list(range(min(table.rows.shape[1], 2)))
    header = table.header if _has_header(table, usable) else [""] * table.rows.shape[1]
    named = [index for index, name in enumerate(header[: table.rows.shape[1]]) if name]
    titles = {index: column_title(header, index) for index in sorted({*usable, *named})}
    titles |= {index: column_title(header, index) for index in table.faults}
    columns = Columns({}, {}, [], dict(sorted(titles.items())))
    if given_roles and len(given_roles) in (len(usable), table.rows.shape[1]):
        order = usable if len(given_roles) == len(usable) else range(len(given_roles))
        for index, role in zip(order, given_roles, strict=True):
            if role != "skip":
                columns.indices[role] = index
                columns.names[role] = "".join(header[index : index + 1]) or role
    else:
        # A column of pitch that is blank or broken must not give way to another.
        roles = {index: _role_of_name(header[index]) for index in sorted({*usable, *named})}
        roles = {k: role for k, role in roles.items() if k in usable or role == "pitch"}
        _assign_by_name(table.rows, header, roles, columns)
        unnamed = [index for index, role in roles.items() if not role]
        if "pitch" not in columns.indices or "time" not in columns.indices:
            _guess_roles(table.rows, unnamed, columns, path)
        _warn_of_unused_flags(table.rows, unnamed, columns)
        if given_roles:
            columns.warnings.append(
                f"has {len(usable)} columns, so input.columns does not apply to it"
            )
    for index in sorted(columns.indices.values()):
        if index in table.faults:
            raise InputError(f"{path}: {table.faults[index]}")
    return columns


def rises(column: Floats) -> bool:
    """This function says whether a column mostly rises, as times and counts do."""
    steps = np.diff(column[np.isfinite(column)])
    return bool((steps > 0).sum() > 3 * (steps < 0).sum() and (steps > 0).mean() > 0.2)


def _has_header(table: NumberTable, usable: list[int]) -> bool:
    """This function tells a header from a title."""
    name_count = len(list(filter(None, table.header)))
    most_names = table.rows.shape[1] + ("label" in table.header)
    return len(table.header) > max(usable) and name_count <= most_names


def _role_of_name(name: str) -> str | None:
    if is_tonic_name(name):
        return "tonic"
    if is_serial_name(name):
        return None
    # What follows the name of the pitch may describe it, as in "f0 (Hz, no drone)".
    if _PITCH_WORDS.fullmatch(re.sub(r"[ _]*\((?![^)]*(conf|prob|strength)).*", "", name)):
        return "pitch"
    return next((role for role, words in _ROLE_WORDS.items() if words.search(name)), None)


def _assign_by_name(
    rows: Floats, header: list[str], roles: dict[int, str | None], columns: Columns
) -> None:
    """This function gives each role to the best of the columns whose names claim it."""
    for role in dict.fromkeys(role for role in roles.values() if role and role != "other"):
        claimants = [index for index in roles if roles[index] == role]
        if role == "pitch":
            claimants = _best_pitch_columns(rows, header, claimants, columns.warnings)
        elif role == "time":
            claimants.sort(key=lambda index: time_unit(header[index]).seconds is None)
        elif role == "tonic" and not _is_constant(rows[:, claimants[0]]):
            # Some call the melody's own pitch its sruti.
            roles.update(dict.fromkeys(claimants))
            continue
        elif role in ("voicing", "unvoiced") and not _is_flag_or_share(rows[:, claimants[0]]):
            roles.update(dict.fromkeys(claimants))  # such as "voiced f0"
            continue
        columns.indices[role], columns.names[role] = claimants[0], header[claimants[0]]


def _best_pitch_columns(
    rows: Floats, header: list[str], claimants: list[int], warnings: list[str]
) -> list[int]:
    def rank(index: int) -> tuple[bool, ...]:
        name, values = header[index], rows[:, index]
        # "xyz_hz" may be any frequency, unlike "f0_hz" or a plain "hz".
        is_vague = not _PITCH_WORDS.search(name) and not UNIT_WORDS.match(name.lstrip("( "))
        is_flat = len(rows) > _FEW_FRAMES and _is_constant(values)
        return is_flat, _is_probability(values), not _LEAD_WORDS.search(name), is_vague

    best, *others = sorted(claimants, key=rank)
    unit = UNIT_WORDS.findall(header[best])
    for index in others:
        if rank(index) == rank(best) and UNIT_WORDS.findall(header[index]) == unit:
            warnings.append(
                f"column {best + 1} was taken for the pitch, and not {index + 1}: "
                "input.columns settles it"
            )
    return [best]


def _guess_roles(rows: Floats, unassigned: list[int], columns: Columns, path: Path) -> None:
    """This function adds the roles that the values of the unassigned columns show."""
    indices = columns.indices
    if "time" not in indices and len(unassigned) > ("pitch" not in indices):
        rising = [index for index in unassigned if rises(rows[:, index])]
        if rising:
            indices["time"] = min(rising, key=lambda index: _span(rows[:, index]))
        elif len(unassigned) == 2 and not _is_probability(rows[:, unassigned[1]]):
            indices["time"] = unassigned[0]
    if "pitch" in indices:
        return
    unassigned = [index for index in unassigned if index != indices.get("time")]
    if "time" in indices and len(unassigned) > 1:  # The others that rise in step count the frames.
        unassigned = [index for index in unassigned if not _is_counter(rows[:, index])]
    probabilities = [index for index in unassigned if _is_probability(rows[:, index])]
    candidates = [index for index in unassigned if index not in probabilities]
    if not candidates:
        # A track of only silence may have it as a number near 0.
        candidates = [index for index in unassigned[:1] if not (rows[:, index] > 0.01).any()]
    if not candidates:
        names = ", ".join(columns.titles.values())
        raise NoPitchColumnError(f"{path}: none of its columns ({names}) holds a pitch")
    if len(candidates) > 1:
        candidates = [index for index in candidates if not doubt_about_hertz(rows[:, index])]
        if len(rows) > _FEW_FRAMES:
            candidates = [k for k in candidates if not _is_constant(rows[:, k])] or candidates
        columns.warnings.extend(
            f"column {index + 1} was taken for the pitch: if not, {_ADVICE}" for index in candidates
        )
    if len(candidates) != 1:
        raise InputError(
            f"{path}: neither a header nor the values show which of its {rows.shape[1]} "
            f"columns is the pitch: {_ADVICE}"
        )
    indices["pitch"] = candidates[0]
    probabilities = [index for index in probabilities if index != candidates[0]]
    if probabilities and not indices.keys() & {"confidence", "voicing", "unvoiced"}:
        flags = [index for index in probabilities if np.isin(rows[:, index], (0, 1)).all()]
        indices["voicing" if flags else "confidence"] = (flags or probabilities)[0]


def _warn_of_unused_flags(rows: Floats, unnamed: list[int], columns: Columns) -> None:
    """This function warns of a column of 0 and 1, where nothing else marks the silences."""
    is_marked = columns.indices.keys() & {"confidence", "voicing", "unvoiced"}
    if is_marked or not (rows[:, columns.indices["pitch"]] > 0).all():
        return
    for index in set(unnamed) - set(columns.indices.values()):
        if set(np.unique(rows[:, index])) == {0, 1}:
            columns.warnings.append(
                f"column {index + 1} looks like a voicing flag, but was not used: "
                "input.columns can name it as voicing or unvoiced"
            )


def _is_counter(column: Floats) -> bool:
    """This function tells a frame counter from a short pitch that rises by 1 Hz a frame."""
    return set(np.diff(column)) == {1} and (column[0] <= 1 or len(column) > _FEW_FRAMES)


def _is_constant(column: Floats) -> bool:
    """This function says whether a column repeats one value, which is not silence."""
    values = column[np.isfinite(column)]
    return bool(len(values) and values[0] > 0 and not np.ptp(values))


def _span(column: Floats) -> float:
    return float(np.ptp(column[np.isfinite(column)]))


def _is_probability(column: Floats) -> bool:
    return not ((column < 0) | (column > 1)).any() and bool((column > 0).any())


def _is_flag_or_share(column: Floats) -> bool:
    return not (np.abs(column) > 100).any()

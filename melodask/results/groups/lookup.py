"""This module finds the group that a user means by an id, a number or a name."""

from __future__ import annotations

import difflib
import numbers
import re
from collections.abc import Callable

from melodask.errors import InputError
from melodask.io.text.cells import INVISIBLE, fold_name
from melodask.results.groups.grouping import Grouping
from melodask.results.levels import LEVELS, PASSAGES, Level, level_of_id

ID_PATTERN = re.compile(f"[{''.join(level.id_prefix for level in LEVELS)}][a-z2-7]{{7}}")
GroupKey = str | int


def key_text(key: GroupKey) -> str:
    """This function returns a group's id, number or name as it would be typed."""
    is_whole = isinstance(key, numbers.Real) and float(key).is_integer()
    return str(int(key)) if is_whole else str(key).strip(INVISIBLE)


def find_group(grouping: Grouping, key: GroupKey) -> int | None:
    """This function returns the number, from 0, of a group or of the one that it became."""
    text, edited = key_text(key), grouping.edited
    if numbered := re.fullmatch(rf"{grouping.found.level.noun} ?(\d+)", text, re.IGNORECASE):
        text = text if _by_name(grouping, text) is not None else numbered[1]
    number = _by_id(grouping, text.lower())
    if number is None and re.fullmatch(r"\d{1,9}", text):
        number = int(text) - 1 if 1 <= int(text) <= len(grouping.ids) else None
    elif number is None:
        number = _by_name(grouping, text)
    if number in edited and (surviving := grouping.edits.surviving(edited[number].id)):
        return grouping.ids.index(surviving.id)
    return number


def require_group(grouping: Grouping, key: GroupKey) -> int:
    """This function does as `find_group` does, but refuses a group that is unknown."""
    number = find_group(grouping, key)
    if number is None:
        raise unknown_group(grouping, key)
    return number


def locate(grouping_of: Callable[[Level], Grouping], key: GroupKey) -> tuple[Grouping, int]:
    """This function finds a group of either level. A bare number is that of a group of phrases."""
    text = key_text(key).lower()
    is_id = ID_PATTERN.fullmatch(text) and level_of_id(text) is PASSAGES
    first, second = LEVELS[::-1] if is_id or re.fullmatch(r"passage ?\d+", text) else LEVELS
    grouping = grouping_of(first)
    if (number := find_group(grouping, key)) is not None:
        return grouping, number
    if not text.isdigit() and grouping.reader.groups_unit_of(second.kind):
        other = grouping_of(second)
        if (number := find_group(other, key)) is not None:
            return other, number
    raise unknown_group(grouping, key)


def unknown_group(grouping: Grouping, key: GroupKey) -> InputError:
    """This function returns the error for a group that the run lacks."""
    level, text = grouping.found.level, key_text(key)
    names = [group.name for group in grouping.edited.values() if group.name]
    hint = f"the table '{level.groups}' has the ids"
    if nearest := difflib.get_close_matches(text, [*names, *grouping.ids], 1, 0.8):
        hint = f"did you mean {nearest[0]!r}?"
    elif ID_PATTERN.fullmatch(text) and level_of_id(text) is not level:
        hint = f"that is an id in the table '{level_of_id(text).groups}'"
    return InputError(f"{grouping.reader.name}: has no {level.noun} {text[:60]!r}: {hint}")


def _by_id(grouping: Grouping, group_id: str) -> int | None:
    if not ID_PATTERN.fullmatch(group_id):
        return None
    lasting = grouping.found.lasting
    for ids in (grouping.ids, lasting.ids):  # An edited group may have taken another one's place.
        if group_id in ids:
            return ids.index(group_id)
    return lasting.successor(group_id)


def _by_name(grouping: Grouping, name: str) -> int | None:
    """This function prefers the exact name, since a svara's case and marks have meanings."""
    for fold in (str, fold_name):
        named = {
            number: surviving.id
            for number, group in grouping.edited.items()
            if fold(name) and fold(group.name) == fold(name)
            if (surviving := grouping.edits.surviving(group.id))
        }
        if len(ids := sorted(set(named.values()))) > 1:
            raise InputError(f"several groups are named {name!r}: choose from {', '.join(ids)}")
        if named:
            return next(iter(named))
    return None

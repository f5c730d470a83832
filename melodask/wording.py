"""This module words lists of names and of messages, for help texts, warnings and errors."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")

_log = logging.getLogger(__name__)
_MOST_CAUSES, _MOST_OF_A_CAUSE = 30, 3
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
# A message starts with the file, the query or the recording that it is about.
_SUBJECTS = re.compile(r"^(.*?query \d+: )?((?:(?!: | '| \").)*: )?")
_PARTICULARS = re.compile(r"""(?<!\w)'[^']*'|"[^"]*"|\S*[\d/]\S*|: did you mean.*""")


def join_alternatives(names: Iterable[str]) -> str:
    """This function joins the names as alternatives.

    >>> join_alternatives(["a"]), join_alternatives(["a", "b", "c"])
    ('a', 'a, b or c')
    """
    *all_but_last, last = names
    return f"{', '.join(all_but_last)} or {last}" if all_but_last else last


def join_first(names: Sequence[str], most: int) -> str:
    """This function joins up to `most` names, and marks that there are more.

    >>> join_first(["a", "b"], 2), join_first(["a", "b", "c"], 2)
    ('a, b', 'a, b, ...')
    """
    return ", ".join([*names[:most], "..."] if len(names) > most else names)


def group_by_cause(
    items: Iterable[Item], message_of: Callable[[Item], str] = str
) -> list[list[Item]]:
    """This function groups messages that differ only in their files, numbers and quoted values.

    >>> group_by_cause(["a.csv: line 1 has 'x'", "b.csv: is empty", "c.csv: line 22 has 'y'"])
    [["a.csv: line 1 has 'x'", "c.csv: line 22 has 'y'"], ['b.csv: is empty']]
    """
    groups: dict[str, list[Item]] = {}
    for item in items:
        cause = _PARTICULARS.sub("", _SUBJECTS.sub("", message_of(item)))
        groups.setdefault(cause, []).append(item)
    return list(groups.values())


def first_by_cause(
    items: Iterable[Item], message_of: Callable[[Item], str] = str
) -> tuple[list[tuple[list[Item], int]], int]:
    """This function returns the first few items of each cause, with the count of its others.

    It also counts the items of the causes that are too many to show.
    """
    groups, shortened = group_by_cause(items, message_of), []
    for group in groups[:_MOST_CAUSES]:
        shown = group if len(group) <= _MOST_OF_A_CAUSE + 1 else group[:_MOST_OF_A_CAUSE]
        shortened.append((shown, len(group) - len(shown)))
    return shortened, sum(map(len, groups[_MOST_CAUSES:]))


def summarise_by_cause(messages: Iterable[str]) -> Iterator[str]:
    """This function yields the first few messages of each cause, and counts the others."""
    causes, other_count = first_by_cause(messages)
    for (*earlier, last), hidden_count in causes:
        yield from earlier
        yield f"{last} (and {hidden_count:,} more like it)" if hidden_count else last
    if other_count:
        yield f"and {other_count:,} more, with other causes"


def log_by_cause(warnings: Iterable[str]) -> None:
    """This function logs warnings, but only the first few of each cause."""
    for warning in summarise_by_cause(warnings):
        _log.warning("%s", warning)


def counted(count: int, noun: str) -> str:
    """This function puts a count before a noun that has a regular plural.

    >>> counted(1, "row"), counted(2000, "row")
    ('1 row', '2,000 rows')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def clock(seconds: float, decimals: int = 1) -> str:
    """This function formats a time as minutes and seconds, with hours if it has any.

    >>> clock(59.96), clock(3725.2, 0)
    ('1:00.0', '1:02:05')
    """
    minutes, seconds_part = divmod(round(seconds, decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    prefix = f"{hours}:{minutes:02}" if hours else str(minutes)
    return f"{prefix}:{seconds_part:0{2 + decimals + bool(decimals)}.{decimals}f}"


def printable(text: str) -> str:
    """This function puts spaces for the characters that would break a line or steer a terminal."""
    return _CONTROL_CHARACTERS.sub(" ", text)

"""This module words lists of names, for help texts and error messages."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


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

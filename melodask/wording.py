"""This module words the choices of a registry, for help texts and error messages."""

from __future__ import annotations

from collections.abc import Iterable


def join_alternatives(names: Iterable[str]) -> str:
    """This function joins the names as alternatives.

    >>> join_alternatives(["a"]), join_alternatives(["a", "b", "c"])
    ('a', 'a, b or c')
    """
    *all_but_last, last = names
    return f"{', '.join(all_but_last)} or {last}" if all_but_last else last

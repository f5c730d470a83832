"""This module words the choices of a registry, for help texts and error messages."""

from __future__ import annotations

from collections.abc import Iterable


def listed(names: Iterable[str]) -> str:
    """This function joins the names as alternatives.

    >>> listed(["a"]), listed(["a", "b", "c"])
    ('a', 'a, b or c')
    """
    *all_but_last, last = names
    return f"{', '.join(all_but_last)} or {last}" if all_but_last else last

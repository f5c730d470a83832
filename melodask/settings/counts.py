"""This module checks the options that are whole numbers, such as `top` and `seed`."""

from __future__ import annotations

import math
import numbers

from melodask.errors import SettingsError

_ALL = 2**31 - 1  # more than any table has ranks, and within every library's integers


def checked_count(name: str, count: float) -> int:
    """This function returns a count of at least 1, of which a huge one means all.

    >>> checked_count("top", 5), checked_count("top", 10**30)
    (5, 2147483647)
    """
    if not count >= 1:  # NaN fails too
        raise SettingsError(f"{name} = {count}: should be at least 1")
    return int(min(count, _ALL))


def check_whole(name: str, number: int, least: int, most: float = math.inf) -> None:
    """This function refuses anything but a whole number from `least` to `most`."""
    if not (isinstance(number, numbers.Integral) and least <= number <= most):
        limits = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise SettingsError(f"{name} = {number}: should be a whole number {limits}")

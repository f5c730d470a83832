"""This module keeps a collection's smooth contours, and what methods make of them."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from melodask.melody.smoothing import Cents
from melodask.melody.svaras import HeldSvaras, find_held

Derived = TypeVar("Derived")


class ContourCache:
    """The cache reads each recording's contour once, and derives anything from it once."""

    def __init__(self, read: Callable[[str], Cents]) -> None:
        self.contour = functools.cache(read)
        self._derived: dict[Hashable, Any] = {}

    def derived(self, make: Callable[..., Derived], recording: str, *options: Hashable) -> Derived:
        """This method returns `make(contour, *options)`, which it keeps for later searches."""
        key = make, recording, options
        if key not in self._derived:
            self._derived[key] = make(self.contour(recording), *options)
        result: Derived = self._derived[key]
        return result

    def held(self, recording: str) -> HeldSvaras:
        """This method returns the stretches in which the recording stays on one svara."""
        return self.derived(find_held, recording)

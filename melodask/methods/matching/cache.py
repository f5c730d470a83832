"""This module keeps a collection's smooth contours, and what methods make of them."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from melodask.melody.smoothing import Cents
from melodask.melody.svaras import HeldSvaras, find_held

Derived = TypeVar("Derived")
_RECENT_BYTES = 100_000_000  # the contours of about 70 hours


class ContourCache:
    """The cache keeps the contours that were last used, and for good whatever is derived."""

    def __init__(self, read: Callable[[str], Cents]) -> None:
        self._read = read
        self._derived: dict[Hashable, Any] = {}
        self._recent: dict[str, Cents] = {}  # with the latest last
        self._recent_bytes, self._lock = 0, threading.Lock()

    def contour(self, recording: str) -> Cents:
        """This method returns a recording's smooth contour."""
        cents = self._recent.get(recording)
        if cents is None:
            cents = self._read(recording)
        with self._lock:
            if self._recent.pop(recording, None) is None:
                self._recent_bytes += cents.nbytes
            while self._recent and self._recent_bytes > _RECENT_BYTES:
                self._recent_bytes -= self._recent.pop(next(iter(self._recent))).nbytes
            self._recent[recording] = cents
        return cents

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

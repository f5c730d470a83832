"""The smooth contours of a collection and what is made of them, each computed once."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

from melodask.melody.smoothing import Cents
from melodask.melody.svaras import Held, find_held

if TYPE_CHECKING:
    from melodask.analysis.recipes import Layout
    from melodask.analysis.spotting import Outline
    from melodask.analysis.tracks import Track


class Library:
    """Everything is by recording. Each method imports only what it needs, as some of it is slow."""

    def __init__(self, read: Callable[[str], Cents]) -> None:
        self.contour = functools.cache(read)
        self.held = functools.cache(self._held)
        self.track = functools.cache(self._track)
        self.outline = functools.cache(self._outline)

    def _held(self, recording: str) -> Held:
        return find_held(self.contour(recording))

    def _track(self, recording: str, layout: Layout) -> Track:
        from melodask.analysis.tracks import make_track

        return make_track(self.contour(recording), layout)

    def _outline(self, recording: str) -> Outline:
        from melodask.analysis.spotting import make_outline

        return make_outline(self.contour(recording))

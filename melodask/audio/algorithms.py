"""This module offers Essentia's algorithms as functions of float32 arrays."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any


def algorithm(name: str, **parameters: int | float | bool | str) -> Callable[..., Any]:
    """This function returns the named algorithm of Essentia, configured and ready to call.

    Each parameter must have Essentia's own type: 40.0 where it wants a real.

    It uses the class behind `essentia.standard`, whose import costs a second for each recording
    since it builds every algorithm. Essentia is pinned, and a test compares the two.
    """
    import essentia

    essentia.log.infoActive = essentia.log.warningActive = False
    instance = essentia._essentia.Algorithm(name)
    instance.__configure__(**parameters)
    compute: Callable[..., Any] = instance.__compute__
    return compute

"""The one place that sets Numba's options."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from melodask.kernels.cache import cache_folder

Floats = NDArray[np.float32]
Indices = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

# Without the GIL a worker's heartbeat stays alive. Without the runtime, calls count no references.
_COMMON = {"nogil": True, "error_model": "numpy"}


def _compiled(function: Function, **options: Any) -> Function:
    folder = cache_folder()
    others = numba.config.CACHE_DIR
    # Numba reads this as it wraps a function; the user's own functions must not see it.
    numba.config.CACHE_DIR = str(folder or "")
    try:
        return cast(Function, numba.njit(cache=folder is not None, **_COMMON, **options)(function))
    finally:
        numba.config.CACHE_DIR = others


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _compiled(function)


def loop(function: Function) -> Function:
    """Compile a hot function that works only in the arrays that it is given."""
    return _compiled(function, _nrt=False)


def step(function: Function) -> Function:
    """As `loop`, and always inlined."""
    return _compiled(function, _nrt=False, forceinline=True)

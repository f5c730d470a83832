"""This module is the one place that sets Numba's options."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import binding
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numpy.typing import NDArray

from melodask.kernels.cache import cache_folder
from melodask.locks import Lock

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Indices = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

HAS_AVX512 = "+avx512f" in (numba.config.CPU_FEATURES or binding.get_host_cpu_features().flatten())

# Without the GIL a worker's heartbeat stays alive. Without the runtime, calls count no references.
_COMMON = {"nogil": True, "error_model": "numpy"}


class _QuickCache(FunctionCache):
    """This cache loads a kernel without importing all of Numba's compiler, and saves in turn."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):  # In another Numba, its own way is only slower.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        return super().load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Two processes that saved at once could give two versions of a kernel the same file.
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError):
                stack.enter_context(Lock(Path(self.cache_path, "lock"), math.inf))
            super().save_overload(signature, compiled)


def _compile(function: Function, **options: Any) -> Function:
    folder = cache_folder()
    user_cache_dir = numba.config.CACHE_DIR
    # Numba reads this as it wraps a function; the user's own functions must not see it.
    numba.config.CACHE_DIR = str(folder or "")
    try:
        dispatcher = numba.njit(cache=folder is not None, **_COMMON, **options)(function)
        if type(getattr(dispatcher, "_cache", None)) is FunctionCache:
            dispatcher._cache.__class__ = _QuickCache
        return cast(Function, dispatcher)
    finally:
        numba.config.CACHE_DIR = user_cache_dir


def kernel(function: Function) -> Function:
    """This decorator compiles a function that may allocate arrays."""
    return _compile(function)


def loop(function: Function) -> Function:
    """This decorator compiles a hot function that works only in the arrays that it is given."""
    return _compile(function, _nrt=False)


def step(function: Function) -> Function:
    """This decorator compiles a function as `loop` does, and always inlines it."""
    return _compile(function, _nrt=False, forceinline=True)

"""This module compiles the kernels once for an install, and not in every worker at once."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable

import numpy as np

from melodask.kernels.cache import COMPILED, cache_folder
from melodask.locks import Lock, LockHeldError
from melodask.melody.geometry import Geometry
from melodask.methods.mining.refinement import refine
from melodask.methods.mining.search import SearchRules, Seeds, search
from melodask.methods.mining.windows import CandidateContour, versions
from melodask.settings import Settings


def compile_kernels(
    use_kernels: Callable[[], None] | None = None, marker: str = COMPILED, *, wait: bool = True
) -> bool:
    """This function compiles some kernels into the cache, or waits for the process that does.

    `use_kernels` calls them, by default those of the search. The file `marker` in the cache records
    that this is done. Without `wait`, the result is false if another process is at it.
    """
    folder = cache_folder()
    if folder is not None and not (folder / marker).exists():
        with contextlib.ExitStack() as stack:
            try:
                with contextlib.suppress(OSError):  # The lock only saves work.
                    stack.enter_context(Lock(folder / f"{marker}.lock", math.inf if wait else 0))
            except LockHeldError:
                return False
            if not (folder / marker).exists():
                (use_kernels or use_every_kernel)()
                (folder / marker).touch()
    return True


def use_every_kernel() -> None:
    """This function runs a tiny search and refinement, which compiles or loads their kernels."""
    settings = Settings()
    geometry = Geometry.of(settings)
    melody = CandidateContour(np.arange(2.0 * geometry.reach), np.arange(2))
    seeds = Seeds(versions(melody, geometry), np.full(2, -1), melody.starts)
    hits = search(seeds, np.full(2, np.inf, np.float32), [(0, melody)], SearchRules(geometry, 1))
    matches = melody._replace(starts=hits.position)
    refine(
        seeds.versions,
        hits.seed,
        matches,
        hits.pairing,
        geometry=geometry,
        settings=settings.refine,
    )

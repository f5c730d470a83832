"""This module compares each seed and match again in their best pairing, under the four costs.

It follows Gulati, Serrà, Ishwar and Serra (2014), section II-D.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices
from melodask.kernels.refine import COSTS, RefineRules, refined_distances
from melodask.melody.geometry import Geometry
from melodask.methods.mining.windows import CandidateContour, versions_at
from melodask.settings import RefineSettings

_MATCHES_AT_ONCE = 8192


def rules_of(settings: RefineSettings, steps: Sequence[tuple[int, int]], band: int) -> RefineRules:
    """This function returns the refinement's settings in the form that the kernel takes."""
    return RefineRules(
        steps=np.array(steps, np.int64),
        band=band,
        tolerance=settings.tolerance_cents,
        steep_above=settings.steep_above_cents,
        steep_shift=settings.steep_shift_cents,
        steep_exponent=settings.steep_exponent,
        steep_offset=settings.steep_offset,
    )


def refine(
    seed_versions: Floats,
    seeds: Indices,
    matches: CandidateContour,
    pairings: NDArray[np.uint8],
    *,
    geometry: Geometry,
    settings: RefineSettings,
) -> Floats:
    """This function returns the distances of the matches in one recording, as (cost, match).

    Match k starts at `matches.starts[k]`, and belongs to `seed_versions[seeds[k]]`.
    """
    rules = rules_of(settings, settings.steps, geometry.band)
    out = np.empty((len(COSTS), len(seeds)), np.float32)
    for first in range(0, len(seeds), _MATCHES_AT_ONCE):
        part = slice(first, first + _MATCHES_AT_ONCE)
        seed_scalings, match_scalings = np.array(geometry.pairings)[pairings[part]].T
        windows = np.empty((len(seed_scalings), geometry.window), np.float32)
        for index, scaling in enumerate(geometry.scalings):
            has_scaling = match_scalings == index
            scaled = matches._replace(starts=matches.starts[part][has_scaling])
            windows[has_scaling] = versions_at(scaled, scaling, geometry.window)
        out[:, part] = refined_distances(seed_versions[seeds[part], seed_scalings], windows, rules)
    return out

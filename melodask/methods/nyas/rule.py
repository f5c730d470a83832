"""This module finds nyas by a rule, or from segments that a classifier has labelled.

It follows Gulati, Serrà, Ganguli and Serra (2014), section 2.4. The rule is not in the paper.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from melodask.melody.smoothing import RATE_HZ, Cents, bridge_gaps
from melodask.melody.svaras import BREATH_SAMPLES, HeldSvaras, find_svaras
from melodask.methods.nyas.segments import Segments

_MIN_SECONDS, _MIN_SECONDS_BEFORE_BREATH = 0.75, 0.5
_ORNAMENT_SECONDS = 0.25  # a svara that is left for less goes on; a breath this near follows it
_SHORTEST_SECONDS = 0.15  # of the nyas that the paper's musician marked
_STEADY_CENTS = 50  # half of a nyas is this near its svara, which a wide gamaka is not


def find_nyas(cents: Cents, held: HeldSvaras) -> HeldSvaras:
    """This function returns the steady svaras that are long, or fairly long before a breath."""
    pitch, ornament_samples = bridge_gaps(cents, BREATH_SAMPLES), round(_ORNAMENT_SECONDS * RATE_HZ)
    stretches: list[tuple[int, int, float]] = []
    for start, end, svara in _join_across_ornaments(pitch, held, ornament_samples):
        reach = end + ornament_samples
        ends_phrase = reach >= len(pitch) or np.isnan(pitch[end : reach + 1]).any()
        min_seconds = _MIN_SECONDS_BEFORE_BREATH if ends_phrase else _MIN_SECONDS
        is_long = end - start >= min_seconds * RATE_HZ
        if is_long and np.median(np.abs(pitch[start:end] - svara)) <= _STEADY_CENTS:
            stretches.append((start, end, svara))
    return _as_held(stretches)


def _join_across_ornaments(
    pitch: Cents, held: HeldSvaras, ornament_samples: int
) -> list[tuple[int, int, float]]:
    """This function joins each stretch that outlasts an ornament to a near one on its svara."""
    joined: list[tuple[int, int, float]] = []
    for start, end, svara in zip(*(column.tolist() for column in held), strict=True):
        is_near = joined and start - joined[-1][1] <= ornament_samples and svara == joined[-1][2]
        if is_near and not np.isnan(pitch[joined[-1][1] : start]).any():
            start = joined.pop()[0]
        if end - start > ornament_samples:
            joined.append((start, end, svara))
    return joined


def join_segments(segments: Segments, is_nyas: NDArray[np.bool_]) -> HeldSvaras:
    """This function joins the nyas segments that touch, up to where another svara is held.

    It drops what is then too short to be a nyas.
    """
    stretches: list[tuple[int, int, float]] = []
    columns = (segments.starts, segments.ends, segments.svaras)
    for start, end, svara in zip(*(column[is_nyas].tolist() for column in columns), strict=True):
        svara = svara if end - start > _ORNAMENT_SECONDS * RATE_HZ else np.nan
        if stretches and stretches[-1][1] == start and not abs(stretches[-1][2] - svara) > 0:
            start, _, earlier = stretches.pop()
            svara = earlier if np.isnan(svara) else svara
        stretches.append((start, end, svara))
    shortest = _SHORTEST_SECONDS * RATE_HZ
    stretches = [(start, end, svara) for start, end, svara in stretches if end - start >= shortest]
    nyas, scale = _as_held(stretches), find_svaras(segments.cents)
    for row in np.flatnonzero(np.isnan(nyas.svaras)):
        median_cents = float(np.median(segments.cents[nyas.starts[row] : nyas.ends[row]]))
        gaps = (scale - median_cents + 600) % 1200 - 600
        nyas.svaras[row] = round(median_cents + min(gaps, key=abs, default=0))
    return nyas


def _as_held(rows: list[tuple[int, int, float]]) -> HeldSvaras:
    starts, ends, svaras = np.array(rows, np.float64).reshape(-1, 3).T
    return HeldSvaras(starts.astype(np.int64), ends.astype(np.int64), svaras)

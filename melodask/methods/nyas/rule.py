"""Nyas: the svaras on which a melody rests, by a rule or from classified segments.

After Gulati, Serrà, Ganguli and Serra (2014), section 2.4. The rule is ours.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from melodask.melody.smoothing import RATE_HZ, Cents, bridged
from melodask.melody.svaras import BREATH_SAMPLES, Held, find_svaras
from melodask.methods.nyas.segments import Segments

_LEAST_SECONDS, _LEAST_BEFORE_A_BREATH_SECONDS = 0.75, 0.5
_ORNAMENT_SECONDS = 0.25  # a svara that is left for less goes on; a breath this near follows it
_SHORTEST_SECONDS = 0.15  # of the nyas that the paper's musician marked
_STEADY_CENTS = 50  # half of a nyas is this near its svara, which a wide gamaka is not


def by_rule(cents: Cents, held: Held) -> Held:
    """The steady svaras that are long, or are fairly long and end a breath phrase."""
    line, brief = bridged(cents, BREATH_SAMPLES), round(_ORNAMENT_SECONDS * RATE_HZ)
    found: list[tuple[int, int, float]] = []
    for start, end, svara in _across_ornaments(line, held, brief):
        ends_phrase = end + brief >= len(line) or np.isnan(line[end : end + brief + 1]).any()
        least = _LEAST_BEFORE_A_BREATH_SECONDS if ends_phrase else _LEAST_SECONDS
        is_long = end - start >= least * RATE_HZ
        if is_long and np.median(np.abs(line[start:end] - svara)) <= _STEADY_CENTS:
            found.append((start, end, svara))
    return _as_held(found)


def _across_ornaments(line: Cents, held: Held, brief: int) -> list[tuple[int, int, float]]:
    """A stretch that is longer than an ornament takes in the next on its svara, if that is near."""
    joined: list[tuple[int, int, float]] = []
    for start, end, svara in zip(*(column.tolist() for column in held), strict=True):
        is_near = joined and start - joined[-1][1] <= brief and svara == joined[-1][2]
        if is_near and not np.isnan(line[joined[-1][1] : start]).any():
            start = joined.pop()[0]
        if end - start > brief:
            joined.append((start, end, svara))
    return joined


def fused(segments: Segments, is_nyas: NDArray[np.bool_]) -> Held:
    """Join the nyas segments that touch, up to where another svara is held. Drop what is tiny."""
    found: list[tuple[int, int, float]] = []
    columns = (segments.starts, segments.ends, segments.svaras)
    for start, end, svara in zip(*(column[is_nyas].tolist() for column in columns), strict=True):
        svara = svara if end - start > _ORNAMENT_SECONDS * RATE_HZ else np.nan
        if found and found[-1][1] == start and not abs(found[-1][2] - svara) > 0:
            start, _, earlier = found.pop()
            svara = earlier if np.isnan(svara) else svara
        found.append((start, end, svara))
    found = [one for one in found if one[1] - one[0] >= _SHORTEST_SECONDS * RATE_HZ]
    nyas, scale = _as_held(found), find_svaras(segments.cents)
    for row in np.flatnonzero(np.isnan(nyas.svaras)):
        middle = float(np.median(segments.cents[nyas.starts[row] : nyas.ends[row]]))
        gaps = (scale - middle + 600) % 1200 - 600
        nyas.svaras[row] = round(middle + min(gaps, key=abs, default=0))
    return nyas


def _as_held(rows: list[tuple[int, int, float]]) -> Held:
    starts, ends, svaras = np.array(rows, np.float64).reshape(-1, 3).T
    return Held(starts.astype(np.int64), ends.astype(np.int64), svaras)

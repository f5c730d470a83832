"""This module aligns typed svaras with a transcription's chances.

A chance is a byte, and `hold_gains` and `onset_gains` say what each byte is worth to an alignment.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices, kernel, step

Bytes = NDArray[np.uint8]
_NEVER = np.float32(-1e30)
# The scan packs a gain and its start into one number, so a maximum chooses both with no branch.
_START_BITS, _GAIN_STEPS, _PACKED_NEVER = 26, 1 << 19, -(1 << 62)


@kernel
def scan_svaras(
    sounding: Bytes,
    starting: Bytes,
    order: Indices,
    frame_gains: Floats,
    hold_gains: Floats,
    onset_gains: Floats,
) -> tuple[Floats, Indices]:
    """This function returns the gain and the start of the best alignment to end at each frame.

    The chances are by frame and svara, and `order` gives the column of each typed svara. Where
    `frame_gains` is not NaN, as in silence, it takes the place of any svara's `hold_gains`.
    """
    count = len(order)
    totals, holds, onsets = (
        np.full(count, _PACKED_NEVER),
        np.empty(256, np.int64),
        np.empty(256, np.int64),
    )
    for byte in range(256):
        holds[byte], onsets[byte] = _packed(hold_gains[byte]), _packed(onset_gains[byte])
    gains, starts = np.empty(len(sounding), np.float32), np.empty(len(sounding), np.int64)
    for frame in range(len(sounding)):
        before, is_fixed = frame, not np.isnan(frame_gains[frame])
        fixed = _packed(frame_gains[frame]) if is_fixed else 0
        for place in range(count):
            column = np.uint64(order[place])
            entered, before = before + onsets[starting[frame, column]], totals[place]
            held = fixed if is_fixed else holds[sounding[frame, column]]
            totals[place] = max(entered, before) + held
        gains[frame] = (totals[count - 1] >> _START_BITS) / _GAIN_STEPS
        starts[frame] = totals[count - 1] & ((1 << _START_BITS) - 1)
    return gains, starts


@step
def _packed(gain: float) -> int:
    return int(np.rint(gain * _GAIN_STEPS)) << _START_BITS


@kernel
def sums_by_svara(values: Floats, edges: Indices) -> NDArray[np.float64]:
    """This function sums each typed svara's column between its edges, for each row of `edges`."""
    sums = np.zeros((len(edges), values.shape[1]))
    for span in range(len(edges)):
        for place in range(values.shape[1]):
            for frame in range(edges[span, place], edges[span, place + 1]):
                sums[span, place] += values[frame, place]
    return sums


@kernel
def align_svaras(holds: Floats, onsets: Floats, starts: Indices, ends: Indices) -> Indices:
    """This function returns, for each span, the frame at which each svara starts, and the end.

    The gains are by frame and typed svara. A span has at least a frame for each svara. Spans with
    one start share their work if they are next to one another, with rising ends.
    """
    count = holds.shape[1]
    edges = np.empty((len(starts), count + 1), np.int64)
    totals, began = np.empty(count, np.float32), np.zeros((len(holds), count), np.int32)
    frame = 0
    for span in range(len(starts)):
        if span == 0 or starts[span] != starts[span - 1] or ends[span] < ends[span - 1]:
            frame = starts[span] + 1
            for place in range(count):
                totals[place] = _NEVER if place else holds[frame - 1, 0]
        while frame < ends[span]:
            for place in range(count - 1, 0, -1):
                entered = totals[place - 1] + onsets[frame, place]
                began[frame, place] = frame if entered > totals[place] else began[frame - 1, place]
                totals[place] = max(entered, totals[place]) + holds[frame, place]
            totals[0] += holds[frame, 0]
            frame += 1
        edges[span, 0], edges[span, count] = starts[span], ends[span]
        for place in range(count - 1, 0, -1):
            edges[span, place] = began[edges[span, place + 1] - 1, place]
    return edges


@kernel
def agreement_chances(
    sounding: Floats,
    starting: Floats,
    any_starting: Floats,
    omissions: Floats,
    errors: Floats,
    starts: Indices,
    ends: Indices,
) -> NDArray[np.float64]:
    """This function returns, for each span, the chance that its svaras are the typed ones.

    It sums over every way to hear the span. A way that differs still counts, by a factor for each
    difference: `omissions` for each typed svara that is not sung, and `errors` for an extra svara,
    an extra repeat and a wrong svara. The chances are by frame and typed svara, and spans share
    their work as in `align_svaras`.
    """
    count, (extra, repeat, wrong) = sounding.shape[1], errors
    # After so many typed svaras, the melody is on the last of them, or else on another.
    on, off, chances = np.zeros(count + 1), np.zeros(count + 1), np.empty(len(starts))
    frame = 0
    for span in range(len(starts)):
        if span == 0 or starts[span] != starts[span - 1] or ends[span] < ends[span - 1]:
            frame = starts[span]
        while frame < ends[span]:
            is_first, changes = frame == starts[span], any_starting[frame]
            between = 1.0 if is_first else off[0] * changes  # A svara starts, after these.
            off[0] = between * extra + (0 if is_first else off[0] * (1 - changes))
            for place in range(count):
                stays, picked = 0.0, sounding[frame, place]
                if is_first:
                    on[place + 1] = off[place + 1] = 0
                else:
                    stays = max(picked - starting[frame, place], 0) + 1e-4
                    stays = min(stays / (sounding[frame - 1, place] + 1e-4), 1)
                    picked = min(starting[frame, place] / (changes + 1e-4), 1)
                left = on[place + 1] * (1 - stays) + off[place + 1] * changes
                again = on[place + 1] * (1 - stays) * picked * repeat
                on[place + 1] = on[place + 1] * stays + between * picked + again
                off[place + 1] *= 1 - changes
                off[place + 1] += between * (1 - picked) * wrong + left * extra
                between = left + between * omissions[place]
            frame += 1
        chances[span] = off[0]
        for place in range(count):
            chances[span] = chances[span] * omissions[place] + on[place + 1] + off[place + 1]
    return chances

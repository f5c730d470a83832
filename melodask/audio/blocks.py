"""This module cuts audio into overlapping blocks, and finds where to join their pitch."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_AGREEING_CENTS = 20
_STRETCH_FRAMES = 225  # a second


class AudioBlock(NamedTuple):
    """A block is a stretch of a recording: a core, with margins that overlap its neighbours."""

    start: int  # the index of the first of `samples` in the recording
    samples: NDArray[np.float32]
    core: slice  # within `samples`; each sample of the recording is in exactly one core


def cut_blocks(
    parts: Iterable[NDArray[np.float32]], size: int, margin: int
) -> Iterator[AudioBlock]:
    """This function yields blocks with a core of `size` samples, and `margin` more on each side.

    The last core has from a half to one and a half times as many: Melodia judges what is voiced
    against the rest of its input, so no block should be short.
    """
    pending: list[NDArray[np.float32]] = []
    start = count = core_start = 0
    for part in parts:
        pending.append(part)
        count += len(part)
        while count >= core_start + size + max(size // 2, margin):
            samples = np.concatenate(pending)
            core = slice(core_start, core_start + size)
            pending = [samples[core.stop - margin :]]
            yield AudioBlock(start, samples[: core.stop + margin], core)
            start, count, core_start = start + core.stop - margin, len(pending[0]), margin
    if count:
        samples, pending = np.concatenate(pending), []
        yield AudioBlock(start, samples, slice(core_start, count))


def find_seam(earlier: NDArray[np.float32], later: NDArray[np.float32]) -> int:
    """This function returns the frame at which to pass from one block's pitch to the next's.

    Both arrays are in Hz, over the stretch that the blocks share. The frame is in the middle half,
    clear of both blocks' edges, at the centre of the longest agreement.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        agree = (earlier == later) | (np.abs(np.log2(earlier / later)) * 1200 <= _AGREEING_CENTS)
    score = np.convolve(agree, np.bartlett(2 * _STRETCH_FRAMES + 1))[_STRETCH_FRAMES:]
    first, last = len(agree) // 4, len(agree) - len(agree) // 4
    return first + int((score[first:last] + _STRETCH_FRAMES * agree[first:last]).argmax())

"""Cut a stream into overlapping blocks, and join the blocks' pitch so that no seam shows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_AGREEING_CENTS = 20
_STRETCH_FRAMES = 225  # a second


class AudioBlock(NamedTuple):
    start: int  # of `samples`, in the recording
    samples: NDArray[np.float32]
    own: slice  # the part of `samples` that is no other block's own


def cut_blocks(
    parts: Iterable[NDArray[np.float32]], size: int, margin: int
) -> Iterator[AudioBlock]:
    """Blocks that own `size` samples, with `margin` more on each side.

    The last owns from a half to one and a half times as many: Melodia judges what is voiced
    against the rest of its input, so no block should be short.
    """
    waiting: list[NDArray[np.float32]] = []
    start = count = before = 0
    for part in parts:
        waiting.append(part)
        count += len(part)
        while count >= before + size + max(size // 2, margin):
            held = np.concatenate(waiting)
            waiting = [held[before + size - margin :]]
            yield AudioBlock(start, held[: before + size + margin], slice(before, before + size))
            start, count, before = start + before + size - margin, len(waiting[0]), margin
    if count:
        held, waiting = np.concatenate(waiting), []
        yield AudioBlock(start, held, slice(before, count))


def find_seam(earlier: NDArray[np.float32], later: NDArray[np.float32]) -> int:
    """The frame at which to pass from one pitch to the other, in a stretch that both cover.

    It is in the middle half, clear of both blocks' edges, at the heart of the longest agreement.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        agree = (earlier == later) | (np.abs(np.log2(earlier / later)) * 1200 <= _AGREEING_CENTS)
    score = np.convolve(agree, np.bartlett(2 * _STRETCH_FRAMES + 1))[_STRETCH_FRAMES:]
    first, last = len(agree) // 4, len(agree) - len(agree) // 4
    return first + int((score[first:last] + _STRETCH_FRAMES * agree[first:last]).argmax())

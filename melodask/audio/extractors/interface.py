"""This module defines what every pitch extractor takes and gives, and runs the chosen one."""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.audio.blocks import AudioBlock, cut_blocks
from melodask.audio.timbre import SEGMENT_SAMPLES, SEGMENT_SECONDS
from melodask.settings import PitchSettings
from melodask.settings.extractors import EXTRACTORS

BLOCK_SECONDS, MARGIN_SECONDS = 300, 10


class Analysis(NamedTuple):
    """An analysis is all that the later stages need of a recording's sound."""

    hertz: NDArray[np.float32]  # frame k is centred on k hops; 0 is unvoiced
    hop_seconds: float
    timbre: NDArray[np.float64]
    drone_hz: float | None  # the tonic, in any octave


def run_extractor(
    parts: Iterable[NDArray[np.float32]],
    settings: PitchSettings,
    on_block: Callable[[], object] = lambda: None,
) -> Analysis:
    """This function runs the chosen extractor on `parts`, which are mono samples at 44.1 kHz.

    An extractor reads the blocks once, in memory that does not grow with them.
    """

    def notify(block: AudioBlock) -> AudioBlock:
        on_block()
        return block

    seconds = BLOCK_SECONDS, MARGIN_SECONDS
    size, margin = (length // SEGMENT_SECONDS * SEGMENT_SAMPLES for length in seconds)
    analyse = pkgutil.resolve_name(EXTRACTORS[settings.extractor].analyse)
    analysis: Analysis = analyse(map(notify, cut_blocks(parts, size, margin)), settings)
    return analysis

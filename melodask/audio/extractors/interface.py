"""What every pitch extractor takes and gives."""

from __future__ import annotations

import importlib.util
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.audio.blocks import Block, cut_blocks
from melodask.audio.timbre import SEGMENT_SAMPLES, SEGMENT_SECONDS
from melodask.job import PitchSettings

BLOCK_SECONDS, MARGIN_SECONDS = 300, 10


class Analysis(NamedTuple):
    """This is all that the later stages need of a recording's sound."""

    hertz: NDArray[np.float32]  # frame k is centred on k hops; 0 is unvoiced
    hop_seconds: float
    timbre: NDArray[np.float64]
    drone_hz: float | None  # the tonic, in any octave


class PitchExtractor(NamedTuple):
    """An extractor reads a recording's blocks once, in memory that does not grow with them.

    Its module has `analyse_blocks(blocks, settings) -> Analysis`, and is imported only to run.
    """

    module: str  # in this package
    version: int  # Raise it when the results change, and runs will extract their pitch again.
    needs: str | None = None  # a package that some systems lack

    @property
    def is_installed(self) -> bool:
        """This is false if the package that the extractor needs is missing."""
        return self.needs is None or importlib.util.find_spec(self.needs) is not None

    def analyse(
        self,
        parts: Iterable[NDArray[np.float32]],
        settings: PitchSettings,
        on_block: Callable[[], object] = lambda: None,
    ) -> Analysis:
        """The `parts` are mono samples at 44.1 kHz."""

        def announced(block: Block) -> Block:
            on_block()
            return block

        seconds = BLOCK_SECONDS, MARGIN_SECONDS
        size, margin = (length // SEGMENT_SECONDS * SEGMENT_SAMPLES for length in seconds)
        module = importlib.import_module(f"{__package__}.{self.module}")
        blocks = map(announced, cut_blocks(parts, size, margin))
        found: Analysis = module.analyse_blocks(blocks, settings)
        return found

"""A tiny use of each kernel of phrase discovery, which compiles it."""

from __future__ import annotations

import numpy as np

from melodask.discovery.alignments import Melody, align
from melodask.discovery.shapes import shapes_of
from melodask.discovery.spelling import spell
from melodask.discovery.tuning import Tuning


def use_kernels() -> None:
    melody, spans = (
        Melody.of(300 * np.sin(np.arange(900, dtype=np.float32) / 20)),
        np.array([[0, 99]]),
    )
    align([melody], Tuning(), octaves=False)
    shapes_of(melody.cents, spans, Tuning(), octaves=False)
    spell(melody, spans)

"""This module compares phrases by the chances of their svaras, whatever their tempo.

A *shape* is a phrase stretched to a fixed length, with its pauses squeezed out. It has each svara's
chance in each frame.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from melodask.kernels.options import Floats
from melodask.melody.scale import Scale
from melodask.melody.smoothing import Cents, bridge_gaps, spans_of
from melodask.melody.transcription import CERTAIN
from melodask.methods.matching.hits import Hit
from melodask.methods.svaras.features import DROPOUT_SAMPLES, FRAME_SAMPLES
from melodask.methods.svaras.network import SvaraNetwork
from melodask.methods.svaras.transcribe import transcribe

_FRAMES, _BAND_SHARE = 32, 1 / 3
_WRONG_SVARA_PRICE, _BEND_PRICE = 200, 20  # so that a distance is about as large as one in cents
_SILENCE_SHARE = 0.05  # of its duration, which a pause keeps in a shape
_MARGIN_SAMPLES, _GAP_SAMPLES = 40, 12  # heard around a phrase, and left silent between places

_network = functools.cache(SvaraNetwork)


def make_shapes(
    hits: Sequence[Hit], contour: Callable[[str], Cents], scale: Scale, network: Path | None
) -> Floats:
    """This function returns the hits' shapes, by hit, frame and svara.

    It transcribes only their places, so its cost does not grow with the collection.
    """
    cents, offsets = _joined_places(hits, contour)
    heard = transcribe(cents, scale, scale.tradition, _network(network) if network else None)
    chances = np.square(heard.sounding / CERTAIN).repeat(FRAME_SAMPLES, axis=0)[: len(cents)]
    clock = np.append(0, np.cumsum(~np.isnan(bridge_gaps(cents, DROPOUT_SAMPLES)) + _SILENCE_SHARE))
    spans = np.array([(hit.start, hit.end) for hit in hits]) + np.array(offsets)[:, None]
    samples = np.arange(len(cents) + 1)
    times = np.linspace(clock[spans[:, 0]], clock[spans[:, 1]], _FRAMES + 1, axis=1)
    edges = np.interp(times, clock, samples)
    sums = [np.interp(edges, samples, np.append(0, np.cumsum(column))) for column in chances.T]
    return np.stack(list(np.diff(sums) / np.diff(edges)), axis=2, dtype=np.float32).clip(0)


def _joined_places(hits: Sequence[Hit], contour: Callable[[str], Cents]) -> tuple[Cents, list[int]]:
    """This function joins the stretches around the hits, and says how far each hit has moved."""
    rows_of = defaultdict(list)
    for row, hit in enumerate(hits):
        rows_of[hit.recording].append(row)
    parts, offsets, size = [], [0] * len(hits), 0
    for recording, rows in rows_of.items():
        cents = contour(recording)
        is_heard = np.zeros(len(cents), bool)
        for hit in (hits[row] for row in rows):
            is_heard[max(hit.start - _MARGIN_SAMPLES, 0) : hit.end + _MARGIN_SAMPLES] = True
        for start, end in zip(*spans_of(is_heard), strict=True):
            for row in rows:
                if start <= hits[row].start < end:
                    offsets[row] = size - start
            parts += [cents[start:end], np.full(_GAP_SAMPLES, np.nan, np.float32)]
            size += end - start + _GAP_SAMPLES
    return np.concatenate(parts), offsets


def coarser(shapes: Floats) -> Floats:
    """This function halves the frames, which makes a comparison four times as fast."""
    return (shapes[:, ::2] + shapes[:, 1::2]) / 2


def shape_distances(firsts: Floats, seconds: Floats) -> Floats:
    """This function returns the mean cost of banded DTW from end to end, by first shape and second.

    Two frames cost the square of Hellinger's distance between their chances, which ignores the
    octave and much of a singer's ornament. A path pays for every frame of both shapes.
    """
    frames = firsts.shape[1]
    band, rows = int(_BAND_SHARE * frames), np.sqrt(firsts)
    columns = np.sqrt(seconds).transpose(1, 2, 0).copy()
    above: dict[int, Floats | float] = {-1: 0}  # the last row's totals for all pairs, by column
    for row in range(frames):
        first, current = max(row - band, 0), dict[int, Floats | float]()
        costs = _WRONG_SVARA_PRICE * (1 - rows[:, row] @ columns[first : row + band + 1]).clip(0)
        for column, cost in enumerate(costs, first):
            straight = np.minimum(above.get(column, np.inf), current.get(column - 1, np.inf))
            diagonal = above.get(column - 1, np.inf) + cost
            current[column] = cost + np.minimum(diagonal, straight + _BEND_PRICE, dtype=np.float32)
        above = current
    return np.asarray(above[frames - 1] / (2 * frames))

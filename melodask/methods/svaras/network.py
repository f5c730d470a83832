"""This module is the svara network's forward pass, which needs no PyTorch.

`tools/svara_network/layers.py` defines the same layers for training.
"""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.convolution import CHANNELS, ROWS_AT_ONCE, add_convolution
from melodask.kernels.tracks import aligned_zeros
from melodask.melody.scale import Scale
from melodask.melody.smoothing import Cents
from melodask.methods.svaras.features import (
    Floats,
    candidate_features,
    contour_features,
    move_features,
)
from melodask.methods.svaras.weights import NETWORK_FILE
from melodask.settings.traditions import HINDUSTANI

DILATIONS = (1, 2, 4, 8, 16, 2)
POOLING_BLOCK, USUAL_SVARAS = 2, 7  # There the candidates learn of one another.
_REACH_FRAMES, _PASS_FRAMES = sum(DILATIONS), 600


class Scores(NamedTuple):
    """These are the logarithms of the weights whose product a sequence of svaras has."""

    holds: Floats  # by frame and svara
    onsets: Floats  # by frame and svara
    moves: Floats  # by first svara and second


class SvaraNetwork:
    """The network scores each svara of a scale in each frame of a contour."""

    def __init__(self, path: Path = NETWORK_FILE) -> None:
        with np.load(path) as stored:
            self._arrays: dict[str, Floats] = dict(stored)
        for name in (f"blocks.{block}.weight" for block in range(len(DILATIONS))):
            aligned = aligned_zeros(3, CHANNELS, CHANNELS, dtype=np.float32)
            aligned[:], self._arrays[name] = self._arrays[name], aligned

    def score(self, cents: Cents, scale: Scale) -> Scores:
        """This method works in short passes, which stay in the processor's cache."""
        bins, motion = contour_features(cents)
        hidden = np.maximum(self._layer("describe", candidate_features(scale)), 0)
        table = np.ascontiguousarray(self._layer("embed", hidden).transpose(1, 0, 2))
        scores = np.empty((len(bins), len(scale.svaras), 2), np.float32)
        for first in range(0, len(bins), _PASS_FRAMES):
            start, after = max(first - _REACH_FRAMES, 0), first + _PASS_FRAMES
            rows = slice(start, after + _REACH_FRAMES)
            part = self._forward(table, bins[rows], motion[rows])
            scores[first:after] = part[first - start : after - start]
        features, fixed = move_features(scale)
        weights = self._arrays["moves"][int(scale.tradition == HINDUSTANI.name)]
        return Scores(scores[..., 0], scores[..., 1], features @ weights + fixed)

    def _forward(self, table: Floats, bins: NDArray[np.int64], motion: Floats) -> Floats:
        """The arrays between the layers have the axes frame, svara and channel."""
        frames, svaras = len(bins), table.shape[1]
        count, margin = frames * svaras, max(DILATIONS) * svaras
        rows = aligned_zeros(count + -count % ROWS_AT_ONCE, CHANNELS)
        # A block reads one of these, and writes the other for the next block.
        active, rectified = aligned_zeros(2, len(rows) + 2 * margin, CHANNELS)
        state, inner = rows[:count].reshape(frames, svaras, -1), slice(margin, margin + count)
        embedded = table[bins].transpose(0, 2, 1, 3).reshape(frames, svaras, -1)
        np.add(self._layer("pitch", embedded), self._layer("motion", motion)[:, None], out=state)
        np.maximum(rows[:count], 0, out=active[inner])
        for block, gap in enumerate(DILATIONS):
            if block == POOLING_BLOCK:
                pooled = active[inner].reshape(state.shape).sum(axis=1) / USUAL_SVARAS
                state += self._layer("pool", pooled)[:, None]
            weight, bias = (self._arrays[f"blocks.{block}.{part}"] for part in ("weight", "bias"))
            reach = gap * svaras
            add_convolution(rows, active[margin - reach :], weight, bias, reach, rectified[margin:])
            rectified[inner.stop :] = 0
            active, rectified = rectified, active
        return self._layer("scores", active[inner].reshape(state.shape))

    def _layer(self, name: str, values: Floats) -> Floats:
        rows = values.reshape(-1, values.shape[-1]) @ self._arrays[f"{name}.weight"].T
        rows += self._arrays[f"{name}.bias"]
        return rows.reshape(*values.shape[:-1], -1)

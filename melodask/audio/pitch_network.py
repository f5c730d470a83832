"""The pitch network's forward pass, in NumPy so that it runs wherever the package installs.

`tools/pitch_network/layers.py` defines the same layers for training. Here an array has the axes
frame, channel and bin, so that the channels of neighbouring frames form one matrix without a copy.
"""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import as_strided

from melodask.audio.spectrogram import BINS_PER_OCTAVE, PITCH_BINS, Floats

WEIGHTS_FILE = Path(__file__).with_name("pitch_network.npz")

# A pitch is judged by its harmonics, and by the places that would betray a lower pitch.
_RATIOS = ((1 / 2, 1, 2, 4, 8), (3 / 2, 3, 6), (5 / 2, 5), (2 / 3, 7))
SHIFTS = [[round(BINS_PER_OCTAVE * math.log2(ratio)) for ratio in group] for group in _RATIOS]
CELL_FRAMES, CELL_BINS = 4, 3  # a cell of the coarse path is 40 ms by a semitone
NEAR_DILATIONS, FAR_DILATIONS = ((1, 1), (2, 12)), ((4, 1), (1, 1))
CONTEXT_DILATIONS = (1, 2, 5, 12)

_REACH_FRAMES = 30 * CELL_FRAMES  # the furthest frame that can change a result
_PASS_FRAMES = 6000
_CACHED_FRAMES, _CACHED_CELLS = 16, 32  # so many at once stay in the processor's cache


class PitchNetwork:
    """This scores every pitch bin and the voicing of each frame of `network_input`."""

    def __init__(self, weights_file: Path = WEIGHTS_FILE) -> None:
        with np.load(weights_file) as stored:
            self._arrays: dict[str, Floats] = dict(stored)

    def score(self, layers: Floats) -> tuple[Floats, Floats]:
        """The result has the logits of each frame's pitch bins, and of its being voiced."""
        count = layers.shape[1]
        pitch, voicing = np.empty((count, PITCH_BINS), np.float32), np.empty(count, np.float32)
        for first in range(0, count, _PASS_FRAMES):
            start, rows = max(first - _REACH_FRAMES, 0), slice(first, first + _PASS_FRAMES)
            part = layers[:, start : rows.stop + _REACH_FRAMES]
            part = np.pad(part, ((0, 0), (0, -part.shape[1] % CELL_FRAMES), (0, 0)), "edge")
            kept = slice(first - start, min(rows.stop, count) - start)
            pitch[rows], voicing[rows] = (scores[kept] for scores in self._forward(part))
        return pitch, voicing

    def _forward(self, layers: Floats) -> tuple[Floats, Floats]:
        fine, coarse = self._encode(layers)
        for index, dilation in enumerate(NEAR_DILATIONS):
            coarse += _relu(self._convolve(f"near.{index}", coarse, dilation))
        summary = np.concatenate([coarse.max(axis=2), coarse.mean(axis=2)], axis=1)
        context = _relu(self._along_time("summary", summary))
        for index, gap in enumerate(CONTEXT_DILATIONS):
            context += _relu(self._along_time(f"context.{index}", context, gap))
        coarse += self._along_time("spread", context)[:, :, None]
        for index, dilation in enumerate(FAR_DILATIONS):
            coarse += _relu(self._convolve(f"far.{index}", coarse, dilation))
        pitch, highest = self._decode(fine, coarse)
        lead = self._along_time("lead", np.concatenate([coarse.max(axis=2), context], axis=1))
        cues = np.concatenate([lead.repeat(CELL_FRAMES, axis=0), highest], axis=1)
        voicing = self._along_time("voicing.1", _relu(self._along_time("voicing.0", cues)))
        return pitch, voicing[:, 0]

    def _encode(self, layers: Floats) -> tuple[Floats, Floats]:
        """The result has the fine features, with a border of zeros, and the coarse ones."""
        count, below = layers.shape[1], -min(map(min, SHIFTS))
        shifts = [below + shift for group in SHIFTS for shift in group]
        groups = [self._layer(f"harmonics.{index}") for index in range(len(SHIFTS))]
        stack = np.concatenate([weight[:, :, 0].transpose(0, 2, 1) for weight, _ in groups], 1)
        stack_bias = np.sum([bias for _, bias in groups], axis=0)
        channels, _, peak_channels = stack.shape
        peak_weight, peak_bias = self._layer("peaks")
        peak_weight = peak_weight.transpose(0, 3, 2, 1).reshape(peak_channels, -1)
        down, down_bias = self._layer("down")
        down = np.ascontiguousarray(down.transpose(3, 0, 2, 1)).reshape(CELL_BINS, len(down), -1)

        padded = np.pad(layers.transpose(1, 0, 2) - 1, ((1, 1), (0, 0), (1, 1)))
        neighbours, bins = _with_neighbours(padded), layers.shape[2]
        fine = np.zeros((count + 2, channels, PITCH_BINS + 2), np.float32)
        coarse = np.empty((count // CELL_FRAMES, len(down_bias), PITCH_BINS // CELL_BINS), "f")
        peaks = np.zeros((_CACHED_FRAMES, peak_channels, max(shifts) + PITCH_BINS), np.float32)
        for first in range(0, count, _CACHED_FRAMES):
            near = neighbours[first : first + _CACHED_FRAMES]
            size = len(near)
            taps = np.concatenate([near[:, :, step : step + bins] for step in range(3)], axis=1)
            peaks[:size, :, below : below + bins] = _relu(peak_weight @ taps, peak_bias)
            taps = np.concatenate([peaks[:size, :, s : s + PITCH_BINS] for s in shifts], axis=1)
            features = _relu(stack.reshape(channels, -1) @ taps, stack_bias)
            fine[first + 1 : first + 1 + size, :, 1:-1] = features
            cells = features.reshape(size // CELL_FRAMES, -1, PITCH_BINS // CELL_BINS, CELL_BINS)
            pooled = (down[:, None] @ np.ascontiguousarray(cells.transpose(3, 0, 1, 2))).sum(axis=0)
            coarse[first // CELL_FRAMES :][: len(pooled)] = _relu(pooled, down_bias)
        coarse += self._arrays["register"]
        return fine, coarse

    def _decode(self, fine: Floats, coarse: Floats) -> tuple[Floats, Floats]:
        """The result has the pitch logits, and each frame's highest features."""
        up, up_bias = self._layer("up")
        hints = (up[:, :, 0, 0] @ coarse + up_bias).repeat(CELL_BINS, axis=2)
        cells = fine[1:-1].reshape(len(coarse), CELL_FRAMES, *fine.shape[1:])
        cells[..., 1:-1] += hints[:, None]
        merge, merge_bias = self._layer("merge")
        channels = len(merge)
        merge = merge.transpose(3, 0, 2, 1).reshape(3 * channels, -1)
        last, last_bias = self._layer("pitch")
        neighbours = _with_neighbours(fine)
        pitch = np.empty((len(neighbours), 1, PITCH_BINS), np.float32)
        highest = np.empty((len(neighbours), channels), np.float32)
        for first in range(0, len(neighbours), _CACHED_FRAMES):
            rows = slice(first, first + _CACHED_FRAMES)
            merged = _relu(_sum_taps(merge @ neighbours[rows], 1), merge_bias)
            pitch[rows], highest[rows] = last[:, :, 0, 0] @ merged, merged.max(axis=2)
        return pitch[:, 0] + last_bias[0], highest

    def _convolve(self, name: str, cells: Floats, dilation: tuple[int, int]) -> Floats:
        """This is a convolution of three frames by three bins."""
        weight, bias = self._layer(name)
        (time_gap, bin_gap), (count, channels, bins) = dilation, cells.shape
        weight = weight.transpose(2, 3, 1, 0).reshape(-1, len(weight))
        # With so few bins, one large product with channels last beats a product for each frame.
        padded = np.zeros((count + 2 * time_gap, bins + 2 * bin_gap, channels), np.float32)
        padded[time_gap:-time_gap, bin_gap:-bin_gap] = cells.transpose(0, 2, 1)
        frame, place, channel = padded.strides
        strides = (frame, place, frame * time_gap, place * bin_gap, channel)
        taps = as_strided(padded, (count, bins, 3, 3, channels), strides, writeable=False)
        result = np.empty_like(cells)
        for first in range(0, count, _CACHED_CELLS):
            rows = slice(first, first + _CACHED_CELLS)
            product = taps[rows].reshape(-1, len(weight)) @ weight
            np.add(product.reshape(-1, bins, channels).transpose(0, 2, 1), bias, out=result[rows])
        return result

    def _along_time(self, name: str, frames: Floats, gap: int = 1) -> Floats:
        """This is a convolution of features that have no bins."""
        weight, bias = self._layer(name)
        reach = weight.shape[2] // 2 * gap
        padded = np.pad(frames, ((reach, reach), (0, 0)))
        result = np.tile(bias.T, (len(frames), 1))
        for tap in range(weight.shape[2]):
            result += padded[tap * gap :][: len(frames)] @ weight[:, :, tap, 0].T.copy()
        return result

    def _layer(self, name: str) -> tuple[Floats, Floats]:
        return self._arrays[f"{name}.weight"], self._arrays[f"{name}.bias"][:, None]


def _with_neighbours(padded: Floats) -> Floats:
    """The result has, for each inner frame, the channels of that frame and of its neighbours."""
    count, channels, bins = padded.shape
    padded = np.ascontiguousarray(padded)
    return as_strided(padded, (count - 2, 3 * channels, bins), padded.strides, writeable=False)


def _sum_taps(products: Floats, gap: int) -> Floats:
    below, centre, above = np.split(products, 3, axis=1)
    total: Floats = below[..., : -2 * gap] + centre[..., gap:-gap]
    total += above[..., 2 * gap :]
    return total


def _relu(values: Floats, bias: Floats | None = None) -> Floats:
    if bias is not None:
        values += bias
    return np.maximum(values, 0, out=values)

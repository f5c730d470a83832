"""This module is the pitch network's forward pass, in NumPy so that it runs anywhere.

`tools/pitch_network/layers.py` defines the same layers for training. Here a fine array has the axes
frame, channel and bin, so that the channels of neighbouring frames form one matrix without a copy.
A coarse array has so few bins that one large product is quicker, with its channels last.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import as_strided

from melodask.audio.spectrogram import BINS, BINS_PER_OCTAVE, PITCH_BINS, Floats

WEIGHTS_FILE = Path(__file__).with_name("pitch_network.npz")

# A pitch is judged by its harmonics, and by the places that would reveal a lower pitch.
_RATIOS = ((1 / 2, 1, 2, 4, 8), (3 / 2, 3, 6), (5 / 2, 5), (2 / 3, 7))
SHIFTS = [[round(BINS_PER_OCTAVE * math.log2(ratio)) for ratio in group] for group in _RATIOS]
CELL_FRAMES, CELL_BINS = 4, 3  # a cell of the coarse path is 53 ms by a semitone
NEAR_DILATIONS, FAR_DILATIONS = ((1, 1), (2, 12)), ((4, 1), (1, 1))
CONTEXT_DILATIONS = (1, 2, 5, 12)

_CELLS = PITCH_BINS // CELL_BINS
_REACH_FRAMES = 30 * CELL_FRAMES  # the furthest frame that can change a result
_PASS_FRAMES = 6000
_CACHED_FRAMES, _CACHED_CELLS = 16, 32  # so many at once stay in the processor's cache


class PitchNetwork:
    """The network scores every pitch bin and the voicing of each frame of `network_input`."""

    def __init__(self) -> None:
        with np.load(WEIGHTS_FILE) as stored:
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
            self._add_convolution(f"near.{index}", coarse, dilation)
        summary = np.concatenate([coarse.max(axis=1), coarse.mean(axis=1)], axis=1)
        context = np.maximum(self._along_time("summary", summary), 0)
        for index, gap in enumerate(CONTEXT_DILATIONS):
            context += np.maximum(self._along_time(f"context.{index}", context, gap), 0)
        coarse += self._along_time("spread", context)[:, None]
        for index, dilation in enumerate(FAR_DILATIONS):
            self._add_convolution(f"far.{index}", coarse, dilation)
        pitch, highest = self._decode(fine, coarse)
        lead = self._along_time("lead", np.concatenate([coarse.max(axis=1), context], axis=1))
        cues = np.concatenate([lead.repeat(CELL_FRAMES, axis=0), highest], axis=1)
        voicing = self._along_time("voicing.1", np.maximum(self._along_time("voicing.0", cues), 0))
        return pitch, voicing[:, 0]

    def _encode(self, layers: Floats) -> tuple[Floats, Floats]:
        """The result has the fine features, with a border of zeros, and the coarse ones."""
        count, below = layers.shape[1], -min(map(min, SHIFTS))
        shifts = [below + shift for group in SHIFTS for shift in group]
        weight, bias = self._layer("peaks")
        find_peaks = _RectifiedLayer(weight.transpose(0, 3, 2, 1), bias, BINS)
        peaks = np.zeros((_CACHED_FRAMES, len(bias), max(shifts) + PITCH_BINS), np.float32)
        groups = [self._layer(f"harmonics.{index}") for index in range(len(SHIFTS))]
        weight = np.concatenate([weight[:, :, 0].transpose(0, 2, 1) for weight, _ in groups], 1)
        join_harmonics = _RectifiedLayer(weight, np.sum([b for _, b in groups], axis=0), PITCH_BINS)
        fine = np.zeros((count + 2, len(weight), PITCH_BINS + 2), np.float32)
        weight, bias = self._layer("down")
        down = weight.transpose(3, 2, 1, 0).reshape(-1, len(bias))
        coarse = np.empty((count // CELL_FRAMES, _CELLS, len(bias)), np.float32)

        padded = np.zeros((count + 2, len(layers), BINS + 2), np.float32)
        np.subtract(layers.transpose(1, 0, 2), 1, out=padded[1:-1, :, 1:-1])
        neighbours = _with_neighbours(padded)
        for first in range(0, count, _CACHED_FRAMES):
            batch = neighbours[first : first + _CACHED_FRAMES]
            size, cell = len(batch), first // CELL_FRAMES
            peaks[:size, :, below : below + BINS] = find_peaks(batch, range(3))
            features = join_harmonics(peaks[:size], shifts)
            fine[first + 1 : first + 1 + size, :, 1:-1] = features
            cells = features.reshape(size // CELL_FRAMES, -1, PITCH_BINS).transpose(0, 2, 1)
            pooled = cells.reshape(-1, len(down)) @ down
            coarse[cell : cell + len(cells)] = pooled.reshape(len(cells), _CELLS, -1)
        # This is the rectifier, with its bias added afterwards to save a pass.
        np.maximum(coarse, np.tile(-bias, (_CELLS, 1)), out=coarse)
        coarse += self._arrays["register"].T + bias
        return fine, coarse

    def _decode(self, fine: Floats, coarse: Floats) -> tuple[Floats, Floats]:
        """The result has the pitch logits, and each frame's highest features."""
        up, up_bias = self._layer("up")
        upsampled = up[:, :, 0, 0] @ coarse.transpose(0, 2, 1) + up_bias[:, None]
        cell_of_bin = np.r_[_CELLS, np.arange(PITCH_BINS) // CELL_BINS, _CELLS]
        upsampled = np.pad(upsampled, ((0, 0), (0, 0), (0, 1))).take(cell_of_bin, axis=2)
        fine[1:-1].reshape(len(coarse), CELL_FRAMES, *fine.shape[1:])[:] += upsampled[:, None]
        weight, bias = self._layer("merge")
        merge = weight.transpose(3, 0, 2, 1).reshape(3 * len(bias), -1)
        last, last_bias = self._layer("pitch")
        neighbours, width = _with_neighbours(fine), fine.shape[2]
        floor, merged = -bias.repeat(width), np.zeros((_CACHED_FRAMES, len(bias), width), "f")
        pitch = np.empty((len(neighbours), 1, PITCH_BINS), np.float32)
        highest = np.empty((len(neighbours), len(bias)), np.float32)
        for first in range(0, len(neighbours), _CACHED_FRAMES):
            rows = slice(first, first + _CACHED_FRAMES)
            size = len(pitch[rows])
            # Channels lie end to end here, so each sum is long. What spills is in the borders.
            taps = (merge @ neighbours[rows]).reshape(size, 3, -1)
            total = merged[:size].reshape(size, -1)[:, :-2]
            np.add(taps[:, 0, :-2], taps[:, 1, 1:-1], out=total)
            total += taps[:, 2, 2:]
            np.maximum(total, floor[:-2], out=total)
            inner = merged[:size, :, :PITCH_BINS]
            pitch[rows], highest[rows] = last[:, :, 0, 0] @ inner, inner.max(axis=2)
        return pitch[:, 0] + (last_bias + last[0, :, 0, 0] @ bias), highest + bias

    def _add_convolution(self, name: str, cells: Floats, dilation: tuple[int, int]) -> None:
        """This method adds to `cells` their rectified convolution over three frames and bins."""
        weight, bias = self._layer(name)
        (time_gap, bin_gap), (count, bins, channels) = dilation, cells.shape
        weight, bias = weight.transpose(2, 3, 1, 0).reshape(-1, channels), np.tile(bias, (bins, 1))
        padded = np.pad(cells, ((time_gap, time_gap), (bin_gap, bin_gap), (0, 0)))
        frame_stride, bin_stride, channel_stride = padded.strides
        tap_strides = (frame_stride * time_gap, bin_stride * bin_gap)
        strides = (frame_stride, bin_stride, *tap_strides, channel_stride)
        taps = as_strided(padded, (count, bins, 3, 3, channels), strides, writeable=False)
        zeros = np.zeros_like(bias)
        for first in range(0, count, _CACHED_CELLS):
            rows = slice(first, first + _CACHED_CELLS)
            product = (taps[rows].reshape(-1, len(weight)) @ weight).reshape(-1, bins, channels)
            product += bias
            cells[rows] += np.maximum(product, zeros, out=product)

    def _along_time(self, name: str, frames: Floats, gap: int = 1) -> Floats:
        """This method applies the named convolution to features that have no bins."""
        weight, bias = self._layer(name)
        reach = weight.shape[2] // 2 * gap
        padded = np.pad(frames, ((reach, reach), (0, 0)))
        result = np.tile(bias, (len(frames), 1))
        for tap in range(weight.shape[2]):
            result += padded[tap * gap :][: len(frames)] @ weight[:, :, tap, 0].T.copy()
        return result

    def _layer(self, name: str) -> tuple[Floats, Floats]:
        return self._arrays[f"{name}.weight"], self._arrays[f"{name}.bias"]


class _RectifiedLayer:
    """A rectified layer reads copies of its input, each shifted by some bins."""

    def __init__(self, weight: Floats, bias: Floats, bins: int) -> None:
        self._weight = np.column_stack([weight.reshape(len(bias), -1), bias])
        # The last row stays 1, for the bias. NumPy's maximum is far slower against a scalar.
        self._taps = np.ones((_CACHED_FRAMES, self._weight.shape[1], bins), np.float32)
        self._zeros = np.zeros((len(bias), bins), np.float32)

    def __call__(self, frames: Floats, shifts: Iterable[int]) -> Floats:
        taps, bins = self._taps[: len(frames)], self._taps.shape[2]
        shifted = [frames[:, :, shift : shift + bins] for shift in shifts]
        np.concatenate(shifted, axis=1, out=taps[:, :-1])
        product: Floats = self._weight @ taps
        return np.maximum(product, self._zeros, out=product)


def _with_neighbours(padded: Floats) -> Floats:
    """The result has, for each inner frame, the channels of that frame and of its neighbours."""
    count, channels, bins = padded.shape
    return as_strided(padded, (count - 2, 3 * channels, bins), padded.strides, writeable=False)

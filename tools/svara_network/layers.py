"""This module defines the svara network in PyTorch. melodask runs the same layers in NumPy."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from melodask.melody.scale import Scale, Svara
from melodask.methods.svaras.features import (
    FRAME_SAMPLES,
    candidate_features,
    contour_features,
    move_features,
)
from melodask.methods.svaras.network import DILATIONS, POOLING_BLOCK, USUAL_SVARAS
from tools.svara_network.examples import SOURCES, Example

_CHANNELS, _HIDDEN, _EMBEDDED = 48, 48, 12
_DROPOUT, _DROPOUT_FRAMES = 0.15, 32
_described = functools.lru_cache(2000)(candidate_features)


class Block(nn.Module):
    """A block is a dilated convolution over time, as three products with the channels last."""

    def __init__(self, gap: int) -> None:
        super().__init__()
        self.gap, self.bias = gap, nn.Parameter(torch.zeros(_CHANNELS))
        self.weight = nn.Parameter(torch.randn(3, _CHANNELS, _CHANNELS) * 0.35 / _CHANNELS**0.5)

    def forward(self, state: Tensor, active: Tensor) -> Tensor:
        padded, state = functional.pad(active, (0, 0, self.gap, self.gap)), state + self.bias
        for tap, weight in enumerate(self.weight):
            state = torch.addmm(state, padded[tap * self.gap :][: len(active)], weight)
        return state


class SvaraNetwork(nn.Module):
    """The network takes a batch as one long sequence: each example's svaras, one after another."""

    def __init__(self) -> None:
        super().__init__()
        scale = Scale("carnatic", (Svara.at(0),))
        self.describe = nn.Linear(candidate_features(scale).shape[2], _HIDDEN)
        self.embed = nn.Linear(_HIDDEN, _EMBEDDED)
        self.pitch = nn.Linear(FRAME_SAMPLES * _EMBEDDED, _CHANNELS)
        self.motion = nn.Linear(contour_features(np.zeros(1, "f"))[1].shape[1], _CHANNELS)
        self.blocks = nn.ModuleList(map(Block, DILATIONS))
        self.pool, self.scores = nn.Linear(_CHANNELS, _CHANNELS), nn.Linear(_CHANNELS, 2)
        self.moves = nn.Parameter(torch.zeros(move_features(scale)[0].shape[2]))
        # Each source has its own liking for any move, and for a repeat.
        self.habits = nn.Parameter(torch.zeros(len(SOURCES), 2))
        with torch.no_grad():
            self.describe.weight *= 3
            self.embed.weight *= 2
            self.scores.weight[0] /= 2
            self.scores.bias[1] = -3

    def move_weights(self) -> Tensor:
        """This method returns each source's weights for the `move_features`."""
        is_step = torch.arange(len(self.moves)) < 7  # Each move has exactly one of these features.
        is_repeat = torch.arange(len(self.moves)) == 0
        return self.moves + self.habits @ torch.stack([is_step, is_repeat]).float()

    def forward(self, examples: Sequence[Example]) -> list[Tensor]:
        """The result has each example's scores, by svara, frame, and hold or onset."""
        tables, rows, frames, motions, shapes = [], [], [], [], []
        for example in examples:
            table = _described(example.scale, knows_tonic=example.knows_tonic)
            bins, motion = contour_features(example.cents)
            firsts = sum(map(len, tables)) + table.shape[1] * np.arange(len(table))
            rows.append((firsts[:, None, None] + bins).ravel())
            frames.append(np.tile(sum(map(len, motions)) + np.arange(len(bins)), len(table)))
            tables.append(table.reshape(-1, table.shape[2]))
            motions.append(motion)
            shapes.append((len(table), len(bins)))
        table, row, frame, motion = (
            torch.from_numpy(np.concatenate(parts)) for parts in (tables, rows, frames, motions)
        )
        embedded = self.embed(self.describe(table).relu()).index_select(0, row)
        state = self.pitch(embedded.view(len(frame), -1)) + self.motion(motion).index_select(
            0, frame
        )
        for number, block in enumerate(self.blocks):
            active = self._with_dropout(state.relu())
            if number == POOLING_BLOCK:
                pooled = torch.zeros(len(motion), _CHANNELS).index_add(0, frame, active)
                state = state + self.pool(pooled / USUAL_SVARAS).index_select(0, frame)
            state = block(state, active)
        parts = self.scores(state.relu()).split([count * length for count, length in shapes])
        return [part.view(*shape, 2) for part, shape in zip(parts, shapes, strict=True)]

    def _with_dropout(self, active: Tensor) -> Tensor:
        """Neighbouring frames say much the same, so a channel drops out for many at once."""
        if not self.training:
            return active
        kept = torch.rand(len(active) // _DROPOUT_FRAMES + 1, _CHANNELS) > _DROPOUT
        return active * (kept / (1 - _DROPOUT)).repeat_interleave(_DROPOUT_FRAMES, 0)[: len(active)]

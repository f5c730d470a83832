"""This module defines the network's layers, which score each frame's pitch bins and voicing."""

from __future__ import annotations

import torch
from torch import Tensor, nn
from torch.nn import functional

from melodask.audio.pitch_network import (
    CELL_BINS,
    CELL_FRAMES,
    CONTEXT_DILATIONS,
    FAR_DILATIONS,
    NEAR_DILATIONS,
    SHIFTS,
)
from melodask.audio.spectrogram import BINS, PITCH_BINS

_PEAKS, _FINE, _COARSE, _FRAME = 8, 16, 32, 64  # the channels of each part
_POOL = (CELL_FRAMES, CELL_BINS)


def _convolution(
    inputs: int,
    outputs: int,
    kernel: tuple[int, int] = (3, 3),
    dilation: tuple[int, int] = (1, 1),
    stride: tuple[int, int] = (1, 1),
) -> nn.Module:
    sizes = zip(kernel, dilation, stride, strict=True)
    padding = tuple((size - step) // 2 * gap for size, gap, step in sizes)
    layer = nn.Conv2d(inputs, outputs, kernel, stride, padding, dilation, bias=False)
    return nn.Sequential(layer, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class PitchNetwork(nn.Module):
    """The network finds the pitch of the lead melody, and whether it sounds, in each frame.

    A fine path places the pitch, and a coarse path with seconds of context picks the lead.
    """

    def __init__(self) -> None:
        super().__init__()
        self.peaks = _convolution(3, _PEAKS, (3, 3))
        # The shifts of a group are evenly spaced, so a dilated convolution reads them all.
        self.harmonics = nn.ModuleList(
            nn.Conv2d(_PEAKS, _FINE, (1, len(shifts)), dilation=(1, shifts[1] - shifts[0]))
            for shifts in SHIFTS
        )
        self.norm = nn.BatchNorm2d(_FINE)
        self.down = _convolution(_FINE, _COARSE, _POOL, stride=_POOL)
        self.register = nn.Parameter(torch.zeros(1, _COARSE, 1, PITCH_BINS // _POOL[1]))
        self.near = nn.ModuleList(
            _convolution(_COARSE, _COARSE, dilation=gaps) for gaps in NEAR_DILATIONS
        )
        self.summary = _convolution(2 * _COARSE, _FRAME, (1, 1))
        self.context = nn.ModuleList(
            _convolution(_FRAME, _FRAME, (3, 1), (gap, 1)) for gap in CONTEXT_DILATIONS
        )
        self.spread = nn.Conv2d(_FRAME, _COARSE, 1)
        self.far = nn.ModuleList(
            _convolution(_COARSE, _COARSE, dilation=gaps) for gaps in FAR_DILATIONS
        )
        self.up = nn.Conv2d(_COARSE, _FINE, 1)
        self.merge = _convolution(_FINE, _PEAKS)
        self.pitch = nn.Conv2d(_PEAKS, 1, 1)
        self.lead = nn.Conv2d(_COARSE + _FRAME, _FINE, 1)
        self.voicing = nn.Sequential(
            _convolution(_FINE + _PEAKS, _COARSE, (5, 1)), nn.Conv2d(_COARSE, 1, 1)
        )

    def forward(self, layers: Tensor) -> tuple[Tensor, Tensor]:
        """This method returns the logits of pitch and of voicing for a batch of `network_input`.

        The frames must fill whole coarse cells.
        """
        peaks = self.peaks(layers - 1)
        first, *others = (
            layer(functional.pad(peaks, (-shifts[0], PITCH_BINS + shifts[-1] - BINS)))
            for layer, shifts in zip(self.harmonics, SHIFTS, strict=True)
        )
        fine = functional.relu(self.norm(sum(others, first)))
        coarse = self.down(fine) + self.register
        for layer in self.near:
            coarse = coarse + layer(coarse)
        frames = self.summary(torch.cat([_highest(coarse), coarse.mean(3, keepdim=True)], 1))
        for layer in self.context:
            frames = frames + layer(frames)
        coarse = coarse + self.spread(frames)
        for layer in self.far:
            coarse = coarse + layer(coarse)
        merged = self.merge(fine + functional.interpolate(self.up(coarse), scale_factor=_POOL))
        lead = self.lead(torch.cat([_highest(coarse), frames], 1))
        lead = functional.interpolate(lead, scale_factor=(_POOL[0], 1))
        voicing = self.voicing(torch.cat([lead, _highest(merged)], 1))
        return self.pitch(merged)[:, 0], voicing[:, 0, :, 0]


def _highest(cells: Tensor) -> Tensor:
    return functional.max_pool2d(cells, (1, int(cells.shape[3])))

"""This tool trains the pitch network.

python -m tools.pitch_network.train MIXES STEPS MODEL.npz
"""

from __future__ import annotations

import copy
import sys
import time
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional
from torch.nn.utils import fuse_conv_bn_eval

from melodask.audio.spectrogram import PITCH_BINS
from tools.pitch_network.layers import PitchNetwork
from tools.pitch_network.mixes import ANALYSED_FRAMES, STEPS_PER_UNIT

_BATCH, _CROP_FRAMES = 8, 200
_LEARNING_RATE, _TARGET_SPREAD_BINS = 5e-3, 0.7
_REPORT_STEPS = 250

Mixes = dict[Path, tuple[NDArray[np.uint8], NDArray[np.float32]]]


def train(folder: Path, steps: int, model_file: Path) -> None:
    """This function trains and saves the network, and takes up files of mixes as they appear.

    It writes a checkpoint at each report.
    """
    torch.manual_seed(0)
    rng, mixes = np.random.default_rng(0), {}
    network = PitchNetwork().to(memory_format=torch.channels_last)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.02)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, _LEARNING_RATE, steps, pct_start=0.03, anneal_strategy="linear"
    )
    losses, started = [], time.monotonic()
    for step in range(steps):
        if step % _REPORT_STEPS == 0:
            for file in sorted(set(folder.glob("*.npz")) - set(mixes)):
                with np.load(file) as stored:
                    mixes[file] = stored["inputs"], stored["labels"]
        inputs, labels = _batch(rng, mixes)
        pitch_loss, voicing_loss = _losses(*network(inputs), labels)
        optimiser.zero_grad()
        (pitch_loss + voicing_loss).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 2)
        optimiser.step()
        schedule.step()
        losses.append([pitch_loss.item(), voicing_loss.item()])
        if (step + 1) % _REPORT_STEPS == 0 or step + 1 == steps:
            means = np.mean(losses[-_REPORT_STEPS:], axis=0).round(3)
            print(f"step {step + 1}: {means} in {time.monotonic() - started:.0f} s", flush=True)
            torch.save(network.state_dict(), model_file.with_suffix(".pt"))
    export(network, model_file)


def _batch(rng: np.random.Generator, mixes: Mixes) -> tuple[Tensor, Tensor]:
    files, inputs, labels = list(mixes.values()), [], []
    for _ in range(_BATCH):
        layers, rows = files[rng.integers(len(files))]
        mix, first = rng.integers(len(layers)), rng.integers(ANALYSED_FRAMES - _CROP_FRAMES)
        inputs.append(layers[mix, :, first : first + _CROP_FRAMES])
        labels.append(rows[mix, :, first : first + _CROP_FRAMES])
    batch = torch.from_numpy(np.array(inputs)).float() / STEPS_PER_UNIT
    return batch.contiguous(memory_format=torch.channels_last), torch.from_numpy(np.array(labels))


def _losses(pitch: Tensor, voicing: Tensor, labels: Tensor) -> tuple[Tensor, Tensor]:
    bins, is_voiced, weight = labels.unbind(1)
    distances = (torch.arange(PITCH_BINS) - bins[..., None]) / _TARGET_SPREAD_BINS
    target = torch.softmax(-(distances**2) / 2, -1)
    cross_entropy = -(target * torch.log_softmax(pitch, -1)).sum(-1)
    voicing_loss = functional.binary_cross_entropy_with_logits(voicing, is_voiced, weight)
    # Gamakas are what tell phrases apart, and they are harder than held notes.
    is_moving = bins.diff(dim=1, prepend=bins[:, :1]).abs() > 0.9
    return (cross_entropy * is_voiced * (1 + is_moving)).mean(), voicing_loss


def export(network: PitchNetwork, model_file: Path) -> None:
    """This function writes each convolution's weights and bias, with its batch norm folded in."""
    arrays = {"register": network.register.detach().numpy()[0, :, 0]}
    layers = dict(network.eval().named_modules())
    for name, layer in layers.items():
        if not isinstance(layer, nn.Conv2d):
            continue
        block = name.removesuffix(".0")
        if name.startswith("harmonics"):  # These share a normalisation, whose shift counts once.
            norm = copy.deepcopy(network.norm)
            if name != "harmonics.0":
                norm.running_mean.zero_()
                norm.bias.data.zero_()
            layer = fuse_conv_bn_eval(layer, norm)
        elif layer.bias is None:
            name, layer = block, fuse_conv_bn_eval(layer, layers[f"{block}.1"])
        arrays[f"{name}.weight"] = layer.weight.detach().contiguous().numpy()
        arrays[f"{name}.bias"] = layer.bias.detach().numpy()
    np.savez(model_file, **arrays)


if __name__ == "__main__":
    torch.set_flush_denormal(True)
    train(Path(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]))

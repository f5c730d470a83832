"""This tool trains the svara network, on all ragas or without one fold of them.

python -m tools.svara_network.train MODEL.npz [--steps N] [--without FOLD]
"""

from __future__ import annotations

import argparse
import functools
from pathlib import Path

import numpy as np
import torch

from melodask.methods.svaras.features import move_features
from tools.svara_network.examples import CONTEXT_FRAMES, Example, Examples
from tools.svara_network.labels import FOLDS
from tools.svara_network.layers import SvaraNetwork
from tools.svara_network.loss import sequence_loss

STEPS = 2000
_BATCH, _LEARNING_RATE, _REPORT_STEPS = 12, 6e-3, 500
_OUTLIER_LOSS = (
    1.5  # For each letter. Some labels are out of step with their pitch, and count less.
)
_move_features = functools.lru_cache(2000)(move_features)


def train(model_file: Path, steps: int, left_out: tuple[str, ...]) -> None:
    """This function trains the network from a fixed seed, and saves it."""
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    examples, network = Examples(left_out, np.random.default_rng(0)), SvaraNetwork()
    layers = [weights for layer in network.children() for weights in layer.parameters()]
    groups = [{"params": layers}, {"params": [network.moves, network.habits], "weight_decay": 0}]
    optimiser = torch.optim.AdamW(groups, betas=(0.9, 0.98), weight_decay=0.05)
    rates = [_LEARNING_RATE, 4 * _LEARNING_RATE]
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, rates, steps, pct_start=0.1, cycle_momentum=False, final_div_factor=2
    )
    losses = []
    for step in range(1, steps + 1):
        optimiser.zero_grad()
        batch = [examples.draw() for _ in range(_BATCH)]
        losses += _add_gradients(network, batch, _OUTLIER_LOSS if step > steps / 6 else np.inf)
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1)
        optimiser.step()
        schedule.step()
        if step % _REPORT_STEPS == 0:
            print(f"step {step}: loss {np.mean(losses[-2000:]):.3f} for each letter", flush=True)
    save(network, model_file)


def _add_gradients(network: SvaraNetwork, batch: list[Example], outlier_loss: float) -> list[float]:
    """This function sends the gradients of the loss, which NumPy gives, back through the layers."""
    total, losses, move_weights = 0.15 * network.habits.square().sum(), [], network.move_weights()
    for example, scores in zip(batch, network(batch), strict=True):
        features, fixed = map(torch.from_numpy, _move_features(example.scale))
        holds, onsets = scores[:, CONTEXT_FRAMES:-CONTEXT_FRAMES].permute(2, 1, 0)
        parts = holds, onsets, features @ move_weights[example.source] + fixed
        arrays = (np.ascontiguousarray(part.detach().numpy(), np.float64) for part in parts)
        loss, *gradients = sequence_loss(*arrays, example)
        if np.isfinite(loss):
            losses.append(loss / len(example.degrees))
            weight = 1 / (1 + (losses[-1] / outlier_loss) ** 2)
            for part, gradient in zip(parts, gradients, strict=True):
                total = total + (part * torch.from_numpy(np.float32(weight * gradient))).sum()
    (total / 100).backward()
    return losses


def save(network: SvaraNetwork, model_file: Path) -> None:
    """This function keeps the moves of the mean Carnatic source, and of the Hindustani one."""
    arrays = {name: weights.numpy() for name, weights in network.state_dict().items()}
    *carnatic, hindustani = network.move_weights().detach().numpy()
    del arrays["habits"]
    np.savez(model_file, **arrays | {"moves": np.stack([np.mean(carnatic, axis=0), hindustani])})


def main() -> None:
    """This function reads the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--without", type=int, choices=range(len(FOLDS)))
    arguments = parser.parse_args()
    left_out = () if arguments.without is None else FOLDS[arguments.without]
    train(arguments.model, arguments.steps, left_out)


if __name__ == "__main__":
    main()

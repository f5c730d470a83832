"""This module gives the loss of a conditional random field, with its gradients.

The loss is minus the log chance of a label's letters, summed over all their timings and varieties.
"""

from __future__ import annotations

from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from tools.svara_network.examples import Example

Doubles = NDArray[np.float64]


class Loss(NamedTuple):
    """The loss comes with its gradient for each of the scores. It is NaN if no timing fits."""

    value: float
    holds: Doubles
    onsets: Doubles
    moves: Doubles


def sequence_loss(holds: Doubles, onsets: Doubles, moves: Doubles, example: Example) -> Loss:
    """This function compares all the sequences of svaras with those that the label allows."""
    weights = np.exp(holds - holds.max(axis=1, keepdims=True)), np.exp(onsets), np.exp(moves)
    frames, count = holds.shape
    everywhere = np.ones((frames, count), bool)
    free = _expected_counts(*weights, np.arange(count), np.ones((count, count), bool), everywhere)
    is_written = np.equal.outer(example.degrees, [svara.degree for svara in example.scale.svaras])
    letters, svaras = map(np.ascontiguousarray, np.nonzero(is_written))
    frame_numbers, (firsts, afters) = np.arange(frames)[:, None], example.windows[letters].T
    allowed = (frame_numbers >= firsts) & (frame_numbers < afters)
    allowed &= (frame_numbers >= letters) & (frame_numbers < frames - (letters[-1] - letters))
    forced = _expected_counts(*weights, svaras, letters[:, None] + 1 == letters, allowed)
    return Loss(*(every - written for every, written in zip(free, forced, strict=True)))


@numba.njit
def _expected_counts(
    holds: Doubles,
    onsets: Doubles,
    moves: Doubles,
    svaras: NDArray[np.int64],
    links: NDArray[np.bool_],
    allowed: NDArray[np.bool_],
) -> tuple[float, Doubles, Doubles, Doubles]:
    """This function runs the forward-backward algorithm over states, each of which is a svara.

    It returns the log of the total weight, and how often each weight is used on average.
    """
    frames, states = allowed.shape
    forward, totals, backward = np.zeros((frames, states)), np.zeros(frames), np.ones(states)
    held, started, moved = np.zeros_like(holds), np.zeros_like(onsets), np.zeros_like(moves)
    for frame in range(frames):
        for state in np.flatnonzero(allowed[frame]):
            svara, weight = svaras[state], forward[frame - 1, state] if frame else 1.0
            for earlier in range(states if frame else 0):
                if links[earlier, state]:
                    move = moves[svaras[earlier], svara] * onsets[frame, svara]
                    weight += forward[frame - 1, earlier] * move
            forward[frame, state] = weight * holds[frame, svara]
        totals[frame] = forward[frame].sum()
        if not totals[frame] > 1e-280:
            return np.nan, held, started, moved
        forward[frame] /= totals[frame]
    for frame in range(frames - 1, -1, -1):
        weights = backward * allowed[frame] * holds[frame][svaras] / totals[frame]
        for state in range(states):
            held[frame, svaras[state]] += forward[frame, state] * backward[state]
        backward = weights.copy()
        for state in range(states if frame else 0):
            for earlier in range(states):
                if links[earlier, state]:
                    first, second = svaras[earlier], svaras[state]
                    weight = moves[first, second] * onsets[frame, second] * weights[state]
                    backward[earlier] = min(backward[earlier] + weight, 1e250)
                    started[frame, second] += weight * forward[frame - 1, earlier]
                    moved[first, second] += weight * forward[frame - 1, earlier]
    return np.log(totals).sum(), held, started, moved

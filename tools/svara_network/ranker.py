"""This tool fits the weights by which the search by notation ranks its renditions.

python -m tools.svara_network.ranker FOLDER

The folder has `network-FOLD.npz` for each fold, so that every recording is transcribed as one in a
new raga would be. It gains `ranker.npz`, and `ranker-FOLD.npz`, which has not seen that fold.
"""

from __future__ import annotations

import functools
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy import optimize, special

from melodask.kernels.options import Floats
from melodask.melody.transcription import Transcription
from melodask.methods.svaras.network import SvaraNetwork
from melodask.methods.svaras.transcribe import transcribe
from tools.svara_network.labels import FOLDS, fold_of, read_recording
from tools.svara_network.queries import TrainingQuery, training_queries

_RIGHT_OVERLAP, _WRONG_OVERLAP, _OVERLAP_BONUS = 0.6, 0.5, 5
_OUTLIER_LOSS, _SHRINKAGE, _FILE_BALANCE = 4, 0.02, 0.7


@functools.cache
def left_out_transcription(folder: Path, name: str) -> Transcription:
    """This function transcribes a recording with the network that has not seen its raga."""
    raga, scale, cents = read_recording(name)
    network = SvaraNetwork(folder / f"network-{fold_of(raga)}.npz")
    return transcribe(cents, scale, scale.tradition, network)


def fit(queries: Sequence[TrainingQuery]) -> Floats:
    """This function returns the weights, and last a bias, for Carnatic and for Hindustani music.

    Each marked phrase should outscore all the wrong renditions together. The Hindustani weights
    are the Carnatic ones plus a change, which shrinks to nothing where its labels say little.
    """
    queries = [query for query in queries if query.overlaps.max() >= _RIGHT_OVERLAP]
    spreads = np.concatenate([query.cues[::9] for query in queries]).std(axis=0) + 1e-3
    totals = Counter[str]()
    for query in queries:
        totals[query.file] += query.weight
    shares = np.array([query.weight / totals[query.file] ** _FILE_BALANCE for query in queries])
    problems = list(map(_right_and_wrong, queries))

    def loss_and_gradient(flat: np.ndarray) -> tuple[float, np.ndarray]:
        weights, gradient = (
            flat.reshape(2, -1).cumsum(axis=0) / spreads,
            np.zeros((2, len(spreads))),
        )
        total = _SHRINKAGE * flat @ flat / 2
        for query, problem, share in zip(queries, problems, shares / shares.sum(), strict=True):
            loss, slope = _query_loss(weights[int(query.is_hindustani)], *problem)
            total += share * loss
            gradient[: 1 + query.is_hindustani] += share * slope / spreads
        return total, gradient.ravel() + _SHRINKAGE * flat

    found = optimize.minimize(
        loss_and_gradient, np.zeros(2 * len(spreads)), jac=True, method="L-BFGS-B", tol=1e-4
    )
    weights = found.x.reshape(2, -1).cumsum(axis=0) / spreads
    scores: tuple[list[float], list[float]] = [], []
    for query, (right, bonuses, _) in zip(queries, problems, strict=True):
        own_scores = right @ weights[int(query.is_hindustani)]
        scores[query.is_hindustani].extend((own_scores[:, None] + bonuses).max(axis=0))
    return np.column_stack([weights, [-np.median(each) for each in scores]]).astype(np.float32)


def _right_and_wrong(query: TrainingQuery) -> tuple[Floats, Floats, Floats]:
    """The result has the right renditions' cues, their bonuses by label, and the wrong ones'."""
    best = query.overlaps.max(axis=1)
    overlaps = query.overlaps[best >= _RIGHT_OVERLAP]
    overlaps = overlaps[:, overlaps.max(axis=0) >= _RIGHT_OVERLAP]
    bonuses = np.where(overlaps >= _RIGHT_OVERLAP, _OVERLAP_BONUS * (overlaps - 1), -np.inf)
    return query.cues[best >= _RIGHT_OVERLAP], bonuses, query.cues[best < _WRONG_OVERLAP]


def _query_loss(
    weights: np.ndarray, right: Floats, bonuses: Floats, wrong: Floats
) -> tuple[float, np.ndarray]:
    right_scores, wrong_scores = (right @ weights)[:, None] + bonuses, wrong @ np.float32(weights)
    right_totals = np.logaddexp.reduce(right_scores, axis=0)
    wrong_shares = np.exp(wrong_scores - wrong_scores.max())
    gaps = wrong_scores.max() + np.log(wrong_shares.sum()) - right_totals
    losses = np.logaddexp(0, gaps)
    slopes = special.expit(gaps) / (1 + losses / _OUTLIER_LOSS) / len(gaps)
    gradient = slopes.sum() * (wrong_shares / wrong_shares.sum()) @ wrong
    gradient = gradient - np.exp(right_scores - right_totals) @ slopes @ right
    return _OUTLIER_LOSS * np.log1p(losses / _OUTLIER_LOSS).mean(), gradient


def main() -> None:
    """This function fits a ranker without each fold, and one on them all."""
    folder = Path(sys.argv[1])
    queries = list(training_queries(functools.partial(left_out_transcription, folder)))
    for number, ragas in enumerate(FOLDS):
        weights = fit([query for query in queries if query.raga not in ragas])
        np.savez(folder / f"ranker-{number}.npz", weights=weights)
    np.savez(folder / "ranker.npz", weights=fit(queries))


if __name__ == "__main__":
    main()

"""This program fits the weights by which `find` ranks the hits in other recordings.

    python -m benchmarks.tuning.across models/network-0.npz

The network is the one that has heard neither Ritigaula nor Kalyani. A held-out score is that of
weights which were fitted without the query's letters.
"""

from __future__ import annotations

import dataclasses
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas
from scipy import optimize

from benchmarks.support.across import (
    KINDS,
    VARNAM,
    AcrossQuery,
    across_queries,
    run_collections,
)
from benchmarks.support.marked_phrases import scoring
from melodask.analyses.find import check_options
from melodask.analyses.queries import Query, load_example
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.across.ranking import Described, describe_across
from melodask.methods.matching.hits import Hit, best_disjoint
from melodask.methods.matching.scanning import scan_each_speed
from melodask.methods.matching.search import Search
from melodask.methods.recipes import CueWeights
from melodask.results.reader import RunReader

FOLDS, TOP = 4, 50
_OUTLIER_LOSS, _SHRINKAGE = 4, 0.004
_VARNAM_SHARE = 0.3  # against 1 for the marked phrases, since a run of svaras is no phrase


class Trial(NamedTuple):
    """A trial is a query with the hits of the first two passes, and their cues."""

    query: AcrossQuery
    hits: list[Hit]
    described: Described


def make_trial(reader: RunReader, query: AcrossQuery, network: Path) -> Trial:
    """This function searches the query's target, short of ranking the hits by their cues."""
    options = check_options(reader, top=TOP)
    example, _ = load_example(Query(*query.phrase[:3]), reader, options.settings)
    recipes = options.search.recipes._replace(network=network)
    with_network = dataclasses.replace(options.search, recipes=recipes)
    search = Search([example], [query.target], reader.cache, with_network)
    hits = scan_each_speed(search, example, [0], octaves=None)
    described = describe_across(search, example, hits)
    assert described, "every query is short, and its recording long"
    return Trial(query, hits, described)


def in_seconds(hits: Sequence[Hit]) -> list[tuple[str, float, float]]:
    """This function returns the hits as the scoring reads them."""
    return [(hit.recording, hit.start / RATE_HZ, hit.end / RATE_HZ) for hit in hits]


def fit(trials: Sequence[Trial]) -> CueWeights:
    """This function returns weights by which each mark outscores all the wrong hits together."""
    scorer, problems, shares = scoring(), [], []
    sizes = Counter(trial.query.kind == VARNAM for trial in trials)
    for query, _, (hits, cues, *_) in trials:
        spans = [scorer.Span(*row) for row in in_seconds(hits)]
        is_right = np.array([[scorer.overlap(a, b) >= 0.5 for a in spans] for b in query.wanted])
        centred, is_varnam = cues - cues.mean(axis=0), query.kind == VARNAM
        for of_mark in is_right[is_right.any(axis=1)]:
            problems.append((centred[of_mark], centred[~is_right.any(axis=0)]))
            shares.append((_VARNAM_SHARE if is_varnam else 1) / sizes[is_varnam] / len(is_right))
    spreads = np.concatenate([wrong for _, wrong in problems]).std(axis=0)

    def loss_and_gradient(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        total, gradient = _SHRINKAGE * scaled @ scaled, 2 * _SHRINKAGE * scaled
        for (right, wrong), share in zip(problems, np.divide(shares, sum(shares)), strict=True):
            good, bad = (np.exp(-cues @ (scaled / spreads)) for cues in (right, wrong))
            # The loss is bounded, since no cue can find a mark that is sung quite otherwise.
            chance = good.sum() / (good.sum() + bad.sum())
            slope = good @ right / good.sum() - bad @ wrong / bad.sum()
            total += share * _OUTLIER_LOSS * (1 - chance ** (1 / _OUTLIER_LOSS))
            gradient += share * chance ** (1 / _OUTLIER_LOSS) * (1 - chance) * slope / spreads
        return total, gradient

    found = optimize.minimize(loss_and_gradient, 0 * spreads, jac=True, method="L-BFGS-B", tol=1e-6)
    return CueWeights._make((found.x / spreads).round(1).tolist())


def folds_of(trials: Sequence[Trial]) -> list[int]:
    """This function deals out the phrases' letters, so that each kind is in every fold."""
    letters = [scoring().letters(trial.query.phrase.label) for trial in trials]
    kinds = [KINDS.index(trial.query.kind) for trial in trials]
    order = list(dict.fromkeys(name for _, name in sorted(zip(kinds, letters, strict=True))))
    return [order.index(name) % FOLDS for name in letters]


def report(reader: RunReader, trials: Sequence[Trial]) -> None:
    """This function prints the weights, and the mean average precision of each kind of query."""
    folds, fitted, rows = folds_of(trials), fit(trials), []
    held_out = [
        fit([trial for trial, own in zip(trials, folds, strict=True) if own != fold])
        for fold in range(FOLDS)
    ]
    for (query, hits, described), fold in zip(trials, folds, strict=True):
        rankings = hits, described.ranked(held_out[fold]), described.ranked(fitted)
        best = (best_disjoint(ranking, reader.cache.contour, {}, TOP) for ranking in rankings)
        rows.append((query.kind, *(query.precision(in_seconds(each)) for each in best)))
    by_kind = pandas.DataFrame(rows, columns=["kind", "two passes", "held out", "fitted"])
    print(fitted)
    print(by_kind.groupby("kind").mean().round(3).assign(queries=by_kind["kind"].value_counts()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        opened = RunReader.open(run_collections(Path(folder)).path)
        report(opened, [make_trial(opened, query, Path(sys.argv[1])) for query in across_queries()])

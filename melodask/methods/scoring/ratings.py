"""Listeners' evaluation of the search, after Gulati, Serrà, Ishwar and Serra (2014), III-B.

A query is a seed, with its partner and its best matches under each cost.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
import pandas
from numpy.typing import NDArray

from melodask.methods.scoring.significance import Numbers, holm, mann_whitney
from melodask.settings.ratings import CATEGORIES, COSTS, SEED_PAIR

_DEVIATIONS, _LEVEL = 1.5, 0.05
LEAST_CENTS = 1  # copies of one file have a distance of 0, which has no logarithm
_TESTS = ("category", "cost", "other_category", "other_cost", "p")


class RocCurve(NamedTuple):
    false_positives: Numbers
    true_positives: Numbers

    @property
    def area(self) -> float:
        return float(np.trapezoid(self.true_positives, self.false_positives))


def category_edges(rms_cents: Numbers) -> Numbers:
    """The mean, less and plus 1.5 standard deviations, of the logarithms of the distances.

    Distances themselves are so skewed that the lower edge would be under 0.

    >>> category_edges(np.array([10.0, 1000])).round(1)
    array([   3.2, 3162.3])
    """
    logs = np.log(np.maximum(rms_cents, LEAST_CENTS)) if len(rms_cents) else np.zeros(1)
    return np.asarray(np.exp(logs.mean() + np.array([-1, 1]) * _DEVIATIONS * logs.std()))


def categories_of(rms_cents: Numbers) -> NDArray[np.str_]:
    (low, high), own = category_edges(rms_cents).round(9), np.maximum(rms_cents, LEAST_CENTS)
    return np.asarray(np.array(CATEGORIES)[(own >= low).astype(int) + (own > high)])


def draw(categories: NDArray[np.str_], count: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Equally many of each category, in turn; or all of one that has too few."""
    shuffled = [rng.permutation(np.flatnonzero(categories == own)) for own in CATEGORIES]
    turns = (divmod(turn, len(CATEGORIES)) for turn in range(min(count, 3 * len(categories))))
    return np.array([shuffled[c][k] for k, c in turns if k < len(shuffled[c])], np.int64)


def average_precision(is_similar: NDArray[np.bool_]) -> float:
    """Over the similar results that are there, and 0 with none.

    >>> average_precision(np.array([False, True, False, True]))
    0.5
    """
    ranks = np.flatnonzero(is_similar) + 1
    return float(np.mean(np.arange(1, len(ranks) + 1) / ranks)) if len(ranks) else 0.0


def verdicts(ratings: pandas.DataFrame) -> pandas.DataFrame:
    """For each result: `similar` if half of its raters say 1 or 2, and NaN if it has none."""
    votes = ratings.assign(similar=ratings["rating"].astype(float).clip(upper=1))
    keys = ["query", "category", "cost", "rank"]
    results = votes.groupby(keys, as_index=False)[["distance", "similar"]].mean()
    return results.assign(similar=np.floor(results["similar"] + 0.5))


def precisions(results: pandas.DataFrame) -> pandas.DataFrame:
    """The average precision of each query under each cost. All results must have a verdict."""
    rows = [
        (query, category, cost, average_precision(own["similar"].to_numpy(bool)))
        for (query, category, cost), own in results.groupby(["query", "category", "cost"])
        if cost != SEED_PAIR
    ]
    return pandas.DataFrame(rows, columns=["query", "category", "cost", "average_precision"])


def summary(results: pandas.DataFrame, scores: pandas.DataFrame) -> pandas.DataFrame:
    """The paper's Table II, with the share of seed pairs that are similar."""
    pairs = results[results["cost"] == SEED_PAIR].groupby("category")["similar"].mean()
    queries = results.groupby("category")["query"].nunique()
    means = scores.groupby(["category", "cost"])["average_precision"].mean().unstack()
    table = queries.to_frame("queries").assign(similar_pairs=pairs)
    return table.join(means.reindex(columns=list(COSTS))).reset_index()


def by_cell(scores: pandas.DataFrame) -> dict[tuple[str, str], Numbers]:
    """By category and cost, in the paper's order."""
    cells = dict(iter(scores.groupby(["category", "cost"])["average_precision"]))
    order = itertools.product(CATEGORIES, COSTS)
    return {cell: cells[cell].to_numpy(np.float64) for cell in order if cell in cells}


def differences(scores: pandas.DataFrame) -> pandas.DataFrame:
    """Mann-Whitney tests between all cells of that table, with Holm's correction over them all."""
    cells = by_cell(scores)
    rows = [
        (*one, *other, mann_whitney(cells[one], cells[other]))
        for one, other in itertools.combinations(cells, 2)
    ]
    table = pandas.DataFrame(rows, columns=list(_TESTS))
    adjusted = holm(table["p"].to_numpy(np.float64))
    return table.assign(p_holm=adjusted, differs=adjusted < _LEVEL)


def curves(results: pandas.DataFrame) -> dict[str, RocCurve]:
    """How well a distance tells similar from not: of seed pairs, and of matches under each cost."""
    from sklearn.metrics import roc_curve  # slow to import

    found = {}
    for cost in (SEED_PAIR, *COSTS):
        own = results[results["cost"] == cost]
        if own["similar"].nunique() == 2:
            found[cost] = RocCurve(*roc_curve(own["similar"], -own["distance"])[:2])
    return found

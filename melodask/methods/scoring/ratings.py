"""This module scores the search by listeners' ratings.

It follows Gulati, Serrà, Ishwar and Serra (2014), section III-B. A query is a seed, with its
partner and its best matches under each cost.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
import pandas
from numpy.typing import NDArray

from melodask.methods.scoring.significance import Numbers, holm, mann_whitney
from melodask.settings.ratings import CATEGORIES, RATED_COSTS, SEED_PAIR

_DEVIATIONS, _SIGNIFICANCE_LEVEL = 1.5, 0.05
MIN_CENTS = 1  # copies of one file have a distance of 0, which has no logarithm
_TEST_COLUMNS = ("category", "cost", "other_category", "other_cost", "p")


class RocCurve(NamedTuple):
    """A ROC curve has the false and the true positive rate at each threshold."""

    false_positives: Numbers
    true_positives: Numbers

    @property
    def area(self) -> float:
        """The area is that under the curve."""
        return float(np.trapezoid(self.true_positives, self.false_positives))


def category_edges(rms_cents: Numbers) -> Numbers:
    """This function returns the two distances that divide seed pairs into three categories.

    They are the mean, less and plus 1.5 standard deviations, of the logarithms of the distances.
    Distances themselves are so skewed that the lower edge would be under 0.

    >>> category_edges(np.array([10.0, 1000])).round(1)
    array([   3.2, 3162.3])
    """
    logs = np.log(np.maximum(rms_cents, MIN_CENTS)) if len(rms_cents) else np.zeros(1)
    return np.asarray(np.exp(logs.mean() + np.array([-1, 1]) * _DEVIATIONS * logs.std()))


def categories_of(rms_cents: Numbers) -> NDArray[np.str_]:
    """This function returns the category of each seed pair, given the distances of all."""
    low, high = category_edges(rms_cents).round(9)
    distances = np.maximum(rms_cents, MIN_CENTS)
    return np.asarray(np.array(CATEGORIES)[(distances >= low).astype(int) + (distances > high)])


def draw(categories: NDArray[np.str_], count: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """This function draws equally many rows of each category in turn, or all that one has."""
    shuffled = [rng.permutation(np.flatnonzero(categories == category)) for category in CATEGORIES]
    turns = (divmod(turn, len(CATEGORIES)) for turn in range(min(count, 3 * len(categories))))
    rows = [shuffled[category][k] for k, category in turns if k < len(shuffled[category])]
    return np.array(rows, np.int64)


def average_precision(is_similar: NDArray[np.bool_]) -> float:
    """This function averages the precision over the similar results, and gives 0 with none.

    >>> average_precision(np.array([False, True, False, True]))
    0.5
    """
    ranks = np.flatnonzero(is_similar) + 1
    return float(np.mean(np.arange(1, len(ranks) + 1) / ranks)) if len(ranks) else 0.0


def verdicts(ratings: pandas.DataFrame) -> pandas.DataFrame:
    """This function marks each result as `similar` if at least half of its raters say 1 or 2.

    A result with no rater gets NaN.
    """
    votes = ratings.assign(similar=ratings["rating"].astype(float).clip(upper=1))
    keys = ["query", "category", "cost", "rank"]
    results = votes.groupby(keys, as_index=False)[["distance", "similar"]].mean()
    return results.assign(similar=np.floor(results["similar"] + 0.5))


def precisions(results: pandas.DataFrame) -> pandas.DataFrame:
    """This function returns the average precision of each query under each cost.

    All results must have a verdict.
    """
    rows = [
        (query, category, cost, average_precision(group["similar"].to_numpy(bool)))
        for (query, category, cost), group in results.groupby(["query", "category", "cost"])
        if cost != SEED_PAIR
    ]
    return pandas.DataFrame(rows, columns=["query", "category", "cost", "average_precision"])


def summary(results: pandas.DataFrame, scores: pandas.DataFrame) -> pandas.DataFrame:
    """This function returns the paper's Table II, with the share of seed pairs that are similar."""
    pairs = results[results["cost"] == SEED_PAIR].groupby("category")["similar"].mean()
    queries = results.groupby("category")["query"].nunique()
    means = scores.groupby(["category", "cost"])["average_precision"].mean().unstack()
    table = queries.to_frame("queries").assign(similar_pairs=pairs)
    return table.join(means.reindex(columns=list(RATED_COSTS))).reset_index()


def by_cell(scores: pandas.DataFrame) -> dict[tuple[str, str], Numbers]:
    """This function groups the average precisions by category and cost, in the paper's order."""
    cells = dict(iter(scores.groupby(["category", "cost"])["average_precision"]))
    order = itertools.product(CATEGORIES, RATED_COSTS)
    return {cell: cells[cell].to_numpy(np.float64) for cell in order if cell in cells}


def differences(scores: pandas.DataFrame) -> pandas.DataFrame:
    """This function tests all pairs of cells by Mann-Whitney, with Holm's correction over all."""
    cells = by_cell(scores)
    rows = [
        (*cell, *other, mann_whitney(cells[cell], cells[other]))
        for cell, other in itertools.combinations(cells, 2)
    ]
    table = pandas.DataFrame(rows, columns=list(_TEST_COLUMNS))
    adjusted = holm(table["p"].to_numpy(np.float64))
    return table.assign(p_holm=adjusted, differs=adjusted < _SIGNIFICANCE_LEVEL)


def curves(results: pandas.DataFrame) -> dict[str, RocCurve]:
    """This function returns ROC curves for how well a distance tells similar from dissimilar.

    There is one for the seed pairs, and one for the matches under each cost.
    """
    from sklearn.metrics import roc_curve  # slow to import

    by_cost = {}
    for cost in (SEED_PAIR, *RATED_COSTS):
        rows = results[results["cost"] == cost]
        if rows["similar"].nunique() == 2:
            by_cost[cost] = RocCurve(*roc_curve(rows["similar"], -rows["distance"])[:2])
    return by_cost

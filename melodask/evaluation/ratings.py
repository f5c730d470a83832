"""This module scores a run's seeds and matches by listeners' ratings."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from pathlib import Path

import pandas
from matplotlib.figure import Figure

from melodask.analyses.ratings import rater_named
from melodask.errors import InputError
from melodask.evaluation.common import PathLike
from melodask.io.formats.ratings import read_papers_ratings, read_ratings
from melodask.methods.scoring import ratings
from melodask.plotting import plots
from melodask.results.exports.protection import check_outputs
from melodask.results.reader import RunReader
from melodask.results.tables.ratings import ratings_table
from melodask.store.folder import is_run
from melodask.store.ledger import read_ledger
from melodask.store.ratings import first_spellings
from melodask.store.units import UnitStore

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RatingScores:
    """These scores say how listeners rated a run's seeds and matches.

    Attributes
    ----------
    table
        A row for each `category`: its number of `queries`, its share of `similar_pairs`, and a
        column of mean average precision for each cost.
    tests
        The Mann-Whitney tests between those average precisions, with Holm's correction.
    areas
        The area under the ROC curve of the seed pairs, under the key `pair`, and of each cost. A
        key is missing if its results were all rated similar, or all different.
    figure
        A Matplotlib figure of those curves, with box plots of average precision.
    """

    table: pandas.DataFrame
    tests: pandas.DataFrame
    areas: dict[str, float]
    figure: Figure


def evaluate_ratings(
    source: PathLike,
    *,
    rater: str | None = None,
    sample: int | None = None,
    plot: PathLike | None = None,
) -> RatingScores:
    """This function scores seeds and matches by listeners' ratings.

    Only the queries that have every result rated count.

    Parameters
    ----------
    source
        A run, a file from `melodask ratings export`, or a folder of the paper's tables.
    rater
        The only listener whose ratings count. By default a result is similar if at least half of
        its raters gave it 1 or 2.
    sample
        The sample's number, from 1. By default it is the last.
    plot
        A path for the figure: .png, .pdf or .svg.

    Returns
    -------
    RatingScores
        The scores, with their tests and their figure.

    Examples
    --------
    >>> scores = melodask.evaluate_ratings("rated.csv")
    >>> "category" in scores.table
    True
    """
    plots.check_plot_path(plot)
    if plot is not None:
        ledger = read_ledger(Path(source)) if is_run(Path(source)) else None
        reader = RunReader(UnitStore(Path(source)), ledger) if ledger else None
        check_outputs([plot], reader, [source])
    samples = _read_samples(Path(source), rater)
    if sample not in (None, *samples):
        raise InputError(f"{source}: has no sample {sample}; its last is {max(samples)}")
    results = samples[max(samples) if sample is None else sample]
    unfinished = results["query"][results["similar"].isna()].unique()
    query_count, results = results["query"].nunique(), results[~results["query"].isin(unfinished)]
    if results.empty:
        others = "".join(
            f", or score --sample {number}"
            for number, other in samples.items()
            if other["similar"].notna().groupby(other["query"]).all().any()
        )
        raise InputError(
            f"{source}: none of its {query_count} queries has all its pairs rated yet: "
            f"rate them in `melodask explore`{others}"
        )
    if len(unfinished):
        _log.warning(
            "%d of %d queries were left out: they are not fully rated", len(unfinished), query_count
        )
    scores, curves = ratings.precisions(results), ratings.curves(results)
    figure = plots.plot_ratings(curves, ratings.by_cell(scores))
    if plot is not None:
        plots.save(figure, Path(plot))
    areas = {cost: curve.area for cost, curve in curves.items()}
    return RatingScores(
        ratings.summary(results, scores), ratings.differences(scores), areas, figure
    )


def _read_samples(source: Path, rater: str | None) -> dict[int, pandas.DataFrame]:
    """This function returns the verdicts on each sample, by one rater or by all."""
    if is_run(source):
        table = ratings_table(source)
    elif not source.is_dir():
        table = read_ratings(source)
    elif (source / "ratings.tsv").exists():
        table = read_papers_ratings(source)
    else:
        raise InputError(f"{source}: is not a run, and has no ratings.tsv")
    table = _one_vote_each(table)
    raters = sorted(table["rater"].dropna().unique())
    if table["sample"].isna().all():
        raise InputError(f"{source}: has no sample: `melodask ratings draw` makes one")
    if rater is not None:
        if (name := rater_named(rater, raters)) not in raters:
            raise InputError(
                f"{source}: has no rater {rater!r}: it has {', '.join(raters) or 'none'}"
            )
        table = table.assign(rating=table["rating"].where(table["rater"] == name))
    return {int(number): ratings.verdicts(rows) for number, rows in table.groupby("sample")}


def _one_vote_each(table: pandas.DataFrame) -> pandas.DataFrame:
    """This function gives each rater one spelling, and keeps their latest rating of each result."""
    table = table.assign(rater=table["rater"].map(first_spellings(table["rater"].dropna())))
    votes = table.dropna(subset=["rater", "rating"])
    votes = votes.sort_values("saved", kind="stable", na_position="first")
    is_replaced = votes.duplicated(["sample", "query", "cost", "rank", "rater"], keep="last")
    return table.drop(index=votes.index[is_replaced])

"""This module has the `evaluate` commands."""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import melodask
from melodask.cli import exits, reports, tables
from melodask.cli.options import (
    Assignments,
    Seed,
    StudySource,
    TableFormat,
    Workers,
    parse_settings,
)

app = typer.Typer(help="Score the papers' methods on your own labels.", no_args_is_help=True)

Labels = Annotated[
    Path | None,
    typer.Option(
        metavar="CSV",
        help="recording, start, end, label. Default: the recordings' own annotations.",
    ),
]


@app.command()
def pitch(
    source: StudySource,
    reference: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            help="A pitch file, or a folder or manifest of them. Default: the manifest's column "
            "reference_pitch, or each recording's own pitch file.",
        ),
    ] = None,
    table_format: TableFormat = "table",
    assignments: Assignments = None,
    workers: Workers = None,
) -> None:
    """Score the pitch from audio against reference tracks. --set pitch.extractor chooses which."""
    study = functools.partial(melodask.evaluate_pitch, source, reference)
    _run_evaluation(study, table_format, assignments, workers)


@app.command()
def similarity(
    source: StudySource,
    labels: Labels = None,
    hold: Annotated[
        list[float] | None,
        typer.Option(
            metavar="S", help="A truncation to try; may be repeated. Default: the tradition's."
        ),
    ] = None,
    noise: Annotated[
        int, typer.Option(metavar="N", help="Random stretches for each marked phrase.")
    ] = 100,
    seed: Seed = 0,
    table_format: TableFormat = "table",
    assignments: Assignments = None,
    workers: Workers = None,
) -> None:
    """Compare the variants of the similarity measure, by mean average precision."""
    options: dict[str, Any] = {"hold_seconds": hold or (), "noise": noise, "seed": seed}
    study = functools.partial(melodask.evaluate_similarity, source, labels, **options)
    _run_evaluation(study, table_format, assignments, workers)


@app.command()
def spotting(
    source: StudySource,
    labels: Labels = None,
    method: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Of `find`; may be repeated. Default: rlcs and phrase."),
    ] = None,
    table_format: TableFormat = "table",
    assignments: Assignments = None,
    workers: Workers = None,
) -> None:
    """Score methods of `find`, by precision, recall and F2 at 10."""
    options: dict[str, Any] = {"methods": method} if method else {}
    study = functools.partial(melodask.evaluate_spotting, source, labels, **options)
    _run_evaluation(study, table_format, assignments, workers)


@app.command()
def nyas(
    source: StudySource,
    labels: Labels = None,
    seed: Seed = 0,
    table_format: TableFormat = "table",
    assignments: Assignments = None,
    workers: Workers = None,
) -> None:
    """Compare ways of finding nyas, by boundary and label F-scores."""
    study = functools.partial(melodask.evaluate_nyas, source, labels, seed=seed)
    _run_evaluation(study, table_format, assignments, workers)


@app.command()
def phrases(
    source: StudySource,
    labels: Labels = None,
    passages: Annotated[
        bool, typer.Option("--passages", help="The labels mark whole lines: score the passages.")
    ] = False,
    table_format: TableFormat = "table",
    assignments: Assignments = None,
    workers: Workers = None,
) -> None:
    """Score the groups of phrases or of passages, by F1 and purity."""
    study = functools.partial(melodask.evaluate_phrases, source, labels, passages=passages)
    _run_evaluation(study, table_format, assignments, workers)


@app.command()
def raga(
    source: StudySource,
    table_format: TableFormat = "table",
    assignments: Assignments = None,
    workers: Workers = None,
) -> None:
    """Score raga prediction, leaving out one title at a time."""
    study = functools.partial(melodask.evaluate_raga, source)
    _run_evaluation(study, table_format, assignments, workers)


@app.command()
def ratings(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE", help="A run, exported ratings, or a folder of the paper's tables."
        ),
    ],
    rater: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this one. Default: the majority.")
    ] = None,
    sample: Annotated[int | None, typer.Option(metavar="N", help="Default: the last.")] = None,
    tests: Annotated[
        bool, typer.Option("--tests", help="List the Mann-Whitney tests instead.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Draw ROC curves and box plots.")
    ] = None,
    table_format: TableFormat = "table",
) -> None:
    """Score seeds and matches by listeners' ratings: mean average precision for each cost."""
    show = tables.table_printer(table_format)
    scores = melodask.evaluate_ratings(source, rater=rater, sample=sample, plot=plot)
    show(scores.tests if tests else scores.table)
    if not tests and table_format.lower() == "table":
        reports.show_rating_notes(scores)


def _run_evaluation(
    study: Callable[..., Any], table_format: str, assignments: list[str] | None, workers: int | None
) -> None:
    """This function runs an evaluation, prints its table, and exits with its status."""
    show = tables.table_printer(table_format)
    with exits.stopping_cleanly():
        evaluation = study(settings=parse_settings(assignments), workers=workers)
    show(evaluation.table)
    raise typer.Exit(exits.SOME_FAILED if evaluation.failures else 0)

"""This module has the `calibrate` commands."""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import melodask
from melodask.cli import exits, reports
from melodask.cli.options import Assignments, StudySource, Workers, parse_settings

app = typer.Typer(help="Fit settings, or the tani model, to your own music.", no_args_is_help=True)

Plot = Annotated[Path, typer.Option(metavar="PATH", help="The plot: .png, .pdf or .svg.")]


@app.command()
def rate(
    source: StudySource,
    plot: Plot = Path("rate.png"),
    assignments: Assignments = None,
    workers: Workers = None,
) -> None:
    """Suggest contour.rate_hz, from the autocorrelation of the pitch."""
    study = functools.partial(melodask.calibrate_rate, source, plot=plot)
    _run_calibration(study, plot, assignments, workers)


@app.command()
def flatness(
    source: StudySource,
    labels: Annotated[
        Path | None,
        typer.Option(
            metavar="CSV",
            help="recording, start, end, and the label flat or non-flat. "
            "Default: the recordings' own annotations.",
        ),
    ] = None,
    plot: Plot = Path("flatness.png"),
    assignments: Assignments = None,
    workers: Workers = None,
) -> None:
    """Suggest the flatness rule's window and threshold, from labelled regions."""
    study = functools.partial(melodask.calibrate_flatness, source, labels, plot=plot)
    _run_calibration(study, plot, assignments, workers)


@app.command()
def tani(
    source: StudySource,
    to: Annotated[str, typer.Option(metavar="PATH", help="The model.")] = "tani-model.json",
    assignments: Assignments = None,
    workers: Workers = None,
) -> None:
    """Train a model of percussion solos on labelled audio, and compare classifiers."""
    _run_calibration(
        functools.partial(melodask.calibrate_tani, source, to), Path(to), assignments, workers
    )


def _run_calibration(
    study: Callable[..., Any],
    output_path: Path,
    assignments: list[str] | None,
    workers: int | None,
) -> None:
    """This function runs a calibration, prints it, and exits with its status."""
    with exits.stopping_cleanly():
        calibration = study(settings=parse_settings(assignments), workers=workers)
    reports.show_calibration(calibration, output_path)
    raise typer.Exit(exits.SOME_FAILED if calibration.failures else 0)

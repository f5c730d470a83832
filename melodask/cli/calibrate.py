"""The `calibrate` commands."""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import melodask
from melodask.cli import printing
from melodask.cli.options import SOME_FAILED, Assignments, Studied, Workers, parse_settings

app = typer.Typer(help="Fit settings, or the tani model, to your own music.", no_args_is_help=True)

Plot = Annotated[Path, typer.Option(metavar="PATH", help="The plot: .png, .pdf or .svg.")]


@app.command()
def rate(
    source: Studied,
    plot: Plot = Path("rate.png"),
    assignments: Assignments = None,
    workers: Workers = None,
) -> None:
    """Suggest contour.rate_hz, from the autocorrelation of the pitch."""
    study = functools.partial(melodask.calibrate_rate, source, plot=plot)
    _carry_out(study, plot, assignments, workers)


@app.command()
def flatness(
    source: Studied,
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
    _carry_out(study, plot, assignments, workers)


@app.command()
def tani(
    source: Studied,
    to: Annotated[Path, typer.Option(metavar="PATH", help="The model.")] = Path("tani-model.json"),
    assignments: Assignments = None,
    workers: Workers = None,
) -> None:
    """Train a model of percussion solos on labelled audio, and compare classifiers."""
    _carry_out(functools.partial(melodask.calibrate_tani, source, to), to, assignments, workers)


def _carry_out(
    study: Callable[..., Any],
    written: Path,
    assignments: list[str] | None,
    workers: int | None,
) -> None:
    with printing.stopping_cleanly():
        calibration = study(settings=parse_settings(assignments), workers=workers)
    printing.show_calibration(calibration, written)
    raise typer.Exit(SOME_FAILED if calibration.failures else 0)

"""This module assembles the command line, and has the commands for jobs and files.

Heavy modules are imported only once a command needs them.
"""

from __future__ import annotations

import atexit
import gc
import io
import json
import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

import melodask
from melodask.cli import (
    calibrate,
    checking,
    comparing,
    correcting,
    curating,
    evaluate,
    exits,
    exploring,
    exporting,
    inspecting,
    plotting,
    ragas,
    ratings,
    reports,
    searching,
)
from melodask.cli.options import (
    AsJson,
    Assignments,
    Out,
    RunFolder,
    Scheduler,
    Source,
    Until,
    Workers,
    parse_settings,
)

app = typer.Typer(
    help="Find the melodic phrases that recur in a collection of Indian art music.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.add_typer(inspecting.app)
app.add_typer(exporting.app)
app.add_typer(exploring.app)
app.add_typer(searching.app)
app.add_typer(ragas.app)
app.add_typer(curating.app)
app.add_typer(comparing.app)
app.add_typer(checking.app)
app.add_typer(correcting.app)
app.add_typer(plotting.app)
app.add_typer(ratings.app, name="ratings")
app.add_typer(calibrate.app, name="calibrate")
app.add_typer(evaluate.app, name="evaluate")


def _show_version(is_requested: bool) -> None:
    if is_requested:
        print(f"melodask {melodask.__version__}")
        raise typer.Exit


@app.callback()
def _global_options(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """This function exists only because Typer needs one to declare `--version`."""


def _use_one_thread() -> None:
    """This function keeps NumPy from starting threads: a driver with none can fork its workers."""
    if "numpy" not in sys.modules:
        os.environ["OPENBLAS_NUM_THREADS"] = "1"


@app.command()
def demo(
    out: Annotated[Path, typer.Option(metavar="RUN", help="The run folder.")] = Path("runs/demo"),
    workers: Workers = None,
) -> None:
    """Mine a synthetic collection with planted phrases."""
    _use_one_thread()
    with exits.stopping_cleanly():
        report = melodask.run_demo(out, workers=workers)
    if not reports.show_demo(report, out):
        raise typer.Exit(exits.SOME_FAILED)


@app.command()
def run(
    source: Source,
    out: Out = None,
    assignments: Assignments = None,
    until: Until = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Mine a collection. Given a run, go on with its own source and settings."""
    _use_one_thread()
    with exits.stopping_cleanly():
        settings = parse_settings(assignments)
        result = melodask.run_job(
            source, out, settings=settings, until=until, workers=workers, scheduler=scheduler
        )
    _exit_with_outcome(result)


@app.command()
def plan(source: Source, assignments: Assignments = None, as_json: AsJson = False) -> None:
    """Check a job, and estimate its cost. Writes nothing."""
    forecast = melodask.plan_job(source, settings=parse_settings(assignments))
    if as_json:
        print(json.dumps(forecast, indent=2))
    else:
        reports.show_forecast(forecast)
    raise typer.Exit(exits.SOME_FAILED if forecast["failures"] else 0)


@app.command()
def submit(
    job: Annotated[
        Path,
        typer.Argument(metavar="JOB", help="A job file or other source; or a run, to retry it."),
    ],
    out: Out = None,
    assignments: Assignments = None,
    until: Until = None,
    reread: Annotated[
        bool, typer.Option("--reread", help="Of a run: read its source again, as `run RUN` does.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Hand the whole job to SLURM, and return."""
    settings = parse_settings(assignments)
    report = melodask.submit_job(job, out, settings=settings, until=until, reread=reread)
    if as_json:
        print(json.dumps(report, indent=2))
    else:
        reports.show_submitted(report)


@app.command()
def status(
    folder: RunFolder,
    as_json: AsJson = False,
    tracebacks: Annotated[
        bool, typer.Option("--tracebacks", help="Show each failure's traceback.")
    ] = False,
) -> None:
    """Show a run's progress and failures, and how to finish it."""
    state = melodask.open_run(folder).status(advice=True)
    if as_json:
        print(json.dumps(state, indent=2))
    else:
        reports.show_status(state, tracebacks=tracebacks)


@app.command()
def retry(
    folder: RunFolder,
    assignments: Assignments = None,
    until: Annotated[
        str | None,
        typer.Option(
            metavar="STAGE", help="Stop there, not where the job did. phrases is the end."
        ),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Compute what failed, is missing, damaged or corrected."""
    _use_one_thread()
    with exits.stopping_cleanly():
        settings = parse_settings(assignments)
        result = melodask.retry_run(
            folder, settings=settings, until=until, workers=workers, scheduler=scheduler
        )
    _exit_with_outcome(result)


@app.command()
def clean(
    folder: RunFolder,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only count.")] = False,
) -> None:
    """Delete the work of earlier jobs that a run no longer uses."""
    with exits.stopping_cleanly():
        reports.show_cleaning(melodask.clean_run(folder, dry_run=dry_run), dry_run=dry_run)


def _exit_with_outcome(result: melodask.Run) -> None:
    state = result.status()
    reports.show_outcome(state, result.path)
    raise typer.Exit(exits.SOME_FAILED if state["failures"] else 0)


def main() -> None:
    """This function runs the command that the process's arguments name."""
    # Collecting garbage slows the imports and the exit, which make little of it.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as SLURM and `kill` send
    if isinstance(sys.stdout, io.TextIOWrapper):  # ids may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    with exits.reporting_errors():
        app(prog_name="melodask")

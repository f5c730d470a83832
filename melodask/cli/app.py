"""The commands. Heavy modules are imported only once a command needs them."""

from __future__ import annotations

import io
import json
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

import melodask
from melodask.cli import printing
from melodask.errors import IncompleteRunError, MelodaskError, SettingsError

_SOME_FAILED, _WRONG_INPUT = 1, 2

app = typer.Typer(
    help="Find the melodic phrases that recur in a collection of Indian art music.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Local worker processes. Default: one a core.")
]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"melodask {melodask.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Typer needs a function to hang `--version` on."""


@app.command()
def demo(
    out: Annotated[Path, typer.Option(metavar="RUN", help="The run folder.")] = Path("runs/demo"),
    workers: Workers = None,
) -> None:
    """Mine a synthetic collection with planted phrases."""
    with printing.stopping_cleanly():
        report = melodask.run_demo(out, workers=workers)
    printing.show_demo(report, out)


@app.command()
def run(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE", help="A job file (YAML), a manifest (CSV), or a folder with one."
        ),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="RUN", help="The run folder, new or to resume.")
    ] = None,
    assignments: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting.")
    ] = None,
    until: Annotated[
        str | None,
        typer.Option(metavar="STAGE", help="Stop after pitch, candidates, seeds or search."),
    ] = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this running Dask scheduler.")
    ] = None,
) -> None:
    """Mine a collection. The same command again resumes."""
    with printing.stopping_cleanly():
        from melodask.io.source import parse_assignment

        settings = dict(map(parse_assignment, assignments or ()))
        result = melodask.run_job(
            source, out, settings=settings, until=until, workers=workers, scheduler=scheduler
        )
    state = result.status()
    printing.show_outcome(state, result.path, until)
    raise typer.Exit(_SOME_FAILED if state["failures"] else 0)


@app.command()
def status(
    folder: RunFolder,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show a run's progress and failures."""
    state = melodask.open_run(folder).status()
    if as_json:
        print(json.dumps(state, indent=2))
    else:
        printing.show_status(state)


@app.command()
def export(
    folder: RunFolder,
    table: Annotated[
        str, typer.Argument(metavar="TABLE", help="recordings, contours, seeds or matches.")
    ],
    file_format: Annotated[
        str | None,
        typer.Option("--format", metavar="F", help="csv or parquet. Default: by suffix, or csv."),
    ] = None,
    to: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Default: standard output.")
    ] = None,
) -> None:
    """Write one of a run's tables."""
    if to is None and (file_format or "").lower() == "parquet" and sys.stdout.isatty():
        raise SettingsError("Parquet is not text: name a file with --to")
    melodask.open_run(folder).export(table, to or sys.stdout.buffer, format=file_format)
    sys.stdout.flush()


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as SLURM and `kill` send
    if isinstance(sys.stdout, io.TextIOWrapper):  # ids may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with printing.showing_warnings():
            app(prog_name="melodask")
    except (MelodaskError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(_SOME_FAILED if isinstance(error, IncompleteRunError) else _WRONG_INPUT)

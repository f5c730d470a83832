"""This module has the command that corrects a recording."""

from __future__ import annotations

import sys
from typing import Annotated

import typer

import melodask
from melodask.cli.options import RunFolder, TableFormat
from melodask.cli.tables import table_printer

app = typer.Typer()


@app.command()
def correct(
    folder: RunFolder,
    recording: Annotated[
        str | None,
        typer.Argument(
            metavar="[RECORDING]", help="Its id. With none, all corrections are listed."
        ),
    ] = None,
    tonic: Annotated[
        str | None, typer.Option(metavar="HZ", help="In Hz, or a note such as C#3, or a kattai.")
    ] = None,
    raga: Annotated[str | None, typer.Option(metavar="NAME", help="In any spelling.")] = None,
    leave_out: Annotated[
        list[str] | None,
        typer.Option(
            metavar="START-END",
            help="A stretch, such as 0-1:02.5 or 12:30-end. Can be repeated.",
        ),
    ] = None,
    take_back: Annotated[
        list[str] | None,
        typer.Option(metavar="WHAT", help="tonic, raga, all, a left-out stretch, or a time in it."),
    ] = None,
    table_format: TableFormat = "table",
) -> None:
    """Correct a tonic or a raga, or leave out a stretch."""
    from melodask.results.advice import retry_command

    show = table_printer(table_format)
    rows = melodask.correct_recording(
        folder,
        recording,
        tonic=tonic,
        raga=raga,
        leave_out=leave_out or (),
        take_back=take_back or (),
    )
    if len(rows) or table_format != "table":
        show(rows)
    if rows["state"].isin(["waiting", "taken back"]).any():
        print(
            f"These wait for the next job. To apply them: {retry_command(folder)}", file=sys.stderr
        )
    elif rows.empty:
        print("There are no corrections.", file=sys.stderr)

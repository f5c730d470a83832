"""This module has the commands that ask a run about its ragas: `typical` and `raga`."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

import melodask
from melodask.cli import exits, tables
from melodask.cli.options import (
    Assignments,
    RunFolder,
    Scheduler,
    TableFormat,
    Workers,
    parse_settings,
)
from melodask.cli.searching import file_queries
from melodask.errors import SettingsError

app = typer.Typer()


@app.command()
def typical(
    folder: RunFolder,
    lines: Annotated[
        str | None,
        typer.Option(
            metavar="FROM",
            help="The one-liners: sections, openings, phrases, or a file of recording, start, end. "
            "Default: sections, or else openings and phrases.",
        ),
    ] = None,
    clips: Annotated[
        Path | None,
        typer.Option(
            metavar="SOURCE", help="A manifest or folder of one-liners, with their ragas."
        ),
    ] = None,
    shortest_seconds: Annotated[
        float, typer.Option(metavar="S", help="The least length of a motif.")
    ] = 2,
    unfiltered: Annotated[
        bool, typer.Option("--unfiltered", help="Also list the motifs that are not typical.")
    ] = False,
    table_format: TableFormat = "table",
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """List the motifs that are typical of each raga."""
    show, run = tables.table_printer(table_format), melodask.open_run(folder)
    with exits.stopping_cleanly():
        table = run.typical(
            lines=lines,
            clips=clips,
            shortest_seconds=shortest_seconds,
            unfiltered=unfiltered,
            workers=workers,
            scheduler=scheduler,
        )
    if table_format.lower() == "table":  # What decides comes before the column for each raga.
        table = table[sorted(table, key=lambda name: name.startswith("presence_"))]
    show(table)


@app.command()
def raga(
    folder: RunFolder,
    query: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Ask about this audio or pitch file. May be repeated."),
    ] = None,
    tonic: Annotated[
        list[float] | None,
        typer.Option(metavar="HZ", help="That file's tonic. Default: it is estimated."),
    ] = None,
    start: Annotated[
        float | None, typer.Option(metavar="S", help="Use the file from this second.")
    ] = None,
    end: Annotated[float | None, typer.Option(metavar="S", help="Use it up to this one.")] = None,
    table_format: TableFormat = "table",
    assignments: Assignments = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Predict the raga of each recording that has none, or of a file."""
    show, run = tables.table_printer(table_format), melodask.open_run(folder)
    files = file_queries(query or [], tonic or [])
    if (start, end) != (None, None):
        if len(files) != 1:
            raise SettingsError("--start and --end go with one --query")
        files = [dataclasses.replace(files[0], start=start, end=end)]
    with exits.stopping_cleanly():
        table = run.raga(
            query=files or None,
            settings=parse_settings(assignments),
            workers=workers,
            scheduler=scheduler,
        )
    if table_format.lower() != "table":
        return show(table)
    show(table.drop(columns="phrases"))
    return tables.show_lists(
        {
            f"{row.recording} sounds like {row.predicted} at": row.phrases
            for row in table[~table["unknown"]].itertuples()
        }
    )

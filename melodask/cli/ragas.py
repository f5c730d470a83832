"""This module has the commands that ask a run about its ragas: `typical` and `raga`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import melodask
from melodask.cli import exits, tables
from melodask.cli.options import RunFolder, Scheduler, TableFormat, Workers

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
    show(table)


@app.command()
def raga(
    folder: RunFolder,
    table_format: TableFormat = "table",
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Predict the raga of each recording that has none."""
    show, run = tables.table_printer(table_format), melodask.open_run(folder)
    with exits.stopping_cleanly():
        table = run.raga(workers=workers, scheduler=scheduler)
    if table_format.lower() != "table":
        return show(table)
    show(table.drop(columns="phrases"))
    return tables.show_lists(
        {
            f"{row.recording} sounds like {row.predicted} at": row.phrases
            for row in table.itertuples()
        }
    )

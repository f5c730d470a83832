"""This module has the command `export`."""

from __future__ import annotations

import sys
from typing import Annotated

import typer

import melodask
from melodask.cli import tables
from melodask.cli.options import RunFolder
from melodask.results.tables.registry import TABLES
from melodask.wording import join_alternatives

app = typer.Typer()

Ragas = Annotated[
    list[str] | None,
    typer.Option("--raga", metavar="NAME", help="Only this raga's recordings. Repeatable."),
]
Artists = Annotated[
    list[str] | None,
    typer.Option("--artist", metavar="NAME", help="Only this artist's recordings. Repeatable."),
]
Groups = Annotated[
    list[str] | None,
    typer.Option(
        "--group", metavar="ID", help="Only this group, by its id, number or name. Repeatable."
    ),
]


@app.command()
def export(
    folder: RunFolder,
    table: Annotated[
        str,
        typer.Argument(metavar="TABLE", help=f"{join_alternatives(TABLES)}."),
    ],
    file_format: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="F",
            help="csv, xlsx (Excel), parquet, audacity, svl (Sonic Visualiser), textgrid (Praat), "
            "eaf (ELAN), jams; wav or mp3, for a clip of each row; or graphml, for the network of "
            "sharing. Default: by suffix, or csv.",
        ),
    ] = None,
    to: Annotated[
        str | None,  # A Path would drop the slash that marks a folder.
        typer.Option(
            metavar="PATH",
            help="A file; or a folder, such as labels/, for clips or each recording's labels or "
            "pitch. Default: standard output.",
        ),
    ] = None,
    recording: Annotated[
        str | None, typer.Option(metavar="ID", help="Only this recording's rows.")
    ] = None,
    top: Annotated[
        int | None,
        typer.Option(metavar="K", help="Only matches, pairs or groups up to this rank."),
    ] = None,
    ragas: Ragas = None,
    artists: Artists = None,
    groups: Groups = None,
    last_finished: Annotated[
        bool,
        typer.Option("--last-finished", help="While a job is unfinished, the one before's table."),
    ] = False,
) -> None:
    """Write one of a run's tables."""
    if to is None:
        tables.refuse_terminal(file_format or "csv", "name a file with --to")
    destination = sys.stdout.buffer if to is None else to
    melodask.open_run(folder, last_finished=last_finished).export(
        table,
        destination,
        format=file_format,
        recording=recording,
        top=top,
        ragas=ragas or (),
        artists=artists or (),
        groups=groups or (),
    )
    sys.stdout.flush()

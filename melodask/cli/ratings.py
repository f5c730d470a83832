"""This module has the `ratings` commands."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Annotated

import typer

import melodask
from melodask.cli import exporting
from melodask.cli.options import RunFolder, Seed

app = typer.Typer(help="Draw pairs for listeners, and move their ratings.", no_args_is_help=True)


@app.command()
def draw(
    folder: RunFolder,
    pairs: Annotated[
        int, typer.Option(metavar="N", help="Seed pairs, shared among the three categories.")
    ] = 200,
    top: Annotated[int, typer.Option(metavar="K", help="Matches under each cost.")] = 10,
    seed: Seed = 0,
    again: Annotated[
        bool, typer.Option("--again", help="Draw a new sample. Every rating is kept.")
    ] = False,
) -> None:
    """Choose the pairs that the explorer presents for rating."""
    sample = melodask.open_run(folder).draw_sample(pairs=pairs, top=top, seed=seed, again=again)
    distinct_pairs = sample.drop_duplicates(["query", "recording", "start", "end"])
    print(
        f"Drew sample {sample['sample'].iloc[0]}: {sample['query'].nunique()} seeds, with "
        f"{len(distinct_pairs):,} pairs to rate.\n"
        f"Next: melodask explore {shlex.quote(str(folder))}, and choose Rate. "
        "There is enough to score once all the pairs of a seed are rated."
    )
    if sample["sample"].iloc[0] > 1:
        print("Whoever is midway through an earlier sample carries on with that one.")


@app.command()
def export(
    folder: RunFolder,
    to: Annotated[
        str | None, typer.Option(metavar="PATH", help="Default: standard output.")
    ] = None,
    file_format: Annotated[
        str | None,
        typer.Option(
            "--format", metavar="F", help="csv, xlsx or parquet. Default: by suffix, or csv."
        ),
    ] = None,
) -> None:
    """Write the samples and every rating."""
    exporting.export(folder, "ratings", file_format, to)


@app.command("import")
def import_file(
    folder: RunFolder,
    file: Annotated[Path, typer.Argument(metavar="CSV", help="As `ratings export` writes it.")],
    rater: Annotated[
        str | None, typer.Option(metavar="NAME", help="For the rows that name none.")
    ] = None,
) -> None:
    """Add the ratings in a file."""
    count = melodask.open_run(folder).import_ratings(file, rater=rater)
    print(f"Ratings that were new or changed: {count}.")

"""This module declares the arguments and options that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from melodask.stages.registry import JOB_STAGES
from melodask.wording import join_alternatives

RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")]
Source = Annotated[
    Path,
    typer.Argument(
        metavar="SOURCE",
        help="A folder of recordings, a manifest, one recording, a job file (YAML), or a run.",
    ),
]
StudySource = Annotated[
    Path, typer.Argument(metavar="SOURCE", help="A run, or anything that `run` takes.")
]
TableFormat = Annotated[str, typer.Option("--format", metavar="F", help="table, csv or xlsx.")]
Out = Annotated[Path | None, typer.Option(metavar="RUN", help="The run folder, new or to resume.")]
Until = Annotated[
    str | None,
    typer.Option(metavar="STAGE", help=f"Stop after {join_alternatives(JOB_STAGES[:-1])}."),
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Local worker processes. Default: one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use this running Dask scheduler.")
]
Assignments = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting.")
]
Seed = Annotated[int, typer.Option(metavar="N", help="For what is drawn at random.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def parse_settings(assignments: list[str] | None) -> dict[str, Any]:
    """This function turns each `--set KEY=VALUE` into a setting, by dotted key."""
    from melodask.io.collection.source import parse_assignment

    return dict(map(parse_assignment, assignments or ()))

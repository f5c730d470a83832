"""This module has the command `inspect`, and prints what it finds."""

from __future__ import annotations

import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

import melodask
from melodask.cli import exits, tables
from melodask.cli.options import AsJson, Assignments, parse_settings
from melodask.wording import summarise_by_cause

app = typer.Typer()


@app.command()
def inspect(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A pitch, tonic, annotation or audio file; or a run, or a job's source.",
        ),
    ],
    as_json: AsJson = False,
    assignments: Assignments = None,
) -> None:
    """Say how a file, or a whole collection, is read."""
    report = melodask.inspect_file(file, settings=parse_settings(assignments))
    is_collection = report["kind"] == "collection"
    warnings = [text if is_collection else f"{file}: {text}" for text in report["warnings"]]
    summary = list(summarise_by_cause(warnings))
    for warning in summary:
        print(f"warning: {warning}", file=sys.stderr)
    if as_json:
        print(json.dumps(report, indent=2))
    elif is_collection:
        _show_collection(report, warnings if len(summary) < len(warnings) else [])
    else:
        tables.show_fields({name: value for name, value in report.items() if name != "warnings"})
    if is_collection and any(recording["error"] for recording in report["recordings"]):
        raise typer.Exit(exits.SOME_FAILED)


def _show_collection(report: Mapping[str, Any], warnings: list[str]) -> None:
    sections = {name: report[name] for name in ("recordings", "files", "columns", "rows")}
    sections["warnings"] = [{"warning": warning} for warning in warnings]
    for number, (heading, rows) in enumerate(item for item in sections.items() if item[1]):
        header = [key for key in rows[0] if any(row[key] is not None for row in rows)]
        print("\n" * bool(number) + f"{heading.capitalize()}: {len(rows):,}")
        tables.show_table(
            header, [["" if row[key] is None else str(row[key]) for key in header] for row in rows]
        )

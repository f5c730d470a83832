"""This module has the commands that edit groups: `annotate`, and those under `curate`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

import melodask
from melodask.cli.options import RunFolder, TableFormat
from melodask.cli.tables import table_printer
from melodask.errors import SettingsError
from melodask.wording import counted, printable

app = typer.Typer()
curate = typer.Typer(help="Correct groups, undo, and share that work.", no_args_is_help=True)
app.add_typer(curate, name="curate")

Group = Annotated[
    str, typer.Argument(metavar="GROUP", help="Its id, number or name; or such as 'passage 3'.")
]
Occurrences = Annotated[
    list[str], typer.Argument(metavar="RECORDING@TIME...", help="A time within each occurrence.")
]
Stretches = Annotated[
    list[str],
    typer.Argument(metavar="RECORDING@START-END...", help="Such as concert1@1:02.5-1:05."),
]
Name = Annotated[str | None, typer.Option(metavar="TEXT", help="The group's name.")]
Step = Annotated[
    int | None, typer.Argument(metavar="[STEP]", help="As in `curate history`. Default: the last.")
]


def _curation(folder: Path) -> melodask.Curation:
    return melodask.open_run(folder).curation


def sentence_of(change: melodask.Change) -> str:
    """This function words a change for a terminal."""
    return printable(f"{change.summary[0].upper()}{change.summary[1:]}.")


@app.command()
def annotate(
    folder: RunFolder,
    group: Group,
    name: Name = None,
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="Anything about it.")] = None,
    svaras: Annotated[str | None, typer.Option(metavar="TEXT", help="Its right spelling.")] = None,
    tag: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="Add a tag. May be repeated.")
    ] = None,
    untag: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="Remove a tag. May be repeated.")
    ] = None,
    starred: Annotated[bool | None, typer.Option("--star/--unstar", help="Mark it.")] = None,
    hidden: Annotated[
        bool | None, typer.Option("--hide/--unhide", help="Keep it out of tables and pages.")
    ] = None,
) -> None:
    """Name, describe, star or hide a group. An empty text takes one away."""
    if all(value is None for value in (name, note, svaras, starred, hidden, tag or untag or None)):
        raise SettingsError("say what to change, as with --name, --note, --tag, --star or --hide")
    change = _curation(folder).annotate(
        group,
        name=name,
        note=note,
        svaras=svaras,
        add_tags=tag or (),
        remove_tags=untag or (),
        starred=starred,
        hidden=hidden,
    )
    print(sentence_of(change))


@curate.command()
def reject(folder: RunFolder, group: Group, occurrences: Occurrences) -> None:
    """Take occurrences out of a group."""
    print(sentence_of(_curation(folder).reject(group, occurrences)))


@curate.command()
def move(
    folder: RunFolder,
    group: Group,
    occurrence: Annotated[str, typer.Argument(metavar="RECORDING@TIME", help="A time within it.")],
    start: Annotated[str | None, typer.Option(metavar="TIME", help="Its new start.")] = None,
    end: Annotated[str | None, typer.Option(metavar="TIME", help="Its new end.")] = None,
) -> None:
    """Move the ends of an occurrence."""
    from melodask.analyses.curation.places import typed_time

    change = _curation(folder).move(group, occurrence, start=typed_time(start), end=typed_time(end))
    print(sentence_of(change))


@curate.command()
def add(folder: RunFolder, group: Group, stretches: Stretches) -> None:
    """Give a group more occurrences."""
    print(sentence_of(_curation(folder).add(group, stretches)))


@curate.command()
def merge(
    folder: RunFolder,
    group: Group,
    others: Annotated[list[str], typer.Argument(metavar="OTHER...", help="Those that join it.")],
) -> None:
    """Join other groups to a group."""
    print(sentence_of(_curation(folder).merge(group, others)))


@curate.command()
def split(folder: RunFolder, group: Group, occurrences: Occurrences, name: Name = None) -> None:
    """Move some occurrences to a new group."""
    print(sentence_of(_curation(folder).split(group, occurrences, name=name)))


@curate.command()
def save(
    folder: RunFolder,
    stretches: Stretches,
    name: Name = None,
    passage: Annotated[bool, typer.Option("--passage", help="As passages, not phrases.")] = False,
) -> None:
    """Make a group of any stretches. See also `find --save`."""
    print(sentence_of(_curation(folder).save(stretches, name=name, passage=passage)))


@curate.command()
def undo(folder: RunFolder, step: Step = None) -> None:
    """Take back a step. Later steps stay."""
    print(sentence_of(_curation(folder).undo(step)))


@curate.command()
def redo(folder: RunFolder, step: Step = None) -> None:
    """Restore a step that was undone."""
    print(sentence_of(_curation(folder).redo(step)))


@curate.command()
def history(folder: RunFolder, table_format: TableFormat = "table") -> None:
    """List every edit, with its step."""
    show, table = table_printer(table_format), melodask.open_run(folder).table("edits")
    if table_format.lower() == "table":
        table["state"] = ["undone" if undone else "" for undone in table["undone"]]
        table = table[["step", "saved", "state", "description", "source"]].drop_duplicates()
    show(table)


@curate.command("export")
def export_edits(
    folder: RunFolder,
    to: Annotated[
        str | None, typer.Option(metavar="FILE", help="Default: standard output.")
    ] = None,
) -> None:
    """Write your edits and corrections as JSON, for a colleague or to keep."""
    count = _curation(folder).export_edits(sys.stdout.buffer if to in (None, "-") else to or "")
    print(f"Wrote {counted(count, 'edit')}.", file=sys.stderr)


@curate.command("import")
def import_edits(
    folder: RunFolder,
    source: Annotated[
        Path, typer.Argument(metavar="FILE", help="As `curate export` writes it; or another run.")
    ],
) -> None:
    """Add a colleague's edits to yours."""
    print(sentence_of(_curation(folder).import_edits(source)))

"""This module has the commands that compare singers and recordings."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import melodask
from melodask.cli import tables
from melodask.cli.exporting import Artists, Groups, Ragas
from melodask.cli.options import RunFolder, TableFormat
from melodask.errors import SettingsError
from melodask.wording import printable

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

app = typer.Typer()
By = Annotated[str, typer.Option(metavar="FIELD", help="artist, raga or recording.")]
_SHOWN_GROUPS, _SHOWN_NEAREST = 10, 5  # in a table for people


@app.command()
def compare(
    folder: RunFolder,
    by: By = "artist",
    per: Annotated[
        str,
        typer.Option(
            metavar="ROW",
            help="A row for each group, or each svara of a group; or for the values behind their "
            "medians: each occurrence, or each note.",
        ),
    ] = "group",
    ragas: Ragas = None,
    artists: Artists = None,
    groups: Groups = None,
    top: Annotated[
        int | None,
        typer.Option(
            metavar="K", help=f"Only the best groups. Default: all, but {_SHOWN_GROUPS} in a table."
        ),
    ] = None,
    passages: Annotated[
        bool, typer.Option("--passages", help="Compare passages, and not phrases.")
    ] = False,
    absent: Annotated[
        bool,
        typer.Option("--absent", help="Also list those who never sing a group of their ragas."),
    ] = False,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Draw one --group's median contours: .svg, .png or .pdf."
        ),
    ] = None,
    table_format: TableFormat = "table",
) -> None:
    """Measure how each artist, raga or recording sings each group."""
    print_table, run = tables.table_printer(table_format), melodask.open_run(folder)
    if plot and len(groups or ()) != 1:
        raise SettingsError("--plot draws one group: name it with --group")
    _check_plot(plot, folder)
    is_for_people = table_format.lower() == "table"
    is_short = is_for_people and top is None and not groups
    limits: dict[str, Any] = {"ragas": ragas or (), "artists": artists or (), "passages": passages}
    table = run.compare(
        by,
        per=per,
        groups=groups or (),
        top=_SHOWN_GROUPS if is_short else top,
        absent=absent,
        **limits,
    )
    if plot and groups:
        _save(run.plot_comparison(groups[0], by, **limits), plot)
    if is_for_people:
        _show_by_group(table, "Passage" if passages else "Group")
    else:
        print_table(table)
    if is_short and table["group"].nunique() == _SHOWN_GROUPS:
        print(
            f"These are the first {_SHOWN_GROUPS}. --top or --format csv gives more.",
            file=sys.stderr,
        )


@app.command()
def sharing(
    folder: RunFolder,
    by: By = "recording",
    recording: Annotated[
        str | None, typer.Option(metavar="ID", help="Only this recording's nearest.")
    ] = None,
    ragas: Ragas = None,
    artists: Artists = None,
    top: Annotated[
        int | None,
        typer.Option(
            metavar="K",
            help=f"Only the nearest of each. Default: all, but {_SHOWN_NEAREST} in a table.",
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the heat map: .svg, .png or .pdf.")
    ] = None,
    table_format: TableFormat = "table",
) -> None:
    """Say how much melody each two recordings, ragas or artists share."""
    print_table, run = tables.table_printer(table_format), melodask.open_run(folder)
    _check_plot(plot, folder)
    is_short = table_format.lower() == "table" and top is None
    limits: dict[str, Any] = {"ragas": ragas or (), "artists": artists or ()}
    table = run.sharing(
        by, recording=recording, top=_SHOWN_NEAREST + 1 if is_short else top, **limits
    )
    if plot:
        _save(run.plot_sharing(by, **limits), plot)
    shown = table[table["rank"] <= _SHOWN_NEAREST] if is_short else table
    print_table(shown.round(3) if table_format.lower() == "table" else shown)
    if len(shown) < len(table):
        print(
            f"These are the nearest {_SHOWN_NEAREST}. --top or --format csv gives more.",
            file=sys.stderr,
        )


def _check_plot(path: Path | None, folder: Path) -> None:
    """This function refuses a path before the work, so that a wrong one costs no time."""
    if path:
        from melodask.plotting.plots import check_plot_path
        from melodask.results.exports.protection import check_outputs
        from melodask.results.reader import RunReader

        check_plot_path(path)
        check_outputs([path], RunReader.open(folder))


def _save(figure: Figure, path: Path) -> None:
    from melodask.plotting import plots

    plots.save(figure, path)


def _show_by_group(table: pandas.DataFrame, noun: str) -> None:
    """This function prints a small table for each group, with quartiles beside their medians."""
    from melodask.analyses.comparison.wording import UNITS, cells_of

    if table.empty:
        print("No group is sung within these limits.")
        return
    has_own_svaras = "duration" in table and "occurrences" not in table
    headings = ["group", "id", "name", *([] if has_own_svaras else ["svaras"])]
    for (number, group_id, *words), rows in table.groupby(headings, sort=False, dropna=False):
        print(printable(f"{noun} {number} ({group_id})  {': '.join(filter(None, words))}").rstrip())
        cells = cells_of(rows.drop(columns=headings))
        tables.show_table(list(cells), list(zip(*cells.values(), strict=True)))
        print()
    units = "; ".join(f"{name}: {unit}" for name, unit in UNITS.items() if name in table)
    has_quartiles = any(name.endswith("_q1") for name in table)
    legend = f"{units}.{' Each median has its quartiles in brackets.' if has_quartiles else ''}"
    print(legend + " Each svara has its number of notes." * ("occurrences" in table))

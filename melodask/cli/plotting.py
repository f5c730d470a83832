"""This module has the command that saves plots."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

import melodask
from melodask.cli.options import RunFolder
from melodask.errors import SettingsError

app = typer.Typer()


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


@app.command()
def plot(
    folder: RunFolder,
    to: Annotated[str, _option("PATH", "The file to write: .svg, .png or .pdf.")],
    stretches: Annotated[
        list[str] | None,
        typer.Argument(metavar="[RECORDING@START-END]...", help="Such as concert1@1:02.5-1:05."),
    ] = None,
    group: Annotated[str | None, _option("ID", "An id, number or name, or 'passage 3'.")] = None,
    rows: Annotated[
        Path | None, _option("CSV", "Rows of recording, start and end, as from find or typical.")
    ] = None,
    seed: Annotated[int | None, _option("N", "This seed, with its matches.")] = None,
    seed_distances: Annotated[
        bool, typer.Option("--seed-distances", help="The histogram of all seed pairs.")
    ] = False,
    top: Annotated[
        int | None, _option("K", "At most so many. Default: 12 of a group or a seed, or all rows.")
    ] = None,
    raga: Annotated[list[str] | None, _option("NAME", "Of a group, only this raga.")] = None,
    artist: Annotated[list[str] | None, _option("NAME", "Of a group, only this artist.")] = None,
    as_sung: Annotated[
        bool, typer.Option("--as-sung", help="Do not warp the contours to fit each other.")
    ] = False,
    stacked: Annotated[
        bool, typer.Option("--stacked", help="Draw stretches or rows one under another.")
    ] = False,
    title: Annotated[str | None, _option("TEXT", "The title. '' gives none.")] = None,
) -> None:
    """Save a figure of a group, a seed or any stretches. See also check, compare and sharing."""
    from melodask.analyses.curation.places import places_in
    from melodask.plotting import plots
    from melodask.results.exports.protection import check_outputs
    from melodask.results.reader import RunReader

    subjects = [stretches or None, group, rows, seed, seed_distances or None]
    if sum(subject is not None for subject in subjects) != 1:
        raise SettingsError("give one of: stretches, --group, --rows, --seed or --seed-distances")
    if (raga or artist) and group is None:
        raise SettingsError("--raga and --artist go only with --group")
    if stacked and not (stretches or rows):
        raise SettingsError("--stacked goes only with stretches or --rows")
    if seed_distances and (as_sung or top is not None):
        raise SettingsError("--seed-distances takes neither --top nor --as-sung")
    run = melodask.open_run(folder)
    plots.check_plot_path(to)
    check_outputs([to], RunReader.open(run.path), [rows])
    options: dict[str, Any] = {"aligned": not as_sung} | ({} if top is None else {"top": top})
    if seed_distances:
        figure = run.plot_seeds()
    elif seed is not None:
        figure = run.plot_matches(seed, **options)
    elif group is not None:
        figure = run.plot_group(group, ragas=raga or (), artists=artist or (), **options)
    else:
        figure = run.plot(rows or places_in(stretches), stacked=stacked, **options)
    if title is not None:
        plots.set_title(figure, title)
    plots.save(figure, Path(to))
    print(f"Wrote {to}.")

"""This module has the commands that make pages: `explore` and `report`."""

from __future__ import annotations

import os
import sys
from typing import Annotated

import typer

import melodask
from melodask.cli.options import RunFolder

app = typer.Typer()


@app.command()
def explore(
    folder: RunFolder,
    port: Annotated[
        int | None, typer.Option(metavar="N", help="Default: 8765, or a free one.")
    ] = None,
    browser: Annotated[
        bool | None, typer.Option(help="Open a browser. Default: from a terminal on a desktop.")
    ] = None,
    host: Annotated[
        str, typer.Option(metavar="NAME", help="Where to listen. Any other host gets a token.")
    ] = "127.0.0.1",
    prefix: Annotated[
        str,
        typer.Option(
            metavar="PATH", help="A proxy's path, as in /node/{host}/{port}. It gets a token."
        ),
    ] = "",
    token: Annotated[
        bool, typer.Option("--token", help="Keep out this machine's other users.")
    ] = False,
    latest: Annotated[
        bool, typer.Option("--latest", help="Show an unfinished job, not the last finished one.")
    ] = False,
) -> None:
    """See, hear, search and rate a run in your browser."""
    if browser is None:  # with no screen, a text browser would take over the terminal
        has_screen = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
        browser = sys.stdout.isatty() and bool(has_screen)
    melodask.explore(
        folder, port=port, browser=browser, host=host, prefix=prefix, token=token, latest=latest
    )


@app.command()
def report(
    folder: RunFolder,
    to: Annotated[
        str | None,  # A Path would drop the slash that marks a folder.
        typer.Option(metavar="PATH", help="A file or a folder. Default: RUN/report.html."),
    ] = None,
    top: Annotated[int, typer.Option(metavar="K", help="How many groups of phrases.")] = 20,
    occurrences: Annotated[int, typer.Option(metavar="N", help="At most, of each group.")] = 3,
    passages: Annotated[int, typer.Option(metavar="K", help="How many groups of passages.")] = 5,
    group: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="An id, number or name, or 'passage 3'. May be repeated."),
    ] = None,
    starred: Annotated[bool, typer.Option("--starred", help="Take the starred groups.")] = False,
    tag: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="Take the groups with this tag. May be repeated."),
    ] = None,
    artist: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only what this artist sings.")
    ] = None,
    raga: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only what is sung in this raga.")
    ] = None,
    synthesise: Annotated[
        bool, typer.Option("--synthesise", help="Include none of the recordings' own audio.")
    ] = False,
) -> None:
    """Write your chosen groups, or else the top ones, with their sound, as one HTML file."""
    path = melodask.write_report(
        folder,
        to,
        top=top,
        occurrences=occurrences,
        passages=passages,
        groups=group or (),
        starred=starred,
        tags=tag or (),
        raga=raga,
        artist=artist,
        synthesise=synthesise,
    )
    print(f"Wrote {path}.")

"""This module writes the top phrases and passages as one HTML file, which needs nothing else."""

from __future__ import annotations

import base64
import hashlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from melodask.api.run import open_run
from melodask.audio.clips import as_data_url
from melodask.errors import SettingsError
from melodask.explorer.cards import TEMPLATE_GLOBALS, spelt_cards
from melodask.explorer.catalog import Catalog, Filter
from melodask.explorer.layers import Layer, make_layers
from melodask.io.files import ends_in_slash, output_file
from melodask.results.exports.protection import check_outputs
from melodask.results.levels import PASSAGES
from melodask.settings.counts import check_whole, checked_count

_FOLDER = Path(__file__).parent
# Every release's report starts like this, so a change to the template's head must still match.
_REPORT_HEAD = re.compile(
    rb"\s*<!DOCTYPE html>.*content=\"default-src 'none'; media-src data:;.*<title>Phrases in ", re.S
)
_HEAD_BYTES = 1024


def write_report(
    run: str | os.PathLike[str],
    to: str | os.PathLike[str] | None = None,
    *,
    top: int = 20,
    occurrences: int = 3,
    passages: int = 5,
    raga: str | None = None,
    synthesise: bool = False,
) -> Path:
    """This function writes the top phrases and passages, with sound, as one HTML file.

    Parameters
    ----------
    run
        The run's folder.
    to
        The file to write, or a folder for `report.html`. By default that folder is the run. An
        earlier report is replaced, but no other file that has content.
    top
        The most groups of phrases to show.
    occurrences
        The most occurrences to show of each group.
    passages
        The most groups of passages to show, each with its first renditions and where they differ.
    raga
        The only raga whose phrases are shown.
    synthesise
        Whether to play every contour over a drone, and so include none of the recordings' audio.

    Returns
    -------
    Path
        The path of the file that was written.

    Examples
    --------
    >>> melodask.write_report("runs/demo", top=3).name
    'report.html'
    """
    top, occurrences = checked_count("top", top), checked_count("occurrences", occurrences)
    check_whole("passages", passages, 0)
    catalog, filters, listed_groups = Catalog(open_run(run)), Filter(raga=raga or ""), []
    to = run if to is None else to
    path = Path(to, "report.html") if ends_in_slash(to) or os.path.isdir(to) else Path(to)
    check_outputs([path], catalog.reader)
    _refuse_other_file(path)
    groups = catalog.groups(filters)
    for group in groups.head(top).itertuples():
        rows = catalog.occurrences(group.group, filters).head(occurrences)
        cards = spelt_cards(catalog, list(rows.itertuples()))
        listed_groups.append((group, cards))
    listed_passages = list(_passages(catalog, filters, passages, occurrences))
    for card in (
        *(card for _, cards in listed_groups for card in cards),
        *(layer.card for _, layers in listed_passages for layer in layers),
    ):
        card.sound_url = as_data_url(catalog.excerpts.sound(card.span, synthesise=synthesise))
        card.is_synthesised = synthesise or not catalog.excerpts.has_audio(card.span.recording)
        card.address = ""
    static_files = {
        name: (_FOLDER / "static" / name).read_text("utf-8") for name in ("style.css", "player.js")
    }
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER / "templates"), autoescape=True, trim_blocks=True
    )
    templates.globals.update(TEMPLATE_GLOBALS)
    page = templates.get_template("report.html").render(
        name=catalog.run.path.name,
        raga=raga,
        recordings=len(catalog.reader.entries),
        total=len(groups),
        listed_groups=listed_groups,
        listed_passages=listed_passages,
        files={name: Markup(text) for name, text in static_files.items()},
        digests={name: _digest(text) for name, text in static_files.items()},
    )
    with output_file(path) as file:
        file.write(page.encode(errors="replace"))
    return path


def _passages(
    catalog: Catalog, filters: Filter, top: int, renditions: int
) -> Iterator[tuple[Any, list[Layer]]]:
    """This function yields the top groups of passages, which an earlier release's run lacks."""
    if not catalog.table_or_empty(PASSAGES.groups).empty:
        for group in catalog.groups(filters, level=PASSAGES).iloc[:top].itertuples():
            rows = catalog.members(group.group, filters, PASSAGES).head(renditions)
            yield group, make_layers(catalog, rows)


def _refuse_other_file(path: Path) -> None:
    """This function raises an error if writing to a path would lose anything but a report."""
    if not os.path.isfile(path):  # A pipe or a device has nothing to lose.
        return
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        raise SettingsError(f"{path}: exists, and cannot be read: {error.strerror}") from None
    if head and not _REPORT_HEAD.match(head):
        raise SettingsError(f"{path}: exists, and is not a report: remove it, or name another file")


def _digest(text: str) -> str:
    """This function returns the hash by which a content security policy allows this text."""
    return f"sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}"

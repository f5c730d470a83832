"""This module writes phrases and passages as one HTML file, which needs nothing else."""

from __future__ import annotations

import base64
import hashlib
import logging
import os
import re
from collections.abc import Iterable
from pathlib import Path

import jinja2
from markupsafe import Markup

from melodask.api.run import open_run
from melodask.audio.clips import as_data_url
from melodask.errors import SettingsError
from melodask.explorer.cards import TEMPLATE_GLOBALS
from melodask.explorer.catalog import Catalog, Filter
from melodask.explorer.provenance import provenance_of
from melodask.explorer.report_contents import Choice, chosen_groups, make_section, top_groups
from melodask.io.files import ends_in_slash, output_file
from melodask.results.exports.protection import check_outputs
from melodask.results.tables.selection import as_list
from melodask.settings.counts import check_whole, checked_count
from melodask.wording import log_by_cause

_log = logging.getLogger(__name__)
_TOP, _PASSAGES = 20, 5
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
    top: int = _TOP,
    occurrences: int = 3,
    passages: int = _PASSAGES,
    groups: Iterable[str | int] = (),
    starred: bool = False,
    tags: Iterable[str] = (),
    raga: str | None = None,
    artist: str | None = None,
    synthesise: bool = False,
) -> Path:
    """This function writes your chosen groups, or the top ones, with sound, as one HTML file.

    It follows your edits, and states the version, the settings, the data and the citation.

    Parameters
    ----------
    run
        The run's folder.
    to
        The file to write, or a folder for `report.html`. By default that folder is the run. An
        earlier report is replaced, but no other file that has content.
    top
        The most groups of phrases to show, if none is chosen.
    occurrences
        The most occurrences to show of each group.
    passages
        The most groups of passages to show, if none is chosen. Each has its first renditions, and
        where they differ.
    groups
        The groups to show, in this order, each by its id, number or name, or as `"passage 3"`. A
        hidden one is left out, with a warning.
    starred, tags
        These add the starred groups, and those with any of the tags.
    raga, artist
        Limits on the recordings. Groups are counted, ordered and spelt within those recordings.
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
    >>> path = melodask.write_report("runs/demo", "chosen.html", groups=[3, "passage 1", 1])
    """
    catalog, to = Catalog(open_run(run)), run if to is None else to
    path = Path(to, "report.html") if ends_in_slash(to) or os.path.isdir(to) else Path(to)
    check_outputs([path], catalog.reader)
    _refuse_other_file(path)
    page = render_report(
        catalog,
        Filter(raga or "", artist or ""),
        Choice(as_list(groups), starred, as_list(tags)),
        top=top,
        occurrences=occurrences,
        passages=passages,
        synthesise=synthesise,
    )
    with output_file(path) as file:
        file.write(page)
    return path


def render_report(
    catalog: Catalog,
    filters: Filter,
    choice: Choice,
    *,
    top: int = _TOP,
    occurrences: int = 3,
    passages: int = _PASSAGES,
    synthesise: bool = False,
) -> bytes:
    """This function returns the content of the file that `write_report` writes."""
    top, occurrences = checked_count("top", top), checked_count("occurrences", occurrences)
    check_whole("passages", passages, 0)
    recordings = catalog.reader.select(**filters.limits())
    total = len(catalog.groups(filters))
    if any(choice):
        chosen = chosen_groups(catalog, filters, choice)
        if (top, passages) != (_TOP, _PASSAGES):
            _log.warning("top and passages are not used, since every chosen group is shown")
    else:
        chosen = top_groups(catalog, filters, top, passages)
    log_by_cause(chosen.left_out)
    sections = [make_section(catalog, filters, *row, occurrences) for row in chosen.rows]
    for card in (card for section in sections for card in section.cards):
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
        limits=[catalog.choice(*each) or each[1] for each in filters._asdict().items() if each[1]],
        is_chosen=any(choice),
        total=total,
        sections=sections,
        left_out=chosen.left_out,
        made=provenance_of(catalog, recordings),
        files={name: Markup(text) for name, text in static_files.items()},
        digests={name: _digest(text) for name, text in static_files.items()},
    )
    return page.encode(errors="replace")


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

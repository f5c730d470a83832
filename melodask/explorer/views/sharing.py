"""This module serves the melody that recordings share."""

from __future__ import annotations

import io
from collections.abc import Iterable
from typing import Any

import flask
import pandas

from melodask.errors import IncompleteRunError, InputError
from melodask.explorer.catalog import Filter
from melodask.explorer.downloads import send_content, send_figure, send_table
from melodask.explorer.views.comparison import recordings_in
from melodask.explorer.views.request import (
    catalog,
    query_parameter,
    requested_filter,
    requested_page,
)
from melodask.results.categories import FIELDS, checked_choice
from melodask.results.levels import PHRASES
from melodask.results.sharing.heat_map import heat_map
from melodask.results.sharing.scores import has_scores
from melodask.results.sharing.selecting import export_sharing, sharing_table
from melodask.results.sharing.tables import Sharing
from melodask.results.tables.selection import Selection

pages = flask.Blueprint("sharing", __name__)
_NEAREST, _ROWS_ON_A_PAGE = 5, 25
_MOST_AT_ONCE = 150  # recordings, which a recording's page scores without being asked


@pages.app_template_global()
def nearest_recordings(name: str) -> list[Any] | str | None:
    """This function returns a recording's nearest, or why there are none, or None if it is slow."""
    reader = catalog().reader
    if len(reader.entries) > _MOST_AT_ONCE and not has_scores(reader):
        return None
    try:
        pairs = _sharing(reader.entries).pairs([name], _NEAREST)
        return list(pairs.to_pandas().query("score > 0").itertuples())
    except IncompleteRunError as error:
        return str(error)


@pages.get("/sharing")
def show_sharing() -> str:
    """This function renders the heat map, and a page of the pairs that share most."""
    filters, by = requested_filter(), _requested_field()
    within = recordings_in(filters._replace(recording=""))
    sharing, rows = _sharing(within), pandas.DataFrame()
    if filters.recording:
        name = catalog().reader.recording(filters.recording)
        rows, by = _sharing({name, *within}).pairs([name]).to_pandas(), "recording"
    elif within:
        rows = _best_pairs(sharing, by)
    return flask.render_template(
        "sharing.html",
        by=by,
        filters=filters,
        fields={"by": by, **filters._asdict()},
        count=len(within),
        nearest=_NEAREST,
        page=requested_page(rows, _ROWS_ON_A_PAGE),
    )


def _best_pairs(sharing: Sharing, by: str) -> pandas.DataFrame:
    """This function lists each pair once. Of recordings, it has each one's nearest."""
    rows = sharing.pairs(top=_NEAREST).to_pandas() if by == "recording" else sharing.summed(by)
    pairs = pandas.Series(
        map(frozenset, zip(rows[by], rows["other"], strict=True)), rows.index, object
    )
    return rows[~pairs.duplicated()].sort_values("score", ascending=False, kind="stable")


@pages.get("/sharing/map.<any(svg, png):ending>")
def send_heat_map(ending: str) -> flask.Response:
    """This function sends the heat map."""
    by, within = _requested_field(), recordings_in(requested_filter()._replace(recording=""))
    if not within:
        raise InputError("no recording is within the limits of raga and artist")
    return send_figure(heat_map(_sharing(within), by), f"sharing by {by}", ending)


@pages.get("/sharing.csv")
def send_scores() -> flask.Response:
    """This function sends the table of `melodask sharing`."""
    by = _requested_field()
    table = sharing_table(catalog().reader, by, _selection(requested_filter()))
    return send_table(table, f"sharing by {by}")


@pages.get("/sharing.graphml")
def send_network() -> flask.Response:
    """This function sends the network, with each recording's `top` nearest if that is given."""
    content, text = io.BytesIO(), query_parameter("top")
    if text and not (text.isdecimal() and len(text) < 10):
        raise InputError(f"top = {text!r}: should be a number of nearest recordings")
    top = int(text) if text else None
    selection = _selection(requested_filter())._replace(top=top)
    export_sharing(catalog().reader, content, "graphml", selection)
    return send_content(content.getvalue(), "sharing", "graphml")


def _sharing(recordings: Iterable[str]) -> Sharing:
    """This function lends the catalog's groups, so that no page reads them again."""
    reader, wanted = catalog().reader, set(recordings)
    in_order = [name for name in reader.entries if name in wanted]
    return Sharing(reader, in_order, catalog().index.grouping(PHRASES))


def _requested_field() -> str:
    return checked_choice("by", query_parameter("by") or "recording", FIELDS)


def _selection(filters: Filter) -> Selection:
    limits = filters.limits()
    return Selection(filters.recording or None, None, limits["ragas"], limits["artists"])

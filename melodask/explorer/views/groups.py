"""This module serves the phrase groups, and one group's occurrences."""

from __future__ import annotations

import flask

from melodask.errors import SettingsError
from melodask.explorer.cards import spelt_cards
from melodask.explorer.views.request import (
    catalog,
    query_parameter,
    requested_filter,
    requested_page,
    typed_svaras,
)
from melodask.melody.typed.parsing import parse_notation

pages = flask.Blueprint("groups", __name__)


@pages.get("/")
def list_groups() -> str:
    """This function renders a page of the groups that pass the filter."""
    filters, problem, listed_groups = requested_filter(), "", []
    try:
        groups = catalog().groups(filters, parse_notation(text) if (text := typed_svaras()) else ())
    except SettingsError as error:
        groups, problem = catalog().table("groups").head(0), str(error)
    page = requested_page(groups)
    for group in page.rows.itertuples():
        rows = catalog().occurrences(group.group, filters)
        listed_groups.append((group, len(rows), *spelt_cards(catalog(), [rows.iloc[0]])))
    return flask.render_template(
        "groups.html", page=page, listed_groups=listed_groups, filters=filters, problem=problem
    )


@pages.get("/group/<int:number>")
def show_group(number: int) -> str:
    """This function renders a page of one group's occurrences."""
    filters = requested_filter()
    groups = catalog().spelt_groups(filters)
    if not 1 <= number <= len(groups):
        flask.abort(404, f"This run has no group {number}.")
    group, page = groups.iloc[number - 1], requested_page(catalog().occurrences(number, filters))
    rows, aligned = [group, *page.rows.itertuples()], query_parameter("time") != "real"
    representative, *cards = spelt_cards(catalog(), rows, aligned=aligned)
    return flask.render_template(
        "group.html",
        group=group,
        groups=len(groups),
        page=page,
        representative=representative,
        cards=cards,
        filters=filters,
        aligned=aligned,
    )

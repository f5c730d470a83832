"""This module serves the phrase groups, and one group's occurrences."""

from __future__ import annotations

import flask

from melodask.errors import SettingsError
from melodask.explorer.cards import make_cards, span_of
from melodask.explorer.views.request import (
    catalog,
    query_parameter,
    requested_filter,
    requested_page,
)

pages = flask.Blueprint("groups", __name__)


@pages.get("/")
def list_groups() -> str:
    """This function renders a page of the groups that pass the filter."""
    filters, problem, listed_groups = requested_filter(), "", []
    try:
        groups = catalog().groups(filters, query_parameter("svaras"))
    except SettingsError as error:
        groups, problem = catalog().table("groups").head(0), str(error)
    page = requested_page(groups)
    for group in page.rows.itertuples():
        rows = catalog().occurrences(group.group, filters)
        listed_groups.append(
            (group, len(rows), *make_cards(catalog(), [span_of(rows.iloc[0])], group.svaras))
        )
    return flask.render_template(
        "groups.html", page=page, listed_groups=listed_groups, filters=filters, problem=problem
    )


@pages.get("/group/<int:number>")
def show_group(number: int) -> str:
    """This function renders a page of one group's occurrences."""
    groups, filters = catalog().table("groups"), requested_filter()
    if not 1 <= number <= len(groups):
        flask.abort(404, f"This run has no group {number}.")
    group, page = groups.iloc[number - 1], requested_page(catalog().occurrences(number, filters))
    spans, aligned = [group, *page.rows.itertuples()], query_parameter("time") != "real"
    representative, *cards = make_cards(
        catalog(), list(map(span_of, spans)), group.svaras, aligned=aligned
    )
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

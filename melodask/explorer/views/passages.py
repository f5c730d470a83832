"""This module serves the groups of passages, and one group's renditions in order."""

from __future__ import annotations

import flask

from melodask.explorer.layers import make_layers
from melodask.explorer.views.groups import render_groups
from melodask.explorer.views.request import (
    CARDS_ON_A_PAGE,
    catalog,
    query_parameter,
    requested_filter,
    requested_page,
)
from melodask.results.levels import PASSAGES

pages = flask.Blueprint("passages", __name__)


@pages.get("/passages")
def list_passages() -> str:
    """This function renders a page of the groups of passages that pass the filter."""
    return render_groups(PASSAGES, "/passage")


@pages.get("/passage/<int:number>")
def show_passage(number: int) -> str:
    """This function renders a page of one passage's renditions."""
    filters, aligned = requested_filter(), query_parameter("time") != "real"
    groups = catalog().spelt_groups(filters, PASSAGES)
    if not 1 <= number <= len(groups):
        flask.abort(404, f"This run has no passage {number}.")
    group, rows = groups.iloc[number - 1], catalog().members(number, filters, PASSAGES)
    page = requested_page(rows)
    # A later page also needs the last rendition of the page before, to compare its first with.
    first = (page.number - 1) * CARDS_ON_A_PAGE
    compared = rows.iloc[max(first - 1, 0) : first + CARDS_ON_A_PAGE]
    return flask.render_template(
        "passage.html",
        group=group,
        groups=len(groups),
        page=page,
        layers=make_layers(catalog(), compared, aligned=aligned)[bool(first) :],
        filters=filters,
        aligned=aligned,
    )

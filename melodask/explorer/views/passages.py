"""This module serves the groups of passages, and one group's renditions in order."""

from __future__ import annotations

import flask

from melodask.explorer.layers import make_layers
from melodask.explorer.views.groups import list_fields, render_groups, requested_group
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
@pages.get("/passage/<number>")
def show_passage(number: int | str) -> str:
    """This function renders a page of one passage's renditions."""
    filters, aligned = requested_filter(), query_parameter("time") != "real"
    requested = requested_group(number, PASSAGES)
    rows = catalog().members(requested.group.group, filters, PASSAGES)
    page = requested_page(rows)
    # A later page also needs the last rendition of the page before, to compare its first with.
    first = (page.number - 1) * CARDS_ON_A_PAGE
    compared = rows.iloc[max(first - 1, 0) : first + CARDS_ON_A_PAGE]
    return flask.render_template(
        "passage.html",
        **requested._asdict(),
        list_fields=list_fields(),
        page=page,
        layers=make_layers(catalog(), compared, aligned=aligned)[bool(first) :],
        filters=filters,
        aligned=aligned,
    )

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
from melodask.results.levels import PHRASES, Level

pages = flask.Blueprint("groups", __name__)


@pages.get("/")
def list_groups() -> str:
    """This function renders a page of the phrase groups that pass the filter."""
    return render_groups(PHRASES, "/group")


def render_groups(level: Level, group_path: str) -> str:
    """This function renders a page of one level's groups, whose own pages are under a path."""
    filters, problem, listed_groups = requested_filter(), "", []
    try:
        typed = parse_notation(text) if (text := typed_svaras()) else ()
        groups = catalog().groups(filters, typed, level)
    except SettingsError as error:
        groups, problem = catalog().table(level.groups).head(0), str(error)
    page = requested_page(groups)
    for group in page.rows.itertuples():
        rows = catalog().occurrences(group.group, filters, level)
        listed_groups.append((group, len(rows), *spelt_cards(catalog(), [rows.iloc[0]])))
    return flask.render_template(
        "groups.html",
        level=level.occurrences,
        group_path=group_path,
        page=page,
        listed_groups=listed_groups,
        filters=filters,
        problem=problem,
    )


@pages.get("/group/<int:number>")
def show_group(number: int) -> str:
    """This function renders a page of one group's occurrences."""
    filters = requested_filter()
    groups = catalog().spelt_groups(filters)
    if not 1 <= number <= len(groups):
        flask.abort(404, f"This run has no group {number}.")
    occurrences = catalog().occurrences(number, filters)
    group, page = groups.iloc[number - 1], requested_page(occurrences)
    rows, aligned = [group, *page.rows.itertuples()], query_parameter("time") != "real"
    representative, *cards = spelt_cards(catalog(), rows, aligned=aligned)
    return flask.render_template(
        "group.html",
        group=group,
        groups=len(groups),
        page=page,
        representative=representative,
        cards=cards,
        passages=catalog().holding_passages(occurrences),
        filters=filters,
        aligned=aligned,
    )

"""The phrase groups, and one group's occurrences."""

from __future__ import annotations

import flask

from melodask.errors import SettingsError
from melodask.explorer.cards import make_cards, span_of
from melodask.explorer.views.request import asked, asked_filter, asked_page, catalog

pages = flask.Blueprint("groups", __name__)


@pages.get("/")
def listing() -> str:
    wanted, problem, shown = asked_filter(), "", []
    try:
        groups = catalog().groups(wanted, asked("svaras"))
    except SettingsError as error:
        groups, problem = catalog().table("groups").head(0), str(error)
    page = asked_page(groups)
    for group in page.rows.itertuples():
        rows = catalog().occurrences(group.group, wanted)
        shown.append(
            (group, len(rows), *make_cards(catalog(), [span_of(rows.iloc[0])], group.svaras))
        )
    return flask.render_template(
        "groups.html", page=page, shown=shown, wanted=wanted, problem=problem
    )


@pages.get("/group/<int:number>")
def one(number: int) -> str:
    groups, wanted = catalog().table("groups"), asked_filter()
    if not 1 <= number <= len(groups):
        flask.abort(404, f"This run has no group {number}.")
    group, page = groups.iloc[number - 1], asked_page(catalog().occurrences(number, wanted))
    spans, aligned = [group, *page.rows.itertuples()], asked("time") != "real"
    guide, *cards = make_cards(catalog(), list(map(span_of, spans)), group.svaras, aligned=aligned)
    return flask.render_template(
        "group.html",
        group=group,
        groups=len(groups),
        page=page,
        guide=guide,
        cards=cards,
        wanted=wanted,
        aligned=aligned,
    )

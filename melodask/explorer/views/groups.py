"""This module serves the phrase groups, and one group's occurrences."""

from __future__ import annotations

from collections import Counter
from typing import Any, NamedTuple
from urllib.parse import urlencode

import flask
import pandas

from melodask.errors import InputError, SettingsError
from melodask.explorer.cards import spelt_cards
from melodask.explorer.catalog import Filter
from melodask.explorer.views.request import (
    catalog,
    query_parameter,
    requested_filter,
    requested_page,
    typed_svaras,
)
from melodask.io.text.cells import fold_name
from melodask.melody.typed.parsing import parse_notation
from melodask.results.groups.edited import EditedGroup
from melodask.results.groups.notices import notice_of
from melodask.results.levels import PHRASES, Level

pages = flask.Blueprint("groups", __name__)


@pages.get("/")
def list_groups() -> str:
    """This function renders a page of the phrase groups that pass the filter."""
    return render_groups(PHRASES, "/group")


def list_fields() -> dict[str, str]:
    """This function returns the fields of the address that choose groups, for links to keep."""
    names = (*Filter._fields, "svaras", "words", "tag", "show")
    return {name: query_parameter(name) for name in names}


def requested_groups(level: Level) -> pandas.DataFrame:
    """This function returns the groups that meet all that the address asks for, in order."""
    typed = parse_notation(text) if (text := typed_svaras()) else ()
    show = query_parameter("show")
    groups = catalog().groups(requested_filter(), typed, level, with_hidden=show == "hidden")
    if show in ("hidden", "starred"):
        groups = groups[groups[show]]
    words, edited = fold_name(query_parameter("words")).split(), _edited(level)
    if tag := query_parameter("tag").casefold():
        tagged = [k + 1 for k, group in edited.items() if tag in map(str.casefold, group.tags)]
        groups = groups[groups["group"].isin(tagged)]
    if show == "edited" or words:
        texts = {k + 1: fold_name(" ".join([g.name, g.note, *g.tags])) for k, g in edited.items()}
        wanted = [k for k, text in texts.items() if all(word in text for word in words)]
        groups = groups[groups["group"].isin(wanted) | groups["id"].isin(words)]
    return groups


def _edited(level: Level) -> dict[int, EditedGroup]:
    return catalog().index.grouping(level).edited


def render_groups(level: Level, group_path: str) -> str:
    """This function renders a page of one level's groups, whose own pages are under a path."""
    filters, problem, listed_groups = requested_filter(), "", []
    try:
        groups = requested_groups(level)
    except SettingsError as error:
        groups, problem = catalog().groups(Filter(), level=level).head(0), str(error)
    page = requested_page(groups)
    for group in page.rows.itertuples():
        rows = catalog().occurrences(group.group, filters, level)
        listed_groups.append((group, *spelt_cards(catalog(), [rows.iloc[0]])))
    tags = {tag.casefold(): tag for group in _edited(level).values() for tag in group.tags}
    chosen = [*(("group", each) for each in page.rows["id"]), *filters._asdict().items()]
    return flask.render_template(
        "groups.html",
        is_edited=bool(_edited(level)),
        tags=sorted(tags.items()),
        report_address="/report?" + urlencode([pair for pair in chosen if pair[1]]),
        level=level.occurrences,
        group_path=group_path,
        list_fields=list_fields(),
        page=page,
        listed_groups=listed_groups,
        filters=filters,
        problem=problem,
    )


class RequestedGroup(NamedTuple):
    """This is the group that an address names, with those beside it in the filter's order."""

    group: Any  # its row within the filter; or else in the whole run
    whole: Any  # its row in the whole run
    previous: Any
    following: Any
    edited: EditedGroup
    notice: str


def requested_group(key: str | int, level: Level) -> RequestedGroup:
    """This function finds a group by its id or number, or else answers that there is none."""
    try:
        number = catalog().group_number(key, level)
    except InputError:
        flask.abort(404, f"This run has no {level.noun} {key}.")
    everything = catalog().groups(Filter(), level=level, with_hidden=True)
    whole = next(everything[everything["group"] == number].itertuples(), None)
    edited = catalog().index.grouping(level).group(number - 1)
    notice = notice_of(edited)
    if whole is None:
        flask.abort(
            404, f"The {level.noun} {key} has no occurrence now: {notice or 'none is left'}."
        )
    within = catalog().groups(requested_filter(), level=level, with_hidden=True)
    group = next(within[within["group"] == number].itertuples(), whole)
    listed = requested_groups(level)
    before, after = listed[listed.index < group.Index], listed[listed.index > group.Index]
    previous, following = (next(rows.itertuples(), None) for rows in (before.tail(1), after))
    return RequestedGroup(group, whole, previous, following, edited, notice)


@pages.get("/group/<int:number>")
@pages.get("/group/<number>")
def show_group(number: int | str) -> str:
    """This function renders a page of one group's occurrences."""
    filters, requested = requested_filter(), requested_group(number, PHRASES)
    occurrences = catalog().occurrences(requested.group.group, filters)
    page, aligned = requested_page(occurrences), query_parameter("time") != "real"
    rows = [requested.group, *page.rows.itertuples()]
    representative, *cards = spelt_cards(catalog(), rows, aligned=aligned)
    around = catalog().index.passages_around(occurrences)
    return flask.render_template(
        "group.html",
        **requested._asdict(),
        list_fields=list_fields(),
        page=page,
        representative=representative,
        cards=cards,
        passages=Counter(zip(around["group"], around["id"], strict=True)).most_common(),
        filters=filters,
        aligned=aligned,
    )

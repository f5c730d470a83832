"""This module serves the comparison of singers, ragas and recordings."""

from __future__ import annotations

from typing import Any, NamedTuple

import flask
import pandas

from melodask.analyses.comparison import wording
from melodask.analyses.comparison.measuring import with_measures
from melodask.analyses.comparison.overlay import drawn_names, overlay_figure
from melodask.analyses.comparison.tables import Comparison
from melodask.explorer.catalog import Filter
from melodask.explorer.downloads import send_figure, send_table
from melodask.explorer.views.groups import requested_group
from melodask.explorer.views.request import (
    catalog,
    query_parameter,
    requested_filter,
    requested_page,
)
from melodask.results.categories import FIELDS, checked_choice
from melodask.results.groups.lookup import ID_PATTERN
from melodask.results.levels import PASSAGES, PHRASES, Level, level_of_id

pages = flask.Blueprint("comparison", __name__)
pages.add_app_template_global(wording.number_text)
pages.add_app_template_global(wording.spread_text)
_GROUPS_ON_A_PAGE, _ROWS_ON_A_PAGE, _ROWS_IN_A_SUMMARY = 6, 20, 10
_MOST_READ = 30  # recordings, for a summary that stands beside other things


class Summary(NamedTuple):
    """A summary has the first rows of one group's comparison."""

    group: Any
    by: str
    fields: dict[str, Any]  # of the addresses of its own page, figure and tables
    rows: list[dict[Any, Any]]  # with no measures, if those would take long
    others: int  # who sing it too
    absent: list[dict[Any, Any]]
    drawn: list[str]


@pages.app_template_global()
def summarise(group: Any, filters: Filter) -> Summary:
    """This function sums up a row of `groups` or `passage_groups`, also for the group's page."""
    comparison = _comparison_of(group.group, level_of_id(group.id), filters)
    sung, absent = _sung_and_absent(comparison)
    shown = sung.head(_ROWS_IN_A_SUMMARY)
    if shown["recordings"].sum() <= _MOST_READ:
        shown = comparison.measured(shown)
    fields = {"group": group.id, "by": comparison.by, **filters._asdict()}
    rows, drawn = shown.to_dict("records"), drawn_names(comparison)
    return Summary(group, comparison.by, fields, rows, len(sung) - len(rows), absent, drawn)


@pages.get("/compare")
def show_comparison() -> str:
    """This function renders a page of the groups' summaries, or all the numbers of one group."""
    filters, level = requested_filter(), _requested_level()
    if key := query_parameter("group"):
        return _render_group(requested_group(key, level).group, level, filters)
    page = requested_page(catalog().groups(filters, level=level), _GROUPS_ON_A_PAGE)
    return flask.render_template(
        "compare.html",
        by=_requested_field(),
        passages=level is PASSAGES,
        filters=filters,
        page=page,
        summaries=[summarise(group, filters) for group in page.rows.itertuples()],
    )


def _render_group(group: Any, level: Level, filters: Filter) -> str:
    comparison = _comparison_of(group.group, level, filters)
    sung, absent = _sung_and_absent(comparison)
    page = requested_page(sung, _ROWS_ON_A_PAGE)
    fields = {"group": group.id, "by": comparison.by, **filters._asdict()}
    rows = comparison.measured(page.rows).to_dict("records")
    svaras = comparison.svaras(page.rows)
    names = svaras.drop_duplicates("semitones").sort_values("semitones")
    occurrences = comparison.occurrences.merge(page.rows[["who"]])
    return flask.render_template(
        "compare_group.html",
        summary=Summary(group, comparison.by, fields, rows, 0, absent, drawn_names(comparison)),
        passages=level is PASSAGES,
        filters=filters,
        page=page,
        svara_names=dict(zip(names["semitones"], names["svara"], strict=True)),
        svaras={(row["who"], row["semitones"]): row for row in svaras.to_dict("records")},
        occurrences=with_measures(comparison.excerpts, occurrences).to_dict("records"),
    )


@pages.get("/compare/contours.<any(svg, png):ending>")
def send_contours(ending: str) -> flask.Response:
    """This function sends the figure of one group's median contours."""
    level = _requested_level()
    group = requested_group(query_parameter("group"), level).group
    comparison = _comparison_of(group.group, level, requested_filter())
    name = f"{group.name or group.id} by {comparison.by}"
    return send_figure(overlay_figure(comparison), name, ending)


@pages.get("/compare.csv")
def send_numbers() -> flask.Response:
    """This function sends a table of `melodask compare`, for one group or for all."""
    filters, level, per = requested_filter(), _requested_level(), query_parameter("per") or "group"
    group = requested_group(key, level).group if (key := query_parameter("group")) else None
    comparison = _comparison_of(group and group.group, level, filters)
    name = f"{(group.name or group.id) if group else level.groups} by {comparison.by} per {per}"
    return send_table(comparison.table(per), name)


def _requested_level() -> Level:
    if ID_PATTERN.fullmatch(key := query_parameter("group")):
        return level_of_id(key)
    return PASSAGES if query_parameter("level") == "passages" else PHRASES


def _requested_field() -> str:
    usual = "artist" if catalog().choices["artist"] else "recording"
    return checked_choice("by", query_parameter("by") or usual, FIELDS)


def _comparison_of(number: int | None, level: Level, filters: Filter) -> Comparison:
    """This function compares one group, even if it is hidden, or else all that are shown."""
    groups = catalog().groups(filters, level=level, with_hidden=bool(number))
    if number:
        groups = groups[groups["group"] == number]
        rows = catalog().members(number, filters, level)
    else:
        rows = catalog().table(level.occurrences)
        rows = rows[catalog().passes_filter(rows, filters)]
    return Comparison(catalog().excerpts, _requested_field(), groups, rows, recordings_in(filters))


def recordings_in(filters: Filter) -> list[str]:
    """This function returns the recordings that pass a filter, in the run's order."""
    rows = pandas.DataFrame({"recording": list(catalog().reader.entries)})
    return list(rows["recording"][catalog().passes_filter(rows, filters)])


def _sung_and_absent(comparison: Comparison) -> tuple[pandas.DataFrame, list[dict[Any, Any]]]:
    """This function puts first those who sing a group most, or who have most music without it."""
    counts = comparison.counts(absent=True)
    sung = counts[counts["occurrences"] > 0].sort_values(
        "occurrences", ascending=False, kind="stable"
    )
    absent = counts[counts["occurrences"] == 0].sort_values(
        "minutes", ascending=False, kind="stable"
    )
    return sung, absent.to_dict("records")

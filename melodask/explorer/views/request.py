"""This module reads what the current request asks for: a parameter, a filter or a page."""

from __future__ import annotations

import math
from typing import NamedTuple

import flask
import pandas

from melodask.errors import RunError
from melodask.explorer.cards import address
from melodask.explorer.catalog import Catalog, Filter
from melodask.explorer.watching import RunWatcher
from melodask.io.text.cells import INVISIBLE

CARDS_ON_A_PAGE = 12


class TablePage(NamedTuple):
    """A page has some rows of a table, with its own number and that of the last page."""

    rows: pandas.DataFrame
    number: int
    last: int
    total: int  # of rows

    def address(self, number: int) -> str:
        """This method returns the current address, with another page's number."""
        fields = flask.request.args.to_dict() | {"page": number if number > 1 else None}
        return address(flask.request.path, **fields)


def catalog() -> Catalog:
    """This function returns the catalog that answers the current request."""
    current: Catalog | None = flask.g.catalog
    if current is None:
        raise RunError(watcher().problem)
    return current


def watcher() -> RunWatcher:
    """This function returns what is known of the run even if it has no catalog."""
    current: RunWatcher = flask.g.watcher
    return current


def query_parameter(name: str) -> str:
    """This function returns a parameter of the address's query, or an empty text."""
    return flask.request.args.get(name, "")


def typed_svaras() -> str:
    """This function returns the notation that the address gives, or nothing if it is blank."""
    text = query_parameter("svaras")
    return text if text.strip(INVISIBLE).strip() else ""


def requested_filter() -> Filter:
    """This function returns the filter that the address gives."""
    return Filter._make(map(query_parameter, Filter._fields))


def requested_page(rows: pandas.DataFrame, size: int = CARDS_ON_A_PAGE) -> TablePage:
    """This function returns the page that the address names, or the nearest that exists."""
    page_count = max(math.ceil(len(rows) / size), 1)
    number = min(max(flask.request.args.get("page", 1, type=int), 1), page_count)
    return TablePage(rows.iloc[(number - 1) * size : number * size], number, page_count, len(rows))

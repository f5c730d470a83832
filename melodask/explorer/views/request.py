"""What an address asks for."""

from __future__ import annotations

import math
from typing import NamedTuple

import flask
import pandas

from melodask.explorer.cards import address
from melodask.explorer.catalog import Catalog, Filter

CARDS_ON_A_PAGE = 12


class TablePage(NamedTuple):
    rows: pandas.DataFrame
    number: int
    last: int
    total: int  # of rows

    def address(self, number: int) -> str:
        fields = flask.request.args.to_dict() | {"page": number if number > 1 else None}
        return address(flask.request.path, **fields)


def catalog() -> Catalog:
    found: Catalog = flask.g.catalog
    return found


def asked(name: str) -> str:
    return flask.request.args.get(name, "")


def asked_filter() -> Filter:
    return Filter._make(map(asked, Filter._fields))


def asked_page(rows: pandas.DataFrame, size: int = CARDS_ON_A_PAGE) -> TablePage:
    count = max(math.ceil(len(rows) / size), 1)
    number = min(max(flask.request.args.get("page", 1, type=int), 1), count)
    return TablePage(rows.iloc[(number - 1) * size : number * size], number, count, len(rows))

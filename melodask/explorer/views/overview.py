"""The run as a whole: its stages, seed distances, pruning and failures."""

from __future__ import annotations

import flask
import pandas

from melodask.errors import IncompleteRunError
from melodask.explorer.views.request import catalog
from melodask.methods.mining.pruning import STEPS

pages = flask.Blueprint("overview", __name__)


@pages.get("/overview")
def summary() -> str:
    recordings = catalog().recordings
    counts = {
        "recording": len(catalog().reader.entries),
        "candidate": int(recordings["candidates"].sum()),
        **{name: len(_rows(f"{name}s")) for name in ("seed", "group")},
    }
    return flask.render_template(
        "overview.html",
        hours=recordings["duration"].sum() / 3600,
        counts=counts,
        status=catalog().status,
        pruning=list(_rows("pruning").itertuples()),
        steps=STEPS,
        warned=catalog().warnings,
    )


@pages.get("/overview/seeds.svg")
def seed_distances() -> flask.Response:
    # Matplotlib styles each element in place, which the pages' own policy forbids.
    policy = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}
    return flask.Response(catalog().seed_figure, mimetype="image/svg+xml", headers=policy)


def _rows(table: str) -> pandas.DataFrame:
    try:
        return catalog().table(table)
    except IncompleteRunError:
        return pandas.DataFrame()

"""This module serves the overview of a run: its stages, seed distances, pruning and failures."""

from __future__ import annotations

import flask

from melodask.explorer.views.request import catalog
from melodask.methods.mining.pruning import STEPS

pages = flask.Blueprint("overview", __name__)
_COUNTED = {"seed": "seeds", "phrase group": "groups", "passage group": "passage_groups"}


@pages.get("/overview")
def show_overview() -> str:
    """This function renders the overview."""
    recordings = catalog().recordings
    counts = {
        "recording": len(catalog().reader.entries),
        "candidate": int(recordings["candidates"].sum()),
        **{noun: len(catalog().table_or_empty(table)) for noun, table in _COUNTED.items()},
    }
    return flask.render_template(
        "overview.html",
        hours=recordings["duration"].sum() / 3600,
        counts=counts,
        status=catalog().status,
        pruning=list(catalog().table_or_empty("pruning").itertuples()),
        steps=STEPS,
        warnings=catalog().warnings,
    )


@pages.get("/overview/seeds.svg")
def send_seed_figure() -> flask.Response:
    """This function sends the histogram of the seed pairs' distances."""
    # Matplotlib styles each element in place, which the pages' own policy forbids.
    policy = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}
    return flask.Response(catalog().seed_figure, mimetype="image/svg+xml", headers=policy)

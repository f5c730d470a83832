"""This module serves the overview of a run: its stages, seed distances, pruning and failures."""

from __future__ import annotations

import contextlib
from typing import Any

import flask

from melodask.errors import RunError
from melodask.explorer.views.request import catalog, watcher
from melodask.methods.mining.pruning import STEPS

pages = flask.Blueprint("overview", __name__)
_COUNTED = {"seed": "seeds", "phrase group": "groups", "passage group": "passage_groups"}


@pages.get("/overview")
def show_overview() -> str:
    """This function renders the overview."""
    status = watcher().status
    if "advice" in status:  # A job may be at work, or have left SLURM's queue.
        status = watcher().run.status(advice=True)
    results: dict[str, Any] = {}
    with contextlib.suppress(RunError):  # The status says why there are none.
        results = _results()
    return flask.render_template("overview.html", status=status, **results)


def _results() -> dict[str, Any]:
    recordings = catalog().recordings
    counts = {
        "recording": len(catalog().reader.entries),
        "candidate": int(recordings["candidates"].sum()),
        **{noun: len(catalog().table_or_empty(table)) for noun, table in _COUNTED.items()},
    }
    return {
        "hours": recordings["duration"].sum() / 3600,
        "counts": counts,
        "pruning": list(catalog().table_or_empty("pruning").itertuples()),
        "steps": STEPS,
        "warnings": catalog().warnings,
    }


@pages.get("/overview/seeds.svg")
def send_seed_figure() -> flask.Response:
    """This function sends the histogram of the seed pairs' distances."""
    # Matplotlib styles each element in place, which the pages' own policy forbids.
    policy = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}
    return flask.Response(catalog().seed_figure, mimetype="image/svg+xml", headers=policy)

"""This module serves each raga's typical motifs, and starts the work of finding them."""

from __future__ import annotations

import subprocess
import sys
import threading
from pathlib import Path
from typing import NamedTuple

import flask
import numpy as np
import pandas
from werkzeug import Response

from melodask.engine.clusters.cores import usable_cores
from melodask.errors import InputError
from melodask.explorer.cards import Card, spelt_cards
from melodask.explorer.downloads import send_figure
from melodask.explorer.views.request import catalog, query_parameter, requested_page
from melodask.plotting import plots
from melodask.results.levels import PHRASES

pages = flask.Blueprint("typical", __name__)
_MOTIFS_ON_A_PAGE = 6


class _Row(NamedTuple):
    recording: str
    start: float
    end: float
    svaras: str


class TypicalProcess:
    """This class runs `melodask typical` in a process of its own, since that starts a cluster."""

    def __init__(self, root: Path) -> None:
        self._root, self._lock = root, threading.Lock()
        self._process: subprocess.Popen[str] | None = None
        self.is_running, self.problem = False, ""

    def start(self) -> None:
        """This method starts the command, unless it is running already."""
        command = [sys.executable, "-P", "-m", "melodask", "typical", str(self._root)]
        with self._lock:
            if not self.is_running:
                self._process = subprocess.Popen(
                    [*command, f"--workers={usable_cores()}"],
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.PIPE,
                    text=True,
                    errors="replace",
                )
                self.is_running, self.problem = True, ""
                threading.Thread(
                    target=self._wait_for_exit, args=[self._process], daemon=True
                ).start()

    def close(self) -> None:
        """This method stops the command, and waits for it to end."""
        if self._process:
            self._process.terminate()
            self._process.wait()

    def _wait_for_exit(self, process: subprocess.Popen[str]) -> None:
        error_lines = process.communicate()[1].splitlines()
        if process.returncode:
            self.problem = error_lines[-1] if error_lines else "It was stopped."
        self.is_running = False


@pages.get("/typical")
def list_motifs() -> str:
    """This function renders a page of one raga's typical motifs, or offers to find them."""
    typical_process = flask.current_app.extensions["typical_process"]
    try:
        ragas = catalog().reader.ragas("typical motifs")
        motifs = None if typical_process.is_running else catalog().typical()
    except InputError as error:
        return flask.render_template("message.html", message=str(error))
    if motifs is None:
        return flask.render_template("typical.html", typical_process=typical_process, page=None)
    counts = {name: int((motifs["raga"] == name).sum()) for name in ragas.values()}
    raga = catalog().choice("raga", query_parameter("raga")) or max(
        counts, key=lambda name: counts[name] > 0
    )
    motifs = motifs[motifs["raga"] == raga]
    clearest_first = np.argsort(motifs["limit_cents"] / motifs["rival_cents"], kind="stable")
    page = requested_page(motifs.iloc[clearest_first], _MOTIFS_ON_A_PAGE)
    listed_motifs = [
        (motif, _cards(motif), _distances(motif), _group_id(motif))
        for _, motif in page.rows.iterrows()
    ]
    return flask.render_template(
        "typical.html", page=page, listed_motifs=listed_motifs, counts=counts, raga=raga
    )


@pages.get("/typical/distances.<any(svg, png):ending>")
def send_distances(ending: str) -> flask.Response:
    """This function sends the figure of the distances that make a motif typical."""
    motifs, row = catalog().typical(), flask.request.args.get("row", type=int)
    if motifs is None or row not in motifs.index:
        flask.abort(404, "This run has no such motif.")
    motif = motifs.loc[row]
    figure = plots.plot_distances(_distances(motif), motif["limit_cents"])
    plots.set_title(figure, title := f"A motif of {motif['raga']}: {motif['svaras']}")
    return send_figure(figure, title, ending)


@pages.post("/typical")
def find_motifs() -> Response:
    """This function starts finding the typical motifs, and redirects to their page."""
    flask.current_app.extensions["typical_process"].start()
    return flask.redirect("/typical", 303)


def _distances(motif: pandas.Series) -> list[tuple[str, float]]:
    rival = motif["rival"] if pandas.notna(motif["rival_start"]) else "other ragas"
    return [(motif["raga"], motif["own_cents"]), (rival, motif["rival_cents"])]


def _group_id(motif: pandas.Series) -> str | None:
    if pandas.isna(motif["group"]):
        return None
    ids = catalog().index.grouping(PHRASES).ids
    return ids[int(motif["group"]) - 1] if motif["group"] <= len(ids) else None  # after an undo


def _cards(motif: pandas.Series) -> dict[str, Card]:
    """This function returns the card of a motif, under "", and those of its nearest renditions."""
    rows = {
        side: _Row._make(motif[f"{side}_{name}".lstrip("_")] for name in _Row._fields)
        for side in ("", "own", "rival")
    }
    rows = {side: row for side, row in rows.items() if pandas.notna(row.start)}
    return dict(zip(rows, spelt_cards(catalog(), list(rows.values())), strict=True))

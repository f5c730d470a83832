"""This module builds the web application."""

from __future__ import annotations

import flask
from werkzeug.exceptions import HTTPException

from melodask.api.run import Run
from melodask.errors import MelodaskError, RunError
from melodask.explorer.access import Access, guard
from melodask.explorer.cards import TEMPLATE_GLOBALS
from melodask.explorer.proxy import serve_under
from melodask.explorer.views import (
    checking,
    comparison,
    corrections,
    curation,
    figures,
    groups,
    notation,
    overview,
    passages,
    rating,
    recordings,
    seeds,
    sharing,
    typical,
)
from melodask.explorer.watching import RunWatcher

_VIEWS = (
    *(groups, passages, curation, comparison, sharing, notation, figures),
    *(recordings, checking, corrections, seeds, typical, rating, overview),
)
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_LARGEST_FORM_BYTES = 20_000_000  # a colleague's file of edits
_WITHOUT_CATALOG = ("overview", "corrections", None)  # None has the static files.


def make_app(
    run: Run,
    typical_process: typical.TypicalProcess,
    access: Access | None = None,
    *,
    latest: bool = False,
) -> flask.Flask:
    """This function returns the explorer's Flask application for a run."""
    app, watcher = flask.Flask(__name__), RunWatcher(run, latest=latest)
    app.config["MAX_CONTENT_LENGTH"] = _LARGEST_FORM_BYTES
    app.config["SESSION_COOKIE_NAME"] = "melodask-notice"  # A proxy's host has others' cookies.
    app.extensions["typical_process"] = typical_process
    app.jinja_env.globals.update(TEMPLATE_GLOBALS, run_name=run.path.name)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    for view in _VIEWS:
        app.register_blueprint(view.pages)
    guard(app, access or Access())
    if access and access.token:
        serve_under(app, access.prefix)

    @app.before_request
    def get_catalog() -> flask.Response | None:
        flask.g.watcher, flask.g.catalog = watcher, watcher.catalog()
        if flask.g.catalog or flask.request.blueprint in _WITHOUT_CATALOG:
            return None
        if flask.request.path == "/":
            return flask.make_response(flask.redirect("/overview"))
        raise RunError(watcher.problem)

    @app.after_request
    def add_security_headers(response: flask.Response) -> flask.Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    app.register_error_handler(MelodaskError, _error_page)
    app.register_error_handler(HTTPException, _error_page)
    return app


def _error_page(error: Exception) -> tuple[str, int]:
    """This function returns the page and the HTTP status for an error."""
    if isinstance(error, HTTPException):
        message, status = error.description, error.code or 500
    elif isinstance(error, RunError):  # a stage that the run lacks is no fault of the address
        message, status = str(error), 200 if flask.request.method == "GET" else 409
    else:
        message, status = str(error), 400
    return flask.render_template("message.html", message=message), status

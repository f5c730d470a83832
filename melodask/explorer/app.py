"""This module builds the web application, and refuses requests from other sites."""

from __future__ import annotations

import flask
from werkzeug.exceptions import HTTPException

from melodask.api.run import Run
from melodask.errors import MelodaskError, RunError
from melodask.explorer.cards import TEMPLATE_GLOBALS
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
_HOSTS = ("127.0.0.1", "localhost")  # any other name was pointed here by somebody else's DNS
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


def make_app(run: Run, typical_process: typical.TypicalProcess) -> flask.Flask:
    """This function returns the explorer's Flask application for a run."""
    app, watcher = flask.Flask(__name__), RunWatcher(run)
    app.config["MAX_CONTENT_LENGTH"] = _LARGEST_FORM_BYTES
    app.extensions["typical_process"] = typical_process
    app.jinja_env.globals.update(TEMPLATE_GLOBALS, run_name=run.path.name)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    for view in _VIEWS:
        app.register_blueprint(view.pages)

    @app.before_request
    def check_request_and_get_catalog() -> flask.Response | None:
        if refusal := _refusal_reason(flask.request):
            return flask.Response(f"{refusal}\n", 403, mimetype="text/plain")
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


def _refusal_reason(request: flask.Request) -> str | None:
    """This function returns the reason to refuse a request, or None if it is allowed."""
    host, header = request.headers.get("Host", ""), request.headers.get
    if host.lower().rsplit(":", 1)[0] not in _HOSTS:
        return "The explorer answers only at 127.0.0.1 and localhost."
    if request.method not in ("GET", "HEAD"):
        is_allowed = header("Origin") == f"http://{host}"
    else:  # another site may link here, but not load sounds or start searches
        is_allowed = header("Sec-Fetch-Site", "none") in ("none", "same-origin")
        is_allowed |= header("Sec-Fetch-Dest") == "document"
    return None if is_allowed else "The explorer takes this only from its own pages."


def _error_page(error: Exception) -> tuple[str, int]:
    """This function returns the page and the HTTP status for an error."""
    if isinstance(error, HTTPException):
        message, status = error.description, error.code or 500
    elif isinstance(error, RunError):  # a stage that the run lacks is no fault of the address
        message, status = str(error), 200 if flask.request.method == "GET" else 409
    else:
        message, status = str(error), 400
    return flask.render_template("message.html", message=message), status

"""The web application, and what it refuses."""

from __future__ import annotations

import threading

import flask
from werkzeug.exceptions import HTTPException

from melodask.api.run import Run
from melodask.errors import MelodaskError, RunError
from melodask.explorer.cards import TEMPLATE_NAMES
from melodask.explorer.catalog import Catalog
from melodask.explorer.views import groups, overview, rating, recordings, seeds, typical
from melodask.store.ledger import ledger_stamp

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
_LARGEST_FORM_BYTES = 10_000


class _Latest:
    """The catalog, read again when a job has changed the run."""

    def __init__(self, run: Run) -> None:
        self._run, self._lock, self._stamp = run, threading.Lock(), ledger_stamp(run.path)
        self._catalog = Catalog(run).load()

    def catalog(self) -> Catalog:
        with self._lock:
            if (stamp := ledger_stamp(self._run.path)) != self._stamp:
                self._stamp = stamp
                try:
                    self._catalog = Catalog(self._run).load()
                except MelodaskError:
                    return self._catalog  # the new job has nothing to show yet
            return self._catalog


def make_app(run: Run, typical_process: typical.TypicalProcess) -> flask.Flask:
    app, latest = flask.Flask(__name__), _Latest(run)
    app.config["MAX_CONTENT_LENGTH"] = _LARGEST_FORM_BYTES
    app.extensions["typical_process"] = typical_process
    app.jinja_env.globals.update(TEMPLATE_NAMES, run_name=run.path.name)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    for view in (groups, recordings, seeds, typical, rating, overview):
        app.register_blueprint(view.pages)

    @app.before_request
    def prepare() -> flask.Response | None:
        if refusal := _refusal(flask.request):
            return flask.Response(f"{refusal}\n", 403, mimetype="text/plain")
        flask.g.catalog = latest.catalog()
        return None

    @app.after_request
    def protect(response: flask.Response) -> flask.Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    app.register_error_handler(MelodaskError, _explain)
    app.register_error_handler(HTTPException, _explain)
    return app


def _refusal(request: flask.Request) -> str | None:
    host, header = request.headers.get("Host", ""), request.headers.get
    if host.lower().rsplit(":", 1)[0] not in _HOSTS:
        return "The explorer answers only at 127.0.0.1 and localhost."
    if request.method not in ("GET", "HEAD"):
        is_ours = header("Origin") == f"http://{host}"
    else:  # another site may link here, but not load sounds or start searches
        is_ours = header("Sec-Fetch-Site", "none") in ("none", "same-origin")
        is_ours |= header("Sec-Fetch-Dest") == "document"
    return None if is_ours else "The explorer takes this only from its own pages."


def _explain(error: Exception) -> tuple[str, int]:
    if isinstance(error, HTTPException):
        message, status = error.description, error.code or 500
    elif isinstance(error, RunError):  # a stage that the run lacks is no fault of the address
        message, status = str(error), 200 if flask.request.method == "GET" else 409
    else:
        message, status = str(error), 400
    return flask.render_template("message.html", message=message), status

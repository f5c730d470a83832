"""This module shows the explorer under a proxy's path prefix, which its pages need not know."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING
from urllib.parse import unquote

import flask

from melodask.settings.prefixes import checked_prefix

if TYPE_CHECKING:
    from _typeshed.wsgi import StartResponse, WSGIEnvironment

_PREFIX, _IS_KEPT = "melodask.prefix", "melodask.prefix_is_kept"
# A user's text cannot match, since a page has its quotes escaped.
_LINK = re.compile(r'(?<=\s)(href|src|action|formaction|data-sound|data-view)="/')


def prefix_of(request: flask.Request) -> str:
    """This function returns the prefix under which the browser sees a request's page."""
    return str(request.environ.get(_PREFIX, ""))


def serve_under(app: flask.Flask, prefix: str) -> None:
    """This function takes a prefix off each request, if the proxy has not, and adds it to links.

    With an empty one, it goes by the proxy's header X-Forwarded-Prefix.
    """
    answer = app.wsgi_app

    def take_prefix_off(environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        own = environ[_PREFIX] = prefix or _forwarded_prefix(environ)
        if own:
            start_of_path = f"^{re.escape(unquote(own, 'latin-1'))}(/|$)"
            environ["PATH_INFO"], environ[_IS_KEPT] = re.subn(
                start_of_path, "/", environ["PATH_INFO"]
            )
            if referrer := environ.get("HTTP_REFERER"):
                environ["HTTP_REFERER"] = referrer.replace(f"{own}/", "/", 1)
        return answer(environ, start)

    @app.after_request
    def add_prefix(response: flask.Response) -> flask.Response:
        if own := prefix_of(flask.request):
            if (response.location or "").startswith("/"):
                response.location = _redirection(response.location, flask.request)
            if response.mimetype == "text/html" and not response.direct_passthrough:
                response.set_data(_LINK.sub(rf'\1="{own}/', response.get_data(as_text=True)))
        return response

    app.wsgi_app = take_prefix_off  # type: ignore[method-assign, assignment]


def _redirection(path: str, request: flask.Request) -> str:
    """This function returns the Location that leads to a path, once the proxy has rewritten it."""
    if request.environ[_IS_KEPT]:
        return prefix_of(request) + path
    if prefix_of(request).startswith("/rnode/"):  # Open OnDemand adds its prefix to any.
        return path
    # Only some releases of jupyter-server-proxy add theirs, and none does to a relative one.
    return "." + "/.." * (request.path.count("/") - 1) + path


def _forwarded_prefix(environ: WSGIEnvironment) -> str:
    try:
        return checked_prefix(environ.get("HTTP_X_FORWARDED_PREFIX", ""))
    except ValueError:
        return ""

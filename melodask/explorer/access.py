"""This module decides which requests the explorer answers: by their host, origin and token."""

from __future__ import annotations

import secrets
from typing import NamedTuple

import flask
from werkzeug.datastructures import ImmutableMultiDict

from melodask.explorer.proxy import prefix_of

_LOCAL_NAMES = ("127.0.0.1", "localhost", "::1")
_NO_TOKEN = "Open the whole address that `melodask explore` printed, with its token."


class Access(NamedTuple):
    """This says how an explorer is reached. With no token, only this machine's names reach it."""

    token: str = ""
    prefix: str = ""  # the path under which a proxy shows it, with no slash at its end


def guard(app: flask.Flask, access: Access) -> None:
    """This function makes an application refuse others' requests, before it does anything else."""

    @app.before_request
    def refuse_others() -> flask.Response | None:
        request = flask.request
        refusal = _token_refusal(request, access.token) if access.token else _host_refusal(request)
        if refusal := refusal or _origin_refusal(request, is_proxied=bool(access.token)):
            return flask.Response(f"{refusal}\n", 403, mimetype="text/plain")
        return None

    @app.after_request
    def remember_token(response: flask.Response) -> flask.Response:
        if flask.g.get("brought_token"):
            request = flask.request
            response.set_cookie(
                _cookie_name(request),
                access.token,
                path=f"{prefix_of(request)}/",
                secure=request.headers.get("X-Forwarded-Proto") == "https",
                httponly=True,
                samesite="Lax",
            )
        return response


def _token_refusal(request: flask.Request, token: str) -> str | None:
    def is_right(given: str) -> bool:
        return secrets.compare_digest(given.encode(errors="replace"), token.encode())

    flask.g.brought_token = any(map(is_right, request.args.getlist("token")))
    # The pages copy their address's fields into links and forms.
    fields = (field for field in request.args.items(multi=True) if field[0] != "token")
    request.args = ImmutableMultiDict(fields)
    others = request.cookies.getlist(_cookie_name(request))
    others.append(request.headers.get("Authorization", "").partition(" ")[2])
    return None if flask.g.brought_token or any(map(is_right, others)) else _NO_TOKEN


def _cookie_name(request: flask.Request) -> str:
    """This function names it by the port, since a browser shares cookies among a host's ports."""
    return f"melodask-token-{request.environ['SERVER_PORT']}"


def _host_refusal(request: flask.Request) -> str | None:
    """This function refuses any other name, since somebody else's DNS pointed it here."""
    if request.headers.get("Host", "").lower().rsplit(":", 1)[0].strip("[]") in _LOCAL_NAMES:
        return None
    return "The explorer answers only at 127.0.0.1 and localhost. Behind a proxy, give it --prefix."


def _origin_refusal(request: flask.Request, *, is_proxied: bool) -> str | None:
    header = request.headers.get
    if request.method in ("GET", "HEAD"):  # Another site may link here, but load nothing.
        is_allowed = header("Sec-Fetch-Site", "none") in ("none", "same-origin")
        is_allowed |= header("Sec-Fetch-Dest") == "document"
    elif is_proxied:  # A proxy may change the scheme and the host.
        hosts = (header("Host", ""), *header("X-Forwarded-Host", "").replace(",", " ").split())
        is_allowed = header("Origin", "").partition("://")[2] in filter(None, hosts)
        is_allowed |= header("Sec-Fetch-Site") == "same-origin"
    else:
        is_allowed = header("Origin") == f"http://{header('Host')}"
    return None if is_allowed else "The explorer takes this only from its own pages."

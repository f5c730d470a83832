"""This module serves the explorer: to this machine alone, or else with a token."""

from __future__ import annotations

import contextlib
import os
import secrets
import socket
import sys
import threading
import webbrowser
from collections.abc import Iterator

from werkzeug.serving import WSGIRequestHandler, make_server

from melodask.api.run import open_run
from melodask.errors import SettingsError
from melodask.explorer.access import Access
from melodask.explorer.app import make_app
from melodask.explorer.cards import address
from melodask.explorer.views.typical import TypicalProcess
from melodask.settings.prefixes import checked_prefix, origin_in

_LOOPBACK, _DEFAULT_PORT = ("127.0.0.1", "::1"), 8765


class _QuietRequestHandler(WSGIRequestHandler):
    def log_request(self, *_: object) -> None:
        """This method logs nothing, since a line for every sound would bury the warnings."""


def explore(
    run: str | os.PathLike[str],
    *,
    port: int | None = None,
    browser: bool = False,
    host: str = "127.0.0.1",
    prefix: str = "",
    token: bool = False,
    latest: bool = False,
) -> None:
    """This function serves the explorer, until it is interrupted.

    It prints the address on standard output.

    Parameters
    ----------
    run
        The run's folder.
    port
        The port. By default it is 8765, or any free port if that is taken.
    browser
        Whether to open a browser.
    host
        The name or address to listen on.
    prefix
        The path under which a proxy shows it, such as `/node/{host}/{port}`. It may start with the
        proxy's own address.
    token
        Whether to answer only those who have the secret in its address. That is always so with a
        `prefix`, and with a `host` that other machines can reach.
    latest
        Whether to show an unfinished job's results, and not those of the last finished job.

    Examples
    --------
    >>> melodask.explore("runs/demo", browser=True)  # doctest: +SKIP
    http://127.0.0.1:8765/
    """
    server = serving(run, port, host=host, prefix=prefix, token=token, latest=latest)
    with contextlib.suppress(KeyboardInterrupt), server as link:
        print(link, flush=True)
        where = "on your site's portal" if link.startswith("/") else "in a browser"
        print(f"Open that address {where}. Ctrl-C stops the explorer.", file=sys.stderr)
        if browser and not link.startswith("/"):
            threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()
        threading.Event().wait()


@contextlib.contextmanager
def serving(
    run: str | os.PathLike[str],
    port: int | None,
    *,
    host: str = "127.0.0.1",
    prefix: str = "",
    token: bool = False,
    latest: bool = False,
) -> Iterator[str]:
    """This function serves the explorer from a thread within its block, and yields the address."""
    opened_run = open_run(run)
    with (
        _listen(host, port) as listener,
        contextlib.closing(TypicalProcess(opened_run.path)) as typical_process,
    ):
        bound_host, port = listener.getsockname()[:2]
        needs_token = token or prefix or bound_host not in _LOOPBACK
        try:
            access = Access(secrets.token_hex(24) * bool(needs_token), checked_prefix(prefix, port))
        except ValueError as error:
            raise SettingsError(f"prefix = {prefix!r}: {error}") from None
        server = make_server(
            bound_host,
            port,
            make_app(opened_run, typical_process, access, latest=latest),
            threaded=True,
            request_handler=_QuietRequestHandler,
            fd=listener.fileno(),
        )
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        name = socket.gethostname() if bound_host in ("0.0.0.0", "::") else bound_host
        origin = f"http://[{name}]:{port}" if ":" in name else f"http://{name}:{port}"
        try:
            start = origin_in(prefix) + access.prefix if prefix else origin
            yield address(f"{start}/", token=access.token)
        finally:
            server.shutdown()


def _listen(host: str, port: int | None) -> socket.socket:
    if not host.strip():
        raise SettingsError("host is empty: give a name or an address")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    if port is None:
        with contextlib.suppress(OSError, TypeError):
            return socket.create_server((host, _DEFAULT_PORT), family=family)
    try:
        return socket.create_server((host, port or 0), family=family)
    except (OSError, OverflowError, TypeError) as error:
        cause = str(getattr(error, "strerror", "it is out of range")).partition(" (")[0]
        raise SettingsError(f"cannot listen on port {port or 0} of {host}: {cause}") from None

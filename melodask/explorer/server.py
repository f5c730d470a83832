"""This module serves the explorer, to this machine alone."""

from __future__ import annotations

import contextlib
import os
import socket
import sys
import threading
import webbrowser
from collections.abc import Iterator

from werkzeug.serving import WSGIRequestHandler, make_server

from melodask.api.run import open_run
from melodask.errors import SettingsError
from melodask.explorer.app import make_app
from melodask.explorer.views.typical import TypicalProcess

_HOST, _DEFAULT_PORT = "127.0.0.1", 8765


class _QuietRequestHandler(WSGIRequestHandler):
    def log_request(self, *_: object) -> None:
        """This method logs nothing, since a line for every sound would bury the warnings."""


def explore(run: str | os.PathLike[str], *, port: int | None = None, browser: bool = False) -> None:
    """This function serves the explorer on 127.0.0.1, until it is interrupted.

    It prints the address on standard output.

    Parameters
    ----------
    run
        The run's folder.
    port
        The port. By default it is 8765, or any free port if that is taken.
    browser
        Whether to open a browser.

    Examples
    --------
    >>> melodask.explore("runs/demo", browser=True)  # doctest: +SKIP
    http://127.0.0.1:8765/
    """
    with contextlib.suppress(KeyboardInterrupt), serving(run, port) as address:
        print(address, flush=True)
        print("Open that address in a browser. Ctrl-C stops the explorer.", file=sys.stderr)
        if browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        threading.Event().wait()


@contextlib.contextmanager
def serving(run: str | os.PathLike[str], port: int | None) -> Iterator[str]:
    """This function serves the explorer from a thread within its block, and yields the address."""
    opened_run = open_run(run)
    with (
        _listen(port) as listener,
        contextlib.closing(TypicalProcess(opened_run.path)) as typical_process,
    ):
        app, port = make_app(opened_run, typical_process), listener.getsockname()[1]
        server = make_server(
            _HOST,
            port,
            app,
            threaded=True,
            request_handler=_QuietRequestHandler,
            fd=listener.fileno(),
        )
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield f"http://{_HOST}:{port}/"
        finally:
            server.shutdown()


def _listen(port: int | None) -> socket.socket:
    if port is None:
        with contextlib.suppress(OSError):
            return socket.create_server((_HOST, _DEFAULT_PORT))
    try:
        return socket.create_server((_HOST, port or 0))
    except (OSError, OverflowError, TypeError) as error:
        cause = (
            os.strerror(error.errno or 0) if isinstance(error, OSError) else "it is out of range"
        )
        raise SettingsError(f"cannot listen on port {port}: {cause}") from None

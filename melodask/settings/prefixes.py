"""This module reads the path prefix under which a site's proxy shows one of our servers."""

from __future__ import annotations

import re
import socket
from urllib.parse import quote, urlsplit


def checked_prefix(text: str, port: int = 0) -> str:
    """This function fills in `{host}` and `{port}`, and returns the path with no slash at its end.

    >>> checked_prefix("https://hub.example/user/a b/proxy/{port}/", 8765), checked_prefix("/")
    ('/user/a%20b/proxy/8765', '')
    """
    path = text.replace("{port}", str(port)).replace("{host}", socket.gethostname())
    parts = urlsplit(path) if "://" in path else None
    steps = [step for step in (parts.path if parts else path).split("/") if step]
    if re.search(r"[?#{}\\\x00-\x1f]", path) or {".", ".."} & set(steps):
        raise ValueError("should be a path such as /node/{host}/{port}")
    return "".join(f"/{quote(step, safe='%@:')}" for step in steps)


def origin_in(text: str) -> str:
    """This function returns the scheme and the host of a prefix that is a whole address."""
    return "/".join(text.split("/")[:3]) if "://" in text else ""

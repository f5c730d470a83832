"""This module handles the TLS certificate and key that scheduler, workers and client share."""

from __future__ import annotations

import contextlib
import os
import shutil
import ssl
import sys
from collections.abc import Iterator
from pathlib import Path

from distributed.security import Security

from melodask.errors import RunError, SettingsError

FOLDER = Path("plan", "tls")
_CERTIFICATE, _KEY = "cert.pem", "key.pem"


def read_credentials(folder: Path) -> Security:
    """This function loads a folder's certificate and key, unless other users can read the key."""
    certificate, key = (folder.expanduser().absolute() / name for name in (_CERTIFICATE, _KEY))
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_cert_chain(certificate, key, password="")
    except OSError as error:
        cause = error.strerror or error
        raise SettingsError(f"{folder}: needs {_CERTIFICATE} and {_KEY}: {cause}") from None
    if _is_open_to_others(key) and _is_open_to_others(key.parent):
        raise SettingsError(f"{key}: other users can read it, and so run code as you: chmod 600 it")
    # Dask takes a path with a line break in it for the file's text.
    public, private = (
        path.read_text() if "\n" in str(path) else str(path) for path in (certificate, key)
    )
    files = {"tls_ca_file": public}
    for role in ("client", "scheduler", "worker"):
        files |= {f"tls_{role}_cert": public, f"tls_{role}_key": private}
    return Security(require_encryption=True, **files)


@contextlib.contextmanager
def temporary_credentials(root: Path) -> Iterator[Security]:
    """This function keeps new credentials in the run, for as long as the block lasts.

    An earlier job's workers lack them.
    """
    folder, generated = root / FOLDER, Security.temporary()
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(mode=0o700)
    try:
        if _is_open_to_others(folder):
            raise RunError(f"{root}: its file system cannot keep a key private: put it elsewhere")
        for name, text in ((_CERTIFICATE, generated.tls_ca_file), (_KEY, generated.tls_client_key)):
            (folder / name).touch(mode=0o600)
            (folder / name).write_text(text)
        yield read_credentials(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _is_open_to_others(path: Path) -> bool:
    return sys.platform != "win32" and bool(os.stat(path).st_mode & 0o077)

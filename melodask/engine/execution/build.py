"""This module tells this build of melodask from any other, also between releases."""

import hashlib
from pathlib import Path

import melodask


def _digest_of_source() -> str:
    digest = hashlib.sha256()
    for source in sorted(Path(melodask.__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:12]


# Taken at import: an upgrade changes the files under a worker that still runs the old code.
_SOURCE_DIGEST = _digest_of_source()


def this_build() -> str:
    """This function returns the version, with a digest of the source as it was at import."""
    return f"melodask {melodask.__version__} (source {_SOURCE_DIGEST})"

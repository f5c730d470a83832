"""What tells this melodask from any other, also between releases."""

import hashlib
from pathlib import Path

import melodask


def _digest_of_source() -> str:
    digest = hashlib.sha256()
    for source in sorted(Path(melodask.__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:12]


# Taken at import: an upgrade changes the files under a worker that still runs the old code.
_SOURCE = _digest_of_source()


def this_build() -> str:
    return f"melodask {melodask.__version__} (source {_SOURCE})"

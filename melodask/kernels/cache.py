"""This module chooses the folder where compiled kernels are kept.

Numba's own cache sits beside the source, which may be read-only, and misses a change in a kernel
that is inlined from another file. This folder is named after all the kernels' source and the CPU,
so it cannot go stale, and unlike nodes can share a home folder.
"""

from __future__ import annotations

import functools
import hashlib
import os
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import platformdirs
from llvmlite import binding

COMPILED = "compiled"  # the file that says that the folder is full


@functools.cache
def cache_folder() -> Path | None:
    """This function returns a cache folder that this user can write, or None if there is none."""
    name = f"kernels-{_build_digest()}"
    configured = os.environ.get("NUMBA_CACHE_DIR")
    for parent in (configured, platformdirs.user_cache_dir("melodask")):
        if parent and _is_writable(Path(parent, name)):
            return Path(parent, name)
    return None


def needs_compiling() -> bool:
    """This function tells whether there is a cache folder that has yet to be filled."""
    folder = cache_folder()
    return folder is not None and not (folder / COMPILED).exists()


def _build_digest() -> str:
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    host = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    options = [
        os.environ.get(f"NUMBA_{key}") for key in ("CPU_NAME", "CPU_FEATURES", "BOUNDSCHECK")
    ]
    digest.update(repr((__file__, sys.version, version("numba"), host, options)).encode())
    return digest.hexdigest()[:16]


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True

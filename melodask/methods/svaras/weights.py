"""This module locates the trained weights, for code that must not load the methods themselves."""

from __future__ import annotations

import functools
import hashlib
from pathlib import Path

METHOD_VERSION = 1  # Raise it when the same weights give another transcription.
NETWORK_FILE = Path(__file__).with_name("svara_network.npz")
RANKER_FILE = Path(__file__).with_name("notation_ranker.npz")


@functools.cache
def network_digest() -> str:
    """This function returns the SHA-256 of the network, which names what is transcribed with it."""
    return hashlib.sha256(NETWORK_FILE.read_bytes()).hexdigest()

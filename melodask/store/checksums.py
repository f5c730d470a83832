"""This module encodes and verifies Zarr metadata that carries a checksum of itself."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from typing import Any

METADATA = "zarr.json"
_CHECKSUM_KEY = "metadata_sha256"


def digest_of(value: Any) -> str:
    """This function returns the SHA-256 of a JSON value, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, allow_nan=False).encode()).hexdigest()


def group_metadata(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """This function returns the metadata of a Zarr group with these attributes."""
    return {"zarr_format": 3, "node_type": "group", "attributes": dict(attributes)}


def encode_with_checksum(metadata: Mapping[str, Any]) -> bytes:
    """This function encodes metadata as JSON, with its checksum among the attributes."""
    attributes = {**metadata["attributes"], _CHECKSUM_KEY: digest_of(metadata)}
    return json.dumps({**metadata, "attributes": attributes}, separators=(",", ":")).encode()


def verified_attributes(content: bytes) -> dict[str, Any] | None:
    """This function returns the attributes, or None if anything in the metadata has changed."""
    try:
        metadata = json.loads(content)
        attributes: dict[str, Any] = metadata["attributes"]
        return attributes if attributes.pop(_CHECKSUM_KEY) == digest_of(metadata) else None
    except (ValueError, KeyError, TypeError, AttributeError):
        return None

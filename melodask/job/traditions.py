"""The defaults that a tradition changes. docs/method.md gives the reasons."""

from __future__ import annotations

from typing import Any

HINDUSTANI: dict[str, Any] = {
    "tani.remove": False,
    "contour.rate_hz": 30,
    "contour.hold_seconds": 0.5,
    "candidates.window_seconds": 3,
    "candidates.max_pause_seconds": 1,
    "candidates.movement_seconds": 1,
    "candidates.movement_cents": 45,
    "candidates.moving_share": 0.6,
    "similarity.normalisation": "tonic",
    "similarity.hold_seconds": 0.5,
    "similarity.complexity": "none",
    "similarity.steps": "hindustani",
}


def defaults_of(tradition: object) -> dict[str, Any]:
    return HINDUSTANI if str(tradition).lower() == "hindustani" else {}

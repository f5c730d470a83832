"""The defaults that a tradition changes. docs/method.md gives the reasons."""

from __future__ import annotations

from typing import Any

HINDUSTANI: dict[str, Any] = {
    "tani.remove": False,
    "contour.rate_hz": 40,
    "contour.hold_seconds": 0.75,
    "candidates.window_seconds": 1.5,
    "candidates.max_pause_seconds": 1,
    "candidates.movement_seconds": 1,
    "candidates.movement_cents": 60,
    "candidates.moving_share": 0.6,
    "similarity.normalisation": "tonic",
    "similarity.hold_seconds": 0.5,
    "similarity.complexity": "none",
    "similarity.steps": "hindustani",
    "phrases.usual_seconds": 3.5,
}


def defaults_of(tradition: object) -> dict[str, Any]:
    return HINDUSTANI if str(tradition).lower() == "hindustani" else {}

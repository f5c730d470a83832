"""A unit of work: a pure function of its inputs, and named after them."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from melodask.settings import PitchSettings, Settings, make_settings
from melodask.settings.extractors import EXTRACTORS
from melodask.store.schema import KINDS
from melodask.store.units import Record, UnitStore, unit_name

COMPILED_STAGES = ("seeds", "search", "refine")

# Raise a stage's number when its results change. Runs then redo that stage and the later ones.
METHOD_VERSIONS = {
    "pitch": 2,
    "audio": 1,
    "candidates": 1,
    "seeds": 1,
    "search": 1,
    "refine": 1,
    "phrases": 1,
}

_GEOMETRY = ("contour.rate_hz", "candidates.window_seconds", "distance.")
_SETTINGS_READ = {
    "pitch": ("input.",),
    "audio": (),  # `extractor_of` names the settings of `pitch`
    "candidates": ("tonic.", "tani.", "contour.", "candidates.", "distance.scalings"),
    "seeds": (*_GEOMETRY, "seeds."),
    "search": (*_GEOMETRY, "seeds.", "search.matches", "search.other_recordings_only"),
    "refine": (
        *_GEOMETRY,
        "refine.measure",
        "refine.steps",
        "refine.tolerance_cents",
        "refine.steep_",
        "similarity.",
    ),
    "phrases": ("phrases.",),
}
# These choose what the driver reads. A unit is named after that content, wherever it came from.
_CHOOSE_CONTENT = ("input.prefer", "input.tier", "input.encoding", "tani.model")


def reads_setting(stage: str, key: str) -> bool:
    return key.startswith(_SETTINGS_READ[stage])


def method_of(stage: str, settings: Settings) -> dict[str, Any]:
    """The inputs that all units of a stage share.

    Only settings that differ from their defaults are named, so that a release may add settings
    without renaming every stored unit.
    """
    defaults = Settings().dotted()
    changed = {
        key: value
        for key, value in settings.dotted().items()
        if reads_setting(stage, key) and key not in _CHOOSE_CONTENT and value != defaults[key]
    }
    return {"version": METHOD_VERSIONS[stage], "settings": changed}


def extractor_of(settings: Settings) -> dict[str, Any]:
    """The result has the inputs that name an audio unit's extractor, with all its settings.

    Melodia's units are older than the choice, and keep their names by having no such input.
    """
    version = EXTRACTORS[settings.pitch.extractor].version
    if (settings.pitch.extractor, version) == ("melodia", 1):
        return {}
    return {"extractor": {"version": version, "settings": settings.pitch.model_dump(mode="json")}}


def pitch_settings_of(inputs: Mapping[str, Any]) -> PitchSettings:
    """The result has the settings that `extractor_of` put among an audio unit's inputs."""
    named = inputs["extractor"]["settings"] if "extractor" in inputs else {"extractor": "melodia"}
    return PitchSettings.model_validate(named)


@dataclass(frozen=True)
class Unit:
    kind: str
    inputs: dict[str, Any]  # JSON that decides the result; other units appear by name
    label: str
    needs: tuple[str, ...] = ()
    weight: float = 1  # roughly its seconds on one core
    recording: str | None = None
    file: Path | None = None  # where the input is; only its digest is among the inputs
    earlier: str | None = None  # a unit that may already hold some of its rows

    @functools.cached_property
    def name(self) -> str:
        return unit_name(self.kind, self.inputs)

    @property
    def stage(self) -> str:
        return KINDS[self.kind].stage

    @property
    def settings(self) -> Settings:
        """A task sees no setting that is missing from its name, so no result can go stale."""
        return make_settings(self.inputs["method"]["settings"])


class UnitStates:
    """Which units are finished in the store, and which failed in this job."""

    def __init__(self, store: UnitStore) -> None:
        self.store = store
        self.failed: set[str] = set()
        self._intact: dict[str, Record] = {}

    def finished(self, name: str) -> Record | None:
        """The record of a unit that is there and whole. Each is verified once."""
        if name not in self._intact and self.store.is_intact(name):
            self._intact[name] = self.store.require(name)
        return self._intact.get(name)

    def is_lost(self, unit: Unit) -> bool:
        return not self.failed.isdisjoint((unit.name, *unit.needs))

    def verify_again(self) -> None:
        self._intact.clear()

    def stored(self, kind: str, method: dict[str, Any]) -> list[Record]:
        """The finished units of one kind and method, whichever job made them."""
        records = (self._intact.get(n) or self.store.record(n) for n in self.store.names(kind))
        return [r for r in records if r and r.inputs["method"] == method and self.finished(r.unit)]

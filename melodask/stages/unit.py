"""This module defines a unit of work: a pure function of its inputs, and named after them."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from melodask.settings import Settings, make_settings
from melodask.stages.registry import STAGES
from melodask.store.ledger import Failure
from melodask.store.records import MethodKey, StageInputs
from melodask.store.schema import KINDS, Kind
from melodask.store.units import Record, UnitStore, unit_name

UnitInputs = TypeVar("UnitInputs", bound=StageInputs)


def method_key(stage_name: str, settings: Settings) -> MethodKey:
    """This function returns the input that all the units of a stage share.

    It names only the settings that differ from their defaults, so that a release may add settings
    without renaming every stored unit.
    """
    stage, defaults = STAGES[stage_name], Settings().dotted()
    changed = {
        key: value
        for key, value in settings.dotted().items()
        if key.startswith(stage.reads)
        and not key.startswith(stage.reads_indirectly)
        and value != defaults[key]
    }
    return MethodKey(version=stage.version, settings=changed)


@dataclass(frozen=True)
class Unit(Generic[UnitInputs]):
    """A unit is one task for a worker, whose result is stored whole or not at all."""

    kind: Kind[UnitInputs, Any]
    inputs: UnitInputs  # JSON that decides the result
    label: str  # for people
    needs: tuple[str, ...] = ()  # the units that must be finished first
    weight: float = 1  # roughly its seconds on one core
    recording: str | None = None
    file: Path | None = None  # where the input is; only its digest is among the inputs
    earlier: str | None = None  # a unit that may already hold some of its rows
    serves: str | None = None  # the stage of a job that needs this unit of an on-request stage
    is_deferred: bool = False  # It is left to a later graph, so as not to hold up the next plan.

    @functools.cached_property
    def name(self) -> str:
        """This property gives the unit's name in the store: its kind and its fingerprint."""
        return unit_name(self.kind, self.inputs)

    @property
    def stage(self) -> str:
        """This property names the stage under which the unit is counted."""
        return self.serves or KINDS[self.kind].stage

    @property
    def settings(self) -> Settings:
        """This property gives the task only the settings that are in the unit's fingerprint.

        So no result can go stale.
        """
        return make_settings(self.inputs["method"]["settings"])


AnyUnit = Unit[Any]


class UnitStates:
    """This class knows which units are finished in the store, and which failed in this command."""

    def __init__(self, store: UnitStore) -> None:
        self.store = store
        self.failed: dict[str, Failure] = {}  # by the unit's name
        self._intact: dict[str, Record] = {}

    def finished(self, name: str) -> Record | None:
        """This method returns the record of a unit that is stored whole. Each is verified once."""
        if name not in self._intact and self.store.is_intact(name):
            self._intact[name] = self.store.require(name)
        return self._intact.get(name)

    def is_blocked(self, unit: AnyUnit) -> bool:
        """This method tells whether a unit has failed, or one that it needs has."""
        return not self.failed.keys().isdisjoint((unit.name, *unit.needs))

    def verify_again(self) -> None:
        """This method forgets which units are whole, after one of them was found damaged."""
        self._intact.clear()

    def stored(self, kind: Kind[UnitInputs, Any], method: MethodKey) -> dict[str, UnitInputs]:
        """This method returns the inputs of any job's finished units of a kind and method."""
        names = self.store.names(kind)
        records = filter(
            None, (self._intact.get(name) or self.store.record(name) for name in names)
        )
        return {
            record.unit: record.inputs_as(kind)
            for record in records
            if record.inputs_as(kind)["method"] == method and self.finished(record.unit)
        }

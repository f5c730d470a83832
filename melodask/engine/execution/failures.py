"""This module says what can go wrong with a unit, and whether it is then tried again."""

from __future__ import annotations

import enum
from collections import Counter
from typing import NamedTuple

from melodask.stages.unit import AnyUnit, UnitStates
from melodask.store.ledger import Failure


class Cause(enum.Enum):
    """The cause of a fault decides what happens next."""

    ERROR = "it raised an error or crashed, and Dask has used up its retries"
    NO_ROOM = "the disk or the quota is full"
    DAMAGE = "a unit that it reads is damaged"
    DEATH = "its worker died, by its fault or not"
    REFUSAL = "it went to an unfit worker"


class Fault(NamedTuple):
    """A fault is one unsuccessful try at a unit."""

    failure: Failure
    cause: Cause = Cause.ERROR


class UnitFailedError(Exception):
    """This error carries a `Fault` to the driver, through every task that needed the unit."""

    @property
    def fault(self) -> Fault:
        return Fault(*self.args)


def failure_of(unit: AnyUnit, error: str, *, host: str = "", traceback: str = "") -> Failure:
    """This function describes a unit's failure, as the ledger stores it."""
    return Failure(
        stage=unit.stage,
        unit=unit.label,
        error=error,
        name=unit.name,
        recording=unit.recording,
        host=host,
        traceback=traceback,
    )


class FailureLog:
    """The log counts faults. A unit that has not failed for good comes up in the next graph."""

    def __init__(self, states: UnitStates, retries: int) -> None:
        self._states, self._retries = states, retries
        self._counts = Counter[str]()
        # Each of these runs in a process of its own, so that a crash takes no other unit along.
        self.to_isolate: set[str] = set()

    def record(self, fault: Fault) -> bool:
        """This method counts a fault, and tells whether the unit has now failed for good."""
        name, cause = fault.failure.name, fault.cause
        if cause is Cause.REFUSAL:
            return False
        if cause is Cause.DEATH:
            self.to_isolate.add(name)
        if cause is Cause.DAMAGE:
            self._states.verify_again()
        self._counts[name] += 1
        if cause in (Cause.DEATH, Cause.DAMAGE) and self._counts[name] <= self._retries + 1:
            return False
        self._states.failed[name] = fault.failure
        return True

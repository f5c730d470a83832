"""What can go wrong with a unit, and whether it is tried again or recorded as failed."""

from __future__ import annotations

import enum
from collections import Counter
from typing import NamedTuple

from melodask.stages.unit import Unit, UnitStates
from melodask.store.ledger import Failure


class Cause(enum.Enum):
    ERROR = "it raised an error or crashed, and Dask has used up its retries"
    NO_ROOM = "the disk or the quota is full"
    DAMAGE = "a unit that it reads is damaged"
    DEATH = "its worker died, by its fault or not"
    REFUSAL = "it went to an unfit worker"


class Fault(NamedTuple):
    failure: Failure
    cause: Cause = Cause.ERROR


class UnitFailedError(Exception):
    """Carries a `Fault` to the driver, through every task that needed the unit."""

    @property
    def setback(self) -> Fault:
        return Fault(*self.args)


def failure_of(unit: Unit, error: str, *, host: str = "", traceback: str = "") -> Failure:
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
    """A unit that is neither finished nor failed comes up again in the job's next graph."""

    def __init__(self, outcomes: UnitStates, retries: int) -> None:
        self._outcomes, self._retries = outcomes, retries
        self._counts = Counter[str]()
        self.failures: dict[str, Failure] = {}
        self.suspects: set[str] = set()  # run apart, so that a crash takes no other unit along

    def note(self, setback: Fault) -> bool:
        """Returns whether the unit has failed for good."""
        name, cause = setback.failure.name, setback.cause
        if cause is Cause.REFUSAL:
            return False
        if cause is Cause.DEATH:
            self.suspects.add(name)
        if cause is Cause.DAMAGE:
            self._outcomes.verify_again()
        self._counts[name] += 1
        if cause in (Cause.DEATH, Cause.DAMAGE) and self._counts[name] <= self._retries + 1:
            return False
        self.failures[name] = setback.failure
        self._outcomes.failed.add(name)
        return True

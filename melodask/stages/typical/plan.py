"""This module plans the units that find typical motifs, and measure them in every recording."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from melodask.melody.smoothing import RATE_HZ
from melodask.results.reader import RunReader
from melodask.stages import weights
from melodask.stages.unit import AnyUnit, Unit, method_key
from melodask.store.records import MotifsInputs, PresenceInputs
from melodask.store.schema import TYPICAL_MOTIFS, TYPICAL_PRESENCE


class OneLiner(NamedTuple):
    """A one-liner is a line of a composition, in which a raga's motifs are sought."""

    raga: str  # folded
    recording: str
    unit: str  # It holds the contour.
    start: int  # in samples of the smooth contour
    end: int


class TypicalPlan(NamedTuple):
    """The plan has a unit for each raga's motifs, and one for each labelled recording."""

    motifs: list[Unit[MotifsInputs]]  # in the order of the ragas' one-liners
    presences: dict[str, Unit[PresenceInputs]]  # by recording

    @property
    def units(self) -> list[AnyUnit]:
        """This property lists all the units, each after those that it needs."""
        return [*self.motifs, *self.presences.values()]


def plan_typical(
    reader: RunReader, lines: Mapping[str, Sequence[OneLiner]], shortest_seconds: float
) -> TypicalPlan:
    """This function returns the units for the one-liners in `lines`, which is by folded raga."""
    method, spellings = method_key("typical", reader.settings), reader.spellings("raga")
    motifs = []
    for raga, raga_lines in lines.items():
        inputs = MotifsInputs(
            method=method,
            lines=[(line.unit, line.start, line.end) for line in raga_lines],
            shortest_seconds=float(shortest_seconds),
        )
        seconds = sum(line.end - line.start for line in raga_lines) / RATE_HZ
        label, weight = f"the motifs of {spellings[raga]}", weights.of_cutting(seconds, 0) * 20
        motifs.append(Unit(TYPICAL_MOTIFS, inputs, label, weight=weight))
    needs = [unit.name for unit in motifs]
    presences = {
        recording: Unit(
            TYPICAL_PRESENCE,
            PresenceInputs(method=method, of=entry.units["candidates"], motifs=needs),
            recording,
            tuple(needs),
            weights.of_cutting(reader.duration(recording), 200 * len(needs)),
        )
        for recording, entry in reader.entries.items()
        if reader.folded_metadata(recording, "raga")
    }
    return TypicalPlan(motifs, presences)

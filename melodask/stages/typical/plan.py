"""This module plans the units that find typical motifs, and seek them in the recordings."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from melodask.kernels.options import Floats, Indices
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.ragas.presence import Flags, Presence, likeliest_places, pitch_counts
from melodask.results.reader import RunReader
from melodask.stages import weights
from melodask.stages.unit import AnyUnit, Unit, UnitStates, method_key
from melodask.store.records import MotifsInputs, PresenceInputs
from melodask.store.schema import TYPICAL_MOTIFS, TYPICAL_PRESENCE
from melodask.store.units import Table

# Each round costs as much as seeking so many motifs in all the labelled music.
PASSES = (120, 240)
_MOTIF_SECONDS = 7  # A motif weighs as much as this much of a companion does in cutting.


class OneLiner(NamedTuple):
    """A one-liner is a line of a composition, in which a raga's motifs are sought."""

    raga: str  # folded
    recording: str
    unit: str  # It holds the contour.
    start: int  # in samples of the smooth contour
    end: int


class Motif(NamedTuple):
    """A motif is a stretch that some one-liners of a raga share."""

    line: OneLiner
    start: int  # in samples of the smooth contour
    end: int
    lines: int  # that share it
    cents: Floats


class Search(NamedTuple):
    """A search seeks some motifs in one recording. Both go by their numbers in the plan."""

    recording: int
    motifs: Indices
    unit: Unit[PresenceInputs]


class TypicalPlan:
    """The plan has a unit for each raga's motifs, and then rounds of searches for them.

    A round depends on the results before it, so the plan grows as those are stored.
    """

    def __init__(
        self, reader: RunReader, lines: Mapping[str, Sequence[OneLiner]], shortest_seconds: float
    ) -> None:
        """`lines` has the one-liners by folded raga."""
        self._reader, self._lines, self._states = reader, lines, UnitStates(reader.store)
        self._method, self.ragas = method_key("typical", reader.settings), reader.spellings("raga")
        self.recordings = [name for name in reader.entries if reader.folded_metadata(name, "raga")]
        self.searches: list[Search] = []  # those that `presence` has taken in
        self._motifs_units = [self._motifs_unit(raga, shortest_seconds) for raga in lines]
        self._rounds, self._waiting = self._each_round(), list[Search]()

    def units(self) -> list[AnyUnit]:
        """This method lists the units as far as finished results allow."""
        self.advance()
        return [*self._motifs_units, *(search.unit for search in self.searches + self._waiting)]

    def advance(self) -> bool:
        """This method takes in the rounds that are stored, and tells whether that is all."""
        if not all(self._states.finished(unit.name) for unit in self._motifs_units):
            return False
        while all(self._states.finished(search.unit.name) for search in self._waiting):
            for recording, motifs, unit in self._waiting:
                rows = self._reader.store.read(unit.name)
                self.presence.add(recording, motifs, rows["scores"], rows["distance"])
            self.searches += self._waiting
            self._waiting = []
            if (searches := next(self._rounds, None)) is None:
                return True
            self._waiting = searches
        return False

    @functools.cached_property
    def motifs(self) -> list[Motif]:
        """This property lists every raga's motifs, once their units are finished."""
        motifs = []
        for raga_lines, unit in zip(self._lines.values(), self._motifs_units, strict=True):
            rows = self._reader.store.read(unit.name)
            columns = (rows[name].tolist() for name in ("line", "start", "end", "lines"))
            for line, start, end, count, cents in zip(*columns, motif_contours(rows), strict=True):
                motifs.append(Motif(raga_lines[line], start, end, count, cents))
        return motifs

    @functools.cached_property
    def presence(self) -> Presence:
        """This property holds what the finished rounds have found."""
        numbers = {raga: number for number, raga in enumerate(self.ragas)}
        of_motifs = np.array([numbers[motif.line.raga] for motif in self.motifs], np.int64)
        labels = (self._reader.folded_metadata(name, "raga") for name in self.recordings)
        return Presence(of_motifs, np.array([numbers[raga] for raga in labels]), len(numbers))

    @functools.cached_property
    def seconds(self) -> np.ndarray:
        """This property has the length of each recording."""
        return np.array(list(map(self._reader.duration, self.recordings)))

    def search(self, recording: int, motifs: Indices) -> Search:
        """This method makes the search for some motifs, in rising order, in a recording."""
        name, needs = self.recordings[recording], [unit.name for unit in self._motifs_units]
        of = self._reader.entries[name].units["candidates"]
        inputs = PresenceInputs(method=self._method, of=of, motifs=needs)
        if len(motifs) < len(self.motifs):
            inputs["chosen"] = motifs.tolist()
        weight = weights.of_cutting(self.seconds[recording], _MOTIF_SECONDS * len(motifs))
        return Search(recording, motifs, Unit(TYPICAL_PRESENCE, inputs, name, weight=weight))

    def _each_round(self) -> Iterator[list[Search]]:
        presence, reader = self.presence, self._reader
        everything = self._searches(np.ones_like(presence.is_own))
        # An earlier release sought everything, however much that was.
        is_stored = all(reader.store.record(search.unit.name) for search in everything)
        if len(self.motifs) <= sum(PASSES) or is_stored:
            yield everything
            return
        del everything
        contours = (reader.entries[name].units["candidates"] for name in self.recordings)
        counts = (
            np.array([pitch_counts(reader.store.read(name)["cents"]) for name in contours]),
            np.array([pitch_counts(motif.cents) for motif in self.motifs]),
        )
        first = likeliest_places(~presence.is_own, *counts, self.seconds, PASSES[0])
        yield self._searches(first | presence.is_own)
        is_open = presence.is_typical() & ~presence.is_searched
        yield self._searches(likeliest_places(is_open, *counts, self.seconds, PASSES[1]))

    def _searches(self, is_chosen: Flags) -> list[Search]:
        return [
            self.search(recording, np.flatnonzero(flags))
            for recording, flags in enumerate(is_chosen)
            if flags.any()
        ]

    def _motifs_unit(self, raga: str, shortest_seconds: float) -> Unit[MotifsInputs]:
        inputs = MotifsInputs(
            method=self._method,
            lines=[(line.unit, line.start, line.end) for line in self._lines[raga]],
            shortest_seconds=float(shortest_seconds),
        )
        seconds = sum(line.end - line.start for line in self._lines[raga]) / RATE_HZ
        label, weight = f"the motifs of {self.ragas[raga]}", weights.of_cutting(seconds, 0) * 20
        return Unit(TYPICAL_MOTIFS, inputs, label, weight=weight)


def motif_contours(rows: Table) -> list[Floats]:
    """This function returns the smooth contour of each motif in a unit of motifs."""
    return np.split(rows["cents"], np.cumsum(rows["end"] - rows["start"]))[:-1]

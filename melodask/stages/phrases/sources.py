"""This module plans each recording's own units, in such a way that a failure stays its own.

Cutting reads a recording's companions too, so it may fail by their fault. A recording whose cutting
has failed is therefore cut alone. If that fails as well the fault is its own: it gets no phrases,
and the others are cut again without it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from melodask.methods.phrases.parts import COMPANION_PARTS, OWN_PARTS, count_parts
from melodask.methods.svaras.weights import network_digest
from melodask.stages import weights
from melodask.stages.phrases.levels import LEVELS
from melodask.stages.unit import AnyUnit, Unit, UnitStates
from melodask.store.records import CutsInputs, MethodKey, PartInputs
from melodask.store.schema import PHRASE_PART

# A recording is aligned with companions up to both of these, so in a small collection with all.
COMPANION_SECONDS, LEAST_COMPANIONS = 1800, 3


class PhraseSource(NamedTuple):
    """A source is a recording in which phrases are sought."""

    id: str
    candidates: str  # its unit
    seconds: float
    tradition: str  # the job's, so that no label in a manifest changes the cuts
    transcription: AnyUnit


class SourceUnits(NamedTuple):
    """These are the units of one source."""

    units: list[AnyUnit]  # all of them, with any that failed
    cuts: list[Unit[CutsInputs]]  # by level
    is_left_out: bool  # If so, its cuts have no rows, and only keep its place among the others.


def plan_sources(
    sources: Sequence[PhraseSource],
    closest: Sequence[Sequence[int]],
    method: MethodKey,
    states: UnitStates,
) -> Iterator[SourceUnits]:
    """This function yields each source's units, given the numbers of the sources closest to it."""

    def failed(units: Iterable[AnyUnit]) -> list[AnyUnit]:
        return [unit for unit in units if unit.name in states.failed]

    alone = {source.id: _part_units(source, [], method) for source in sources}
    for source, numbers in zip(sources, closest, strict=True):
        companions = list(_companions([sources[number] for number in numbers]))
        parts, given_up = _part_units(source, companions, method), []
        if failed(parts):
            sound = [other for other in companions if not failed(alone[other.id])]
            parts = _part_units(source, sound, method)
        if failed(parts) and not failed(alone[source.id]):
            given_up = failed(parts)  # They are reported, and a retry takes them up again.
        if failed(parts):
            parts = alone[source.id]
        cuts = _cuts_units(source, parts, method)
        units = [*given_up, *parts, source.transcription, *([] if failed(parts) else cuts)]
        if is_left_out := bool(failed([*parts, source.transcription, *cuts])):
            cuts = _cuts_units(source, [], method)
            units += cuts
        yield SourceUnits(units, cuts, is_left_out)


def aligned_seconds(companion_seconds: float) -> float:
    """This function returns how much of a companion of this length is aligned."""
    return companion_seconds * min(COMPANION_PARTS / count_parts(companion_seconds), 1)


def part_weight(seconds: float, companion_seconds: float) -> float:
    """This function returns the weight of one part of a recording, given what is aligned."""
    count = count_parts(seconds)
    others = seconds / count * min(count - 1, OWN_PARTS) + companion_seconds
    return weights.of_cutting(seconds / count, others)


def _companions(closest: Sequence[PhraseSource]) -> Iterator[PhraseSource]:
    """This function yields the closest recordings, as many as a recording is aligned with."""
    seconds = 0.0
    for count, other in enumerate(closest):
        if count >= LEAST_COMPANIONS and seconds + other.seconds > COMPANION_SECONDS:
            return
        seconds += other.seconds
        yield other


def _part_units(
    source: PhraseSource, companions: Sequence[PhraseSource], method: MethodKey
) -> list[Unit[PartInputs]]:
    names, count = sorted(other.candidates for other in companions), count_parts(source.seconds)
    weight = part_weight(source.seconds, sum(aligned_seconds(x.seconds) for x in companions))
    return [
        Unit(
            PHRASE_PART,
            PartInputs(
                method=method,
                of=source.candidates,
                companions=names,
                part=part,
                parts=count,
                tradition=source.tradition,
                network=network_digest(),
            ),
            source.id if count == 1 else f"{source.id}, part {part + 1}",
            weight=weight,
            recording=source.id,
        )
        for part in range(count)
    ]


def _cuts_units(
    source: PhraseSource, parts: Sequence[Unit[PartInputs]], method: MethodKey
) -> list[Unit[CutsInputs]]:
    names = [unit.name for unit in parts]
    companions = parts[0].inputs["companions"] if parts else []
    inputs = CutsInputs(method=method, of=source.candidates, companions=companions, parts=names)
    label = source.id if parts else f"the place of {source.id}"
    weight = weights.of_gathering(source.seconds if parts else 0)
    return [Unit(level.cuts, inputs, label, tuple(names), weight, source.id) for level in LEVELS]

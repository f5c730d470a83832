"""This module plans the phrases stage, once the search is finished."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from melodask.melody.ragas.labels import RagaLabels
from melodask.results.facts import recording_facts
from melodask.stages import weights
from melodask.stages.phrases.levels import LEVELS, PHRASES, Level
from melodask.stages.plan import Plan
from melodask.stages.svaras.plan import svaras_unit
from melodask.stages.unit import AnyUnit, Unit, method_key
from melodask.store.ledger import BlockEntry
from melodask.store.records import (
    CompanionsInputs,
    CutsInputs,
    GroupsInputs,
    LinksInputs,
    MethodKey,
    PartInputs,
    SpellingsInputs,
)
from melodask.store.schema import PHRASE_COMPANIONS, PHRASE_PART, PHRASE_SPELLINGS

# A recording is aligned with companions up to both of these, so in a small collection with all.
COMPANION_SECONDS, LEAST_COMPANIONS = 1800, 3
SECONDS_IN_A_BLOCK = 5 * 3600


class PhraseSource(NamedTuple):
    """A source is a recording in which phrases are sought."""

    id: str
    candidates: str  # its unit
    seconds: float


def plan_phrases(plan: Plan) -> None:
    """This function adds the choice of companions, and once that is finished, the other units."""
    if not plan.settings.phrases.enabled:
        return
    states = plan.states
    lacks_seeds = any(unit.stage == "seeds" and states.is_blocked(unit) for unit in plan.units)
    if plan.unplanned["search"] or lacks_seeds:
        plan.unplanned["phrases"] = 1
        return
    sources = [
        PhraseSource(
            entry.id,
            entry.units["candidates"],
            recording_facts(entry, states.finished).duration or 0,
        )
        for entry in plan.mined
    ]
    if not sources:
        return
    method = method_key("phrases", plan.settings)
    companions = _companions_unit(sources, plan.blocks, method)
    plan.units.append(companions)
    if not states.finished(companions.name):
        plan.unplanned["phrases"] = 1
        return
    closest = states.store.read(companions.name)["closest"].reshape(len(sources), -1)
    # Only the groups of phrases read the threshold.
    settings = {
        key: value for key, value in method["settings"].items() if key != "phrases.threshold"
    }
    before_threshold = MethodKey(version=method["version"], settings=settings)
    parts = [
        _part_units(source, [sources[number] for number in others], before_threshold)
        for source, others in zip(sources, closest.tolist(), strict=True)
    ]
    transcriptions = _transcription_units(plan, sources)
    plan.units += [*(unit for units in parts for unit in units), *transcriptions]
    for level in LEVELS:
        cuts = [_cuts_unit(level, *pair) for pair in zip(sources, parts, strict=True)]
        links = _links_units(level, sources, [unit.name for unit in cuts], before_threshold)
        groups = _groups_unit(level, cuts, links, method if level is PHRASES else before_threshold)
        plan.units += [*cuts, *links, groups, _spellings_unit(plan, groups, transcriptions)]


def _transcription_units(plan: Plan, sources: Sequence[PhraseSource]) -> list[AnyUnit]:
    units = (
        svaras_unit(entry, plan.raga(entry), plan.tradition(entry), source.seconds)
        for entry, source in zip(plan.mined, sources, strict=True)
    )
    return [dataclasses.replace(unit, serves="phrases") for unit in units]


def _spellings_unit(
    plan: Plan, groups: AnyUnit, transcriptions: Sequence[AnyUnit]
) -> Unit[SpellingsInputs]:
    named = [(entry.metadata.get("raga", ""), plan.tradition(entry)) for entry in plan.mined]
    labels, numbers = RagaLabels(plan.raga_table, named), dict[tuple[str, str], int]()
    ragas = [
        numbers.setdefault((labels.label(name, tradition), tradition), len(numbers))
        for name, tradition in named
    ]
    names = [unit.name for unit in transcriptions]
    inputs = SpellingsInputs(
        method=method_key("svaras", plan.settings), groups=groups.name, svaras=names, ragas=ragas
    )
    label, weight = f"spellings of {groups.kind}", weights.UNIT * len(names)
    return Unit(PHRASE_SPELLINGS, inputs, label, (groups.name, *names), weight)


def _companions_unit(
    sources: Sequence[PhraseSource], blocks: Sequence[BlockEntry], method: MethodKey
) -> Unit[CompanionsInputs]:
    merges = [block.matches for block in blocks]
    inputs = CompanionsInputs(
        method=MethodKey(version=method["version"], settings={}),
        recordings=[source.candidates for source in sources],
        matches=merges,
    )
    return Unit(PHRASE_COMPANIONS, inputs, "companions", tuple(merges), weights.UNIT * len(merges))


def _part_units(
    source: PhraseSource, closest: Sequence[PhraseSource], method: MethodKey
) -> list[Unit[PartInputs]]:
    companions = list(_companions(closest))
    names = sorted(companion.candidates for companion in companions)
    inputs = PartInputs(method=method, of=source.candidates, companions=names, part=0, parts=1)
    weight = weights.of_cutting(source.seconds, sum(other.seconds for other in companions))
    return [Unit(PHRASE_PART, inputs, source.id, weight=weight, recording=source.id)]


def _cuts_unit(
    level: Level, source: PhraseSource, parts: Sequence[Unit[PartInputs]]
) -> Unit[CutsInputs]:
    names, first = [unit.name for unit in parts], parts[0].inputs
    inputs = CutsInputs(
        method=first["method"], of=source.candidates, companions=first["companions"], parts=names
    )
    weight = weights.of_linking(source.seconds)
    return Unit(level.cuts, inputs, source.id, tuple(names), weight, recording=source.id)


def _links_units(
    level: Level, sources: Sequence[PhraseSource], cuts: list[str], method: MethodKey
) -> list[Unit[LinksInputs]]:
    return [
        Unit(
            level.links,
            LinksInputs(method=method, cuts=cuts, block=(first, after)),
            f"links of {level.groups}, block {number}",
            tuple(cuts),
            weights.of_linking(sum(source.seconds for source in sources[first:after])),
        )
        for number, (first, after) in enumerate(_blocks(sources), 1)
    ]


def _groups_unit(
    level: Level, cuts: Sequence[AnyUnit], links: Sequence[AnyUnit], method: MethodKey
) -> Unit[GroupsInputs]:
    cut_names, link_names = ([unit.name for unit in units] for units in (cuts, links))
    inputs = GroupsInputs(method=method, cuts=cut_names, links=link_names)
    return Unit(level.groups, inputs, f"groups of {level.groups}", (*cut_names, *link_names))


def _companions(closest: Sequence[PhraseSource]) -> Iterator[PhraseSource]:
    """This function yields the closest recordings, as many as a recording is aligned with."""
    seconds = 0.0
    for count, other in enumerate(closest):
        if count >= LEAST_COMPANIONS and seconds + other.seconds > COMPANION_SECONDS:
            return
        seconds += other.seconds
        yield other


def _blocks(sources: Sequence[PhraseSource]) -> Iterator[tuple[int, int]]:
    """This function yields the range of recordings in each block of links."""
    first, seconds = 0, 0.0
    for after, source in enumerate(sources, 1):
        seconds += source.seconds
        if seconds >= SECONDS_IN_A_BLOCK or after == len(sources):
            yield first, after
            first, seconds = after, 0.0

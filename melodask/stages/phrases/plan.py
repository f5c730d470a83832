"""This module plans the phrases stage, once the search is finished."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence

from melodask.melody.ragas.labels import RagaLabels
from melodask.results.facts import recording_facts
from melodask.stages import weights
from melodask.stages.phrases.levels import LEVELS, PHRASES, Level
from melodask.stages.phrases.sources import PhraseSource, SourceUnits, plan_sources
from melodask.stages.plan import Plan
from melodask.stages.svaras.plan import svaras_unit
from melodask.stages.unit import AnyUnit, Unit, method_key
from melodask.store.ledger import BlockEntry, RecordingEntry
from melodask.store.records import (
    CompanionsInputs,
    GroupsInputs,
    LinksInputs,
    MethodKey,
    SpellingsInputs,
)
from melodask.store.schema import PHRASE_COMPANIONS, PHRASE_SPELLINGS

SECONDS_IN_A_BLOCK = 5 * 3600


def plan_phrases(plan: Plan) -> None:
    """This function adds the choice of companions, and once that is finished, the other units."""
    if not plan.settings.phrases.enabled:
        return
    states = plan.states
    lacks_seeds = any(unit.stage == "seeds" and states.is_blocked(unit) for unit in plan.units)
    if plan.unplanned["search"] or lacks_seeds:
        plan.unplanned["phrases"] = 1
        return
    sources = [_source_of(plan, entry) for entry in plan.mined]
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
    by_source = list(plan_sources(sources, closest.tolist(), before_threshold, states))
    plan.units += [unit for each in by_source for unit in each.units]
    if all(each.is_left_out for each in by_source):
        plan.unplanned["phrases"] = 1
        return
    for level in LEVELS:
        cuts = [each.cuts[level.number].name for each in by_source]
        links = _links_units(level, sources, cuts, before_threshold)
        groups = _groups_unit(level, cuts, links, method if level is PHRASES else before_threshold)
        plan.units += [*links, groups, _spellings_unit(plan, groups, sources, by_source)]


def _source_of(plan: Plan, entry: RecordingEntry) -> PhraseSource:
    seconds = recording_facts(entry, plan.states.finished).duration or 0
    unit = svaras_unit(entry, plan.raga(entry), plan.tradition(entry), seconds)
    transcription = dataclasses.replace(unit, serves="phrases", recording=entry.id)
    return PhraseSource(
        entry.id, entry.units["candidates"], seconds, plan.settings.tradition, transcription
    )


def _spellings_unit(
    plan: Plan, groups: AnyUnit, sources: Sequence[PhraseSource], by_source: Sequence[SourceUnits]
) -> Unit[SpellingsInputs]:
    named = [(entry.metadata.get("raga", ""), plan.tradition(entry)) for entry in plan.mined]
    labels, numbers = RagaLabels(plan.raga_table, named), dict[tuple[str, str], int]()
    ragas = [
        numbers.setdefault((labels.label(name, tradition), tradition), len(numbers))
        for name, tradition in named
    ]
    names = [source.transcription.name for source in sources]
    needs = (name for name, each in zip(names, by_source, strict=True) if not each.is_left_out)
    inputs = SpellingsInputs(
        method=method_key("svaras", plan.settings), groups=groups.name, svaras=names, ragas=ragas
    )
    label, weight = f"spellings of {groups.kind}", weights.UNIT * len(names)
    return Unit(PHRASE_SPELLINGS, inputs, label, (groups.name, *needs), weight)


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
    level: Level, cuts: list[str], links: Sequence[AnyUnit], method: MethodKey
) -> Unit[GroupsInputs]:
    inputs = GroupsInputs(method=method, cuts=cuts, links=[unit.name for unit in links])
    return Unit(level.groups, inputs, f"groups of {level.groups}", (*cuts, *inputs["links"]))


def _blocks(sources: Sequence[PhraseSource]) -> Iterator[tuple[int, int]]:
    """This function yields the range of recordings in each block of links."""
    first, seconds = 0, 0.0
    for after, source in enumerate(sources, 1):
        seconds += source.seconds
        if seconds >= SECONDS_IN_A_BLOCK or after == len(sources):
            yield first, after
            first, seconds = after, 0.0

"""This module plans the phrases stage, once the search is finished."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from melodask.melody.ragas.labels import RagaLabels
from melodask.results.facts import recording_facts
from melodask.stages import weights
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
    SpellingsInputs,
)
from melodask.store.schema import (
    PHRASE_COMPANIONS,
    PHRASE_CUTS,
    PHRASE_GROUPS,
    PHRASE_LINKS,
    PHRASE_SPELLINGS,
)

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
    plan.units += _grouping_units(sources, closest.tolist(), method)
    if plan.inputs.spells_groups:
        plan.units += _spelling_units(plan, sources, plan.units[-1].name)


def _spelling_units(plan: Plan, sources: Sequence[PhraseSource], groups: str) -> list[AnyUnit]:
    """This function returns each recording's transcription, and last the groups' spellings."""
    named = [(entry.metadata.get("raga", ""), plan.tradition(entry)) for entry in plan.mined]
    labels, numbers = RagaLabels(plan.raga_table, named), dict[tuple[str, str], int]()
    transcriptions, ragas = [], []
    for entry, source, (name, tradition) in zip(plan.mined, sources, named, strict=True):
        unit = svaras_unit(entry, plan.raga(entry), tradition, source.seconds)
        transcriptions.append(dataclasses.replace(unit, serves="phrases"))
        ragas.append(numbers.setdefault((labels.label(name, tradition), tradition), len(numbers)))
    names = [unit.name for unit in transcriptions]
    inputs = SpellingsInputs(
        method=method_key("svaras", plan.settings), groups=groups, svaras=names, ragas=ragas
    )
    weight = weights.UNIT * len(names)
    return [*transcriptions, Unit(PHRASE_SPELLINGS, inputs, "spellings", (groups, *names), weight)]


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


def _grouping_units(
    sources: Sequence[PhraseSource], closest: Sequence[Sequence[int]], method: MethodKey
) -> list[AnyUnit]:
    """This function returns the units of cuts, of links, and last of the groups.

    Only the last unit reads the threshold.
    """
    settings = {
        key: value for key, value in method["settings"].items() if key != "phrases.threshold"
    }
    before_threshold = MethodKey(version=method["version"], settings=settings)
    cuts = [
        _cuts_unit(source, [sources[number] for number in others], before_threshold)
        for source, others in zip(sources, closest, strict=True)
    ]
    cut_names = [unit.name for unit in cuts]
    links = [
        Unit(
            PHRASE_LINKS,
            LinksInputs(method=before_threshold, cuts=cut_names, block=(first, after)),
            f"links, block {number}",
            tuple(cut_names),
            weights.of_linking(sum(source.seconds for source in sources[first:after])),
        )
        for number, (first, after) in enumerate(_blocks(sources), 1)
    ]
    inputs = GroupsInputs(method=method, cuts=cut_names, links=[unit.name for unit in links])
    return [*cuts, *links, Unit(PHRASE_GROUPS, inputs, "groups", (*cut_names, *inputs["links"]))]


def _cuts_unit(
    source: PhraseSource, closest: Sequence[PhraseSource], method: MethodKey
) -> Unit[CutsInputs]:
    companions = list(_companions(closest))
    names = sorted(companion.candidates for companion in companions)
    inputs = CutsInputs(method=method, of=source.candidates, companions=names)
    weight = weights.of_cutting(source.seconds, sum(other.seconds for other in companions))
    return Unit(PHRASE_CUTS, inputs, source.id, weight=weight, recording=source.id)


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

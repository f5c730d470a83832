"""Plan the phrases stage, once the search is finished."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from melodask.settings import Settings
from melodask.stages import weights
from melodask.stages.unit import Unit, UnitStates, method_of
from melodask.store.ledger import BlockEntry

# A recording is aligned with companions up to both of these, so in a small collection with all.
COMPANY_SECONDS, LEAST_COMPANIONS = 1800, 3
SECONDS_IN_A_BLOCK = 5 * 3600


class PhraseSource(NamedTuple):
    id: str
    candidates: str
    seconds: float


def plan_phrases(
    members: Sequence[PhraseSource],
    blocks: Sequence[BlockEntry],
    settings: Settings,
    outcomes: UnitStates,
) -> list[Unit]:
    """Only the first unit, until it is finished. Otherwise the last holds the groups."""
    method, names = method_of("phrases", settings), [one.candidates for one in members]
    merges = tuple(block.matches for block in blocks)
    inputs = {"method": {**method, "settings": {}}, "recordings": names, "matches": list(merges)}
    choice = Unit("phrases_companions", inputs, "companions", merges, weights.UNIT * len(merges))
    if not outcomes.finished(choice.name):
        return [choice]
    closest = outcomes.store.read(choice.name)["closest"].reshape(len(members), -1)
    alone = {key: value for key, value in method["settings"].items() if key != "phrases.threshold"}
    common, cuts = {"method": {**method, "settings": alone}}, []
    for one, others in zip(members, closest, strict=True):
        company = list(_company([members[number] for number in others]))
        inputs = common | {
            "of": one.candidates,
            "companions": sorted(c.candidates for c in company),
        }
        weight = weights.of_cutting(one.seconds, sum(other.seconds for other in company))
        cuts.append(Unit("phrases_cuts", inputs, one.id, weight=weight, recording=one.id))
    needs = [unit.name for unit in cuts]
    links = [
        Unit(
            "phrases_links",
            common | {"cuts": needs, "block": [first, after]},
            f"links, block {number}",
            tuple(needs),
            weights.of_linking(sum(one.seconds for one in members[first:after])),
        )
        for number, (first, after) in enumerate(_blocks(members), 1)
    ]
    inputs = {"method": method, "cuts": needs, "links": [unit.name for unit in links]}
    return [choice, *cuts, *links, Unit("phrases", inputs, "groups", (*needs, *inputs["links"]))]


def _company(closest: Sequence[PhraseSource]) -> Iterator[PhraseSource]:
    seconds = 0.0
    for count, other in enumerate(closest):
        if count >= LEAST_COMPANIONS and seconds + other.seconds > COMPANY_SECONDS:
            return
        seconds += other.seconds
        yield other


def _blocks(members: Sequence[PhraseSource]) -> Iterator[tuple[int, int]]:
    first, seconds = 0, 0.0
    for after, one in enumerate(members, 1):
        seconds += one.seconds
        if seconds >= SECONDS_IN_A_BLOCK or after == len(members):
            yield first, after
            first, seconds = after, 0.0

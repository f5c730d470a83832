"""The tasks that find one recording's seeds."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from melodask.methods.mining import seeds
from melodask.methods.mining.windows import CandidateContour
from melodask.stages.unit import Unit
from melodask.store.records import PruningFacts, SeedsFacts, SeedsInputs, SeedsPartInputs
from melodask.store.schema import SEEDS_PART, kind_of
from melodask.store.units import Result, UnitStore


def melody_of(candidates: Mapping[str, Any]) -> CandidateContour:
    return CandidateContour(candidates["cents"], np.flatnonzero(candidates["is_candidate"]))


def estimate_seeds_limit(store: UnitStore, unit: Unit[SeedsInputs]) -> Result[PruningFacts]:
    melody, rules = _seeds_problem(store, unit)
    return Result({"limit": [seeds.estimate_limit(melody, rules)]}, {})


def find_close_pairs(store: UnitStore, unit: Unit[SeedsPartInputs]) -> Result[PruningFacts]:
    melody, rules = _seeds_problem(store, unit)
    limit = float(store.read(unit.inputs["limit"])["limit"][0])
    firsts = seeds.split_firsts(melody.starts, unit.inputs["part"], unit.inputs["parts"])
    return Result(seeds.close_pairs(melody, firsts, limit, rules.geometry)._asdict(), {})


def choose_seeds(store: UnitStore, unit: Unit[SeedsInputs]) -> Result[SeedsFacts]:
    melody, rules = _seeds_problem(store, unit)
    known = None
    for name in unit.needs:
        if kind_of(name) == SEEDS_PART:
            part = seeds.WindowPairs(**store.read(name))
            known = part if known is None else seeds.first_pairs([known, part])
    pairs = seeds.find_seeds(melody, rules, known)
    positions = np.column_stack([pairs.first, pairs.second]).ravel().tolist()
    return Result(pairs._asdict(), {"positions": positions})


def _seeds_problem(
    store: UnitStore, unit: Unit[SeedsInputs] | Unit[SeedsPartInputs]
) -> tuple[CandidateContour, seeds.SeedRules]:
    return melody_of(store.read(unit.inputs["of"])), seeds.SeedRules.of(unit.settings)

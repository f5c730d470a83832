"""This module finds one recording's seeds. A long recording first gets a limit and parts."""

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


def candidate_contour(candidates: Mapping[str, Any]) -> CandidateContour:
    """This function returns the contour and the candidates' starts in a candidates unit."""
    return CandidateContour(candidates["cents"], np.flatnonzero(candidates["is_candidate"]))


def estimate_seeds_limit(store: UnitStore, unit: Unit[SeedsInputs]) -> Result[PruningFacts]:
    """This function estimates the limit of distance that the parts of a long recording share."""
    melody, rules = _melody_and_rules(store, unit)
    return Result({"limit": [seeds.estimate_limit(melody, rules)]}, {})


def find_close_pairs(store: UnitStore, unit: Unit[SeedsPartInputs]) -> Result[PruningFacts]:
    """This function finds the closest pairs within that limit, in one part of the recording."""
    melody, rules = _melody_and_rules(store, unit)
    limit = float(store.read(unit.inputs["limit"])["limit"][0])
    firsts = seeds.split_firsts(melody.starts, unit.inputs["part"], unit.inputs["parts"])
    return Result(seeds.close_pairs(melody, firsts, limit, rules.geometry)._asdict(), {})


def choose_seeds(store: UnitStore, unit: Unit[SeedsInputs]) -> Result[SeedsFacts]:
    """This function finds a recording's seed pairs, starting from those of its parts, if any."""
    melody, rules = _melody_and_rules(store, unit)
    known_pairs = None
    for name in unit.needs:
        if kind_of(name) == SEEDS_PART:
            part = seeds.WindowPairs(**store.read(name))
            known_pairs = part if known_pairs is None else seeds.first_pairs([known_pairs, part])
    pairs = seeds.find_seeds(melody, rules, known_pairs)
    positions = np.column_stack([pairs.first, pairs.second]).ravel().tolist()
    return Result(pairs._asdict(), {"positions": positions})


def _melody_and_rules(
    store: UnitStore, unit: Unit[SeedsInputs] | Unit[SeedsPartInputs]
) -> tuple[CandidateContour, seeds.SeedRules]:
    return candidate_contour(store.read(unit.inputs["of"])), seeds.SeedRules.of(unit.settings)

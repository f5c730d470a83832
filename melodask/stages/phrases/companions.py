"""This module chooses the recordings with which each one is aligned."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from melodask.stages.unit import Unit
from melodask.store.records import CompanionsInputs, NoFacts
from melodask.store.schema import SEARCH_MERGE
from melodask.store.units import Result, UnitStore

MOST_COMPANIONS = 24
_VOTERS = 5  # a seed's best matches in other recordings


def choose_companions(store: UnitStore, unit: Unit[CompanionsInputs]) -> Result[NoFacts]:
    """This function lists, for each recording, the others that share most matches with it.

    Each seed's best matches in other recordings vote, and a better rank counts more.
    """
    numbers = {name: number for number, name in enumerate(unit.inputs["recordings"])}
    votes = sparse.csr_array((len(numbers), len(numbers)))
    for merge in unit.inputs["matches"]:
        votes += _votes_in_merge(store, merge, numbers)
    votes, closest = (votes + votes.T).tocsr(), []
    for number in range(len(numbers)):
        others = np.roll(np.arange(len(numbers)), -number)[1:]
        order = np.argsort(-votes[[number]].toarray()[0, others], kind="stable")
        closest.append(others[order[:MOST_COMPANIONS]])
    return Result({"closest": np.concatenate(closest)}, {})


def _votes_in_merge(store: UnitStore, merge: str, numbers: dict[str, int]) -> sparse.csr_array:
    """This function sums the votes of a block's matches, by the seed's and match's recording."""
    rows, searched = store.read(merge), store.inputs(merge, SEARCH_MERGE)["recordings"]
    across = np.flatnonzero(rows["recording"] != rows["seed_recording"])
    seeds = (rows["seed_recording"] << 32 | rows["seed_position"])[across]
    is_first_of_seed = np.diff(seeds, prepend=-1) != 0
    first_rows = np.flatnonzero(is_first_of_seed)[np.cumsum(is_first_of_seed) - 1]
    ranks = np.arange(len(seeds)) - first_rows
    renumbered = np.array([numbers[name] for name in searched])
    pairs = [renumbered[rows[column][across]] for column in ("seed_recording", "recording")]
    weights = np.maximum(_VOTERS - ranks, 0) ** 2  # whole, so their order changes no sum
    return sparse.csr_array((weights, pairs), (len(numbers), len(numbers)))

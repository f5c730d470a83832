"""This test checks the counts of pairs that each step of the search prunes."""

import pytest

from melodask.stages.search.plan import block_seeds
from melodask.stages.seeds.tasks import candidate_contour
from melodask.store.ledger import read_ledger
from melodask.store.schema import kind_of
from melodask.store.units import UnitStore


def test_every_pair_of_a_shard_leaves_the_cascade_once(reference_run):
    store, units = UnitStore(reference_run.path), read_ledger(reference_run.path).units["search"]
    records = [store.require(name) for name in units]
    for shard in (record for record in records if kind_of(record.unit) == "search"):
        starts = {
            name: candidate_contour(store.read(name)).starts for name in shard.inputs["recordings"]
        }
        allowed = sum(
            (abs(starts[name] - start) >= 23).sum() if name == seed_recording else len(starts[name])
            for seed_recording, start in block_seeds(store.require(shard.inputs["block"]).inputs)
            for name in starts
        )
        assert sum(shard.facts["pruning"].values()) == allowed * 9
        assert min(shard.facts["pruning"].values()) >= 0
    table = reference_run.table("pruning")
    counted = sum(sum(record.facts.get("pruning", {}).values()) for record in records)
    assert table.groupby("stage")["pairs"].sum()["search"] == counted > 0
    assert list(table.groupby("stage")["share"].sum()) == pytest.approx([1, 1])

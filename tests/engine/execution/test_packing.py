"""A packed unit must unpack as it was, and stay small however many recordings it names."""

import pickle
import zlib

import pytest

from melodask.engine.execution.packing import UnitPacker
from melodask.stages.unit import Unit
from melodask.store.schema import SEARCH_MERGE, SEARCH_SHARD
from melodask.store.units import SCRATCH, unit_name

NAMES = [unit_name("candidates", {"number": number}) for number in range(3000)]


def packed_shard(root, recordings, **options):
    (root / SCRATCH).mkdir(parents=True)
    merge = Unit(SEARCH_MERGE, {"recordings": NAMES}, "merge")
    shard = Unit(SEARCH_SHARD, {"block": "b", "recordings": recordings}, "shard", needs=("b",))
    return shard, UnitPacker(root, [shard, merge]).pack(shard, **options)


@pytest.mark.parametrize("is_isolated", [False, True])
@pytest.mark.parametrize(
    "recordings",
    [NAMES, NAMES[700:900], NAMES[:3], NAMES[::2], NAMES[200::-1], ["gone", *NAMES[1:200]]],
    ids=["all", "run", "few", "gaps", "reversed", "unknown"],
)
def test_a_unit_unpacks_as_it_was(tmp_path, recordings, is_isolated):
    shard, packed = packed_shard(tmp_path, recordings, is_isolated=is_isolated)
    unpacked = pickle.loads(zlib.decompress(packed)).args[-1]
    assert (unpacked, unpacked.name) == (shard, shard.name)


def test_a_packed_unit_does_not_grow_with_its_recordings(tmp_path):
    assert len(packed_shard(tmp_path, NAMES[100:])[1]) < 1000

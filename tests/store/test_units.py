"""These tests check that a unit is stored whole, comes back as it was, and shows any damage."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from melodask import IncompleteRunError
from melodask.store.folder import open_for_writing
from melodask.store.schema import KINDS
from melodask.store.units import Result, unit_name

PAIRS = {"first": [1, 2**40], "second": [3, 4], "distance": np.float32([0.1, np.inf])}
NAME = unit_name("seeds", {"x": 1})


@pytest.fixture
def store(tmp_path):
    """This fixture is a store that is open for writing, and holds the unit `NAME`."""
    with open_for_writing(tmp_path / "run") as opened:
        opened.write("seeds", {"x": 1}, Result(PAIRS, {"note": 5}))
        yield opened


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rows", [0, 3])
def test_each_kind_comes_back_in_its_declared_types(store, kind, rows):
    columns = {c.name: np.arange(rows).astype(c.dtype) for c in KINDS[kind].columns}
    store.write(kind, {}, Result(columns, {}))
    for name, values in store.read(unit_name(kind, {})).items():
        np.testing.assert_array_equal(values, columns[name], strict=True)


def test_any_changed_byte_is_noticed(store):
    assert {name: list(column) for name, column in store.read(NAME).items()} == {
        name: list(column) for name, column in PAIRS.items()
    }
    for file in store.root.glob("seeds/*/*"):
        content = file.read_bytes()
        for at in range(len(content)):
            file.write_bytes(content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :])
            assert not store.is_intact(NAME), (file.name, at)
        with pytest.raises(IncompleteRunError, match="damaged"):
            store.read(NAME)
        file.write_bytes(content)
    assert store.is_intact(NAME)


def test_a_unit_in_anothers_place_is_noticed(store):
    other = unit_name("seeds", {"x": 2})
    shutil.copytree(store.root / NAME.replace("-", "/"), store.root / other.replace("-", "/"))
    assert not store.is_intact(other)


def test_a_unit_written_many_times_at_once_is_whole(store):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda k: store.write("seeds", {"y": k // 4}, Result(PAIRS, {})), range(60)))
    assert sum(map(store.is_intact, store.names("seeds"))) == 16


def test_a_name_cannot_leave_the_run(store):
    with pytest.raises(IncompleteRunError, match="not the name of a unit"):
        store.read("seeds-../../secret")


def test_columns_may_differ_in_length(store):
    store.write("audio", {}, Result({"pitch": [1, np.nan, 3, np.nan], "timbre": [5]}, {}))
    columns = store.read(unit_name("audio", {}))
    np.testing.assert_array_equal(columns["pitch"], [1, np.nan, 3, np.nan])
    assert list(columns["timbre"]) == [5]

"""A copy of a smooth contour may save time, and must never change a result."""

import shutil

import numpy as np
import pytest

import melodask
from melodask.results.contours import stored_smooth_contour
from melodask.results.reader import RunReader
from melodask.store.contours import copy_files, copy_path, read_copy, write_copy


@pytest.fixture
def reader(reference_run, tmp_path):
    return RunReader.open(shutil.copytree(reference_run.path, tmp_path / "run"))


def candidates_of(reader):
    return [entry.units["candidates"] for entry in reader.entries.values()]


def test_a_job_stores_copies_of_what_the_units_give(reader):
    for name in candidates_of(reader):
        copy = read_copy(reader.store.root, name)
        copy_path(reader.store.root, name).unlink()
        np.testing.assert_array_equal(copy, stored_smooth_contour(reader.store, name), strict=True)


@pytest.mark.parametrize("damage", ["bit", "cut", "empty", "swapped", "folder"])
def test_a_damaged_copy_is_not_used(reader, damage):
    first, second, *_ = candidates_of(reader)
    expected, path = read_copy(reader.store.root, first), copy_path(reader.store.root, first)
    content = path.read_bytes()
    path.unlink()
    contents = {
        "bit": content[:99] + bytes([content[99] ^ 1]) + content[100:],
        "cut": content[:-3],
        "empty": b"",
        "swapped": copy_path(reader.store.root, second).read_bytes(),
    }
    path.mkdir() if damage == "folder" else path.write_bytes(contents[damage])
    assert read_copy(reader.store.root, first) is None
    found = stored_smooth_contour(reader.store, first, keep_copy=True)
    np.testing.assert_array_equal(found, expected)
    assert (read_copy(reader.store.root, first) is None) == (damage == "folder")


@pytest.mark.parametrize(("many", "count"), [(0, 1), (150, 0)])
def test_only_a_reader_of_a_large_run_stores_missing_copies(reader, monkeypatch, many, count):
    monkeypatch.setattr("melodask.results.reader._MANY", many)
    shutil.rmtree(reader.store.root / "plan/contours")
    reader.read_contour(next(iter(reader.entries)))
    assert len(copy_files(reader.store.root)) == count


def test_clean_deletes_the_copies_of_units_that_are_gone(reader):
    root = reader.store.root
    write_copy(root, f"candidates-{'0' * 32}", np.zeros(9, np.float32))
    melodask.clean_run(root)
    assert set(copy_files(root)) == {
        copy_path(root, name) for name in reader.store.names("candidates")
    }

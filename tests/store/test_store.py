"""These tests check that a unit is stored whole, comes back as it was, and shows any damage."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas
import pytest
import zarr

import melodask
from melodask import IncompleteRunError, RunError
from melodask.store.folder import writing
from melodask.store.schema import FORMAT_VERSION, KINDS
from melodask.store.sealed import group_metadata, seal
from melodask.store.units import Result, UnitStore, unit_name
from tests.support import samples
from tests.support.paths import FIXTURES

PAIRS = {"first": [1, 2**40], "second": [3, 4], "distance": np.float32([0.1, np.inf])}
NAME = unit_name("seeds", {"x": 1})


@pytest.fixture
def store(tmp_path):
    with writing(tmp_path / "run") as opened:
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


def test_a_second_writer_is_refused_until_the_first_is_done(tmp_path):
    with writing(tmp_path), pytest.raises(RunError, match="another job"), writing(tmp_path):
        pass
    with writing(tmp_path) as store:
        assert store.names("pitch") == []


@pytest.mark.parametrize("name", ["notes.txt", ".hidden", "zarr.json", "plan/x", "pitch/a.tsv"])
def test_a_folder_with_other_files_is_left_alone(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text('{"zarr_format": 3, "node_type": "group", "attributes": {}}')
    before = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}
    with pytest.raises(RunError, match="holds other files"), writing(tmp_path):
        pass
    assert {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")} == before


def test_a_later_format_is_refused(finished_copy):
    later = {"format": "melodask-run", "format_version": FORMAT_VERSION + 1}
    (finished_copy / "run/zarr.json").write_bytes(seal(group_metadata(later)))
    with pytest.raises(RunError, match="upgrade"):
        melodask.open_run(finished_copy / "run")
    with pytest.raises(RunError, match="upgrade"), writing(finished_copy / "run"):
        pass


@pytest.mark.filterwarnings("error")
def test_plain_zarr_reads_a_run(reference_run):
    root, store = zarr.open_group(reference_run.path, mode="r"), UnitStore(reference_run.path)
    assert root.attrs["format_version"] == FORMAT_VERSION
    assert set(root.group_keys()) == {*KINDS, "plan"}
    assert root["plan"].attrs["settings"]["seeds.pairs"] == 4
    for name in (name for kind in KINDS for name in store.names(kind)):
        array, columns = root[name.replace("-", "/")], store.read(name)
        assert array.attrs["columns"] == list(columns)
        for row, values in zip(array[:], columns.values(), strict=True):
            assert np.array_equal(row[: len(values)], values, equal_nan=True)
            assert np.isnan(row[len(values) :]).all()


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_run_of_each_format_opens_whole(version):
    folder = FIXTURES / f"format-{version}"
    run = melodask.open_run(folder / "run")
    assert run.status() == json.loads((folder / "status.json").read_text())
    stored = {path.stem for path in folder.glob("*.parquet")}
    assert stored >= {"recordings", "contours", "seeds", "matches"}
    for table in stored:
        expected = pandas.read_parquet(folder / f"{table}.parquet")
        pandas.testing.assert_frame_equal(run.table(table)[expected.columns], expected)


def test_stored_motifs_and_ragas_open_with_no_work():
    run = melodask.open_run(FIXTURES / "format-4/run")
    for analysis in (run.typical, run.raga):
        expected = pandas.read_parquet(FIXTURES / f"format-4/{analysis.__name__}.answer")
        assert len(expected)
        pandas.testing.assert_frame_equal(analysis(scheduler="not an address"), expected)


def test_a_job_carries_on_in_a_run_of_the_first_format(run_small_job, tmp_path):
    shutil.copytree(FIXTURES / "format-1/run", tmp_path / "run")
    run = melodask.open_run(tmp_path / "run")
    assert run.table("tani").empty
    assert run.table("annotations").empty
    run_small_job(samples.write_collection(tmp_path / "music", count=2, seconds=4), run.path)
    assert zarr.open_group(run.path, mode="r").attrs["format_version"] == FORMAT_VERSION
    expected = pandas.read_parquet(FIXTURES / "format-1/matches.parquet")
    pandas.testing.assert_frame_equal(run.table("matches"), expected, rtol=1e-5)


def test_columns_may_differ_in_length(store):
    store.write("audio", {}, Result({"pitch": [1, np.nan, 3, np.nan], "timbre": [5]}, {}))
    columns = store.read(unit_name("audio", {}))
    np.testing.assert_array_equal(columns["pitch"], [1, np.nan, 3, np.nan])
    assert list(columns["timbre"]) == [5]

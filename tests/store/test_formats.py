"""These tests check that runs of every format still open, and that plain Zarr reads a run."""

import json
import shutil

import numpy as np
import pandas
import pytest
import zarr
from zarr.codecs import BloscCodec, Crc32cCodec

import melodask
from melodask.store.schema import FORMAT_VERSION, KINDS
from melodask.store.units import UnitStore
from tests.support import samples
from tests.support.paths import FIXTURES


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


def test_a_unit_is_what_zarr_would_write(reference_run):
    store = UnitStore(reference_run.path)
    for name in (name for kind in KINDS for name in store.names(kind)[:1]):
        array, files = zarr.open_array(store.folder(name), mode="r"), {}
        zarr.create_array(
            zarr.storage.MemoryStore(files),
            data=array[:],
            chunks=array.chunks,
            chunk_key_encoding={"name": "default", "separator": "."},
            compressors=[BloscCodec(cname="zstd", clevel=3, shuffle="shuffle"), Crc32cCodec()],
            fill_value=np.nan,
            dimension_names=["column", "row"],
            attributes=dict(array.attrs),
            config={"write_empty_chunks": True},
        )
        ours = {path.name: path.read_bytes() for path in store.folder(name).iterdir()}
        assert json.loads(ours.pop("zarr.json")) == json.loads(files["zarr.json"].to_bytes())
        assert all(len(chunk) == len(files[key].to_bytes()) for key, chunk in ours.items())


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


def test_a_stored_file_of_edits_gives_what_the_stored_edits_do(tmp_path):
    folder = FIXTURES / "format-7"
    shutil.copytree(folder / "run", tmp_path / "run", ignore=shutil.ignore_patterns("edits.*"))
    run = melodask.open_run(tmp_path / "run")
    assert not run.table("groups")["name"].any()
    run.curation.import_edits(folder / "edits.json")
    assert set(run.table("groups")["name"]) >= {"ஏணி", "own"}
    for table in ("groups", "phrases"):
        expected = pandas.read_parquet(folder / f"{table}.parquet")
        pandas.testing.assert_frame_equal(run.table(table)[expected.columns], expected)
    corrections = melodask.correct_recording(run.path)
    assert len(corrections) == 3
    assert corrections.equals(melodask.correct_recording(folder / "run"))


def test_stored_motifs_and_ragas_open_with_no_work():
    run = melodask.open_run(FIXTURES / "format-4/run")
    for analysis in (run.typical, run.raga):
        expected = pandas.read_parquet(FIXTURES / f"format-4/{analysis.__name__}.answer")
        assert len(expected)
        table = analysis(scheduler="not an address")
        pandas.testing.assert_frame_equal(table[expected.columns], expected)


def test_stored_motifs_gain_their_nearest_renditions_with_no_work():
    table = melodask.open_run(FIXTURES / "format-4/run").typical(scheduler="not an address")
    assert (table["own_end"] - table["own_start"]).between(1, 5).all()
    assert (table["own_recording"] != table["recording"]).all()


def test_a_job_carries_on_in_a_run_of_the_first_format(run_small_job, tmp_path):
    shutil.copytree(FIXTURES / "format-1/run", tmp_path / "run")
    run = melodask.open_run(tmp_path / "run")
    assert run.table("tani").empty
    assert run.table("annotations").empty
    run_small_job(samples.write_collection(tmp_path / "music", count=2, seconds=4), run.path)
    assert zarr.open_group(run.path, mode="r").attrs["format_version"] == FORMAT_VERSION
    expected = pandas.read_parquet(FIXTURES / "format-1/matches.parquet")
    pandas.testing.assert_frame_equal(run.table("matches"), expected, rtol=1e-5)

"""These tests check the spellings of a job's phrases and groups, and when they are redone."""

import shutil

import numpy as np
import pytest

import melodask
from melodask.results.reader import RunReader
from melodask.results.tables.selection import Selection, read_selected
from tests.support import notated

TUNE, WRITTEN = [0, 2, 4, 7, 9, 12, 9, 7], "S R2 G3 P D2 S' D2 P"
RAGAS = {"a": ("mohanam", "carnatic"), "b": ("Mohana", "carnatic"), "c": ("bhupali", "hindustani")}


@pytest.fixture(scope="module")
def folder(run_small_job, tmp_path_factory):
    rng, folder = np.random.default_rng(0), tmp_path_factory.mktemp("spelt")
    phrases, scale = [notated.sing(TUNE)] * 3, notated.scale_of("mohanam")
    recordings = [(x, *RAGAS[x], notated.perform(rng, scale, phrases)[0]) for x in RAGAS]
    run_small_job(notated.write_collection(folder / "music", recordings), folder / "run")
    return folder


def test_each_occurrence_has_its_own_letters_and_each_raga_its_consensus(folder):
    run, reader = melodask.open_run(folder / "run"), RunReader.open(folder / "run")
    phrases, group = run.table("phrases").query("group == 1"), run.table("groups").iloc[0]
    written = {"a": WRITTEN, "b": WRITTEN, "c": "S R G P D S' D P"}
    assert phrases["svaras"].tolist() == [written[name] for name in "aaabbbccc"]
    assert group["svaras"] == written[group["recording"]]
    for name in written:
        in_raga = Selection(ragas=reader.shown_metadata(name, "raga"), groups=[1])
        assert read_selected(reader, "groups", in_raga).to_pandas()["svaras"][0] == written[name]


def test_another_raga_redoes_only_that_transcription_and_the_spellings(
    folder, run_small_job, tmp_path
):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    before, manifest = set(tmp_path.glob("run/*/*/zarr.json")), tmp_path / "music/manifest.csv"
    manifest.write_text(manifest.read_text().replace("Mohana,", "vasanthi,"))
    run = run_small_job(manifest, tmp_path / "run")
    kinds = sorted(path.parts[-3] for path in set(tmp_path.glob("run/*/*/zarr.json")) - before)
    assert kinds == ["phrases_spellings", "phrases_spellings", "svaras"]
    assert not run.table("phrases").query("recording == 'b'")["svaras"].str.contains("D2").any()


def test_a_damaged_transcription_counts_under_phrases_and_a_retry_mends_it(
    folder, worker_options, tmp_path
):
    run = melodask.open_run(shutil.copytree(folder / "run", tmp_path / "run"))
    groups = run.table("groups")
    next(tmp_path.glob("run/svaras/*/c.0.0")).write_bytes(b"")
    assert run.status()["stages"]["phrases"]["pending"] == 1
    assert melodask.retry_run(run.path, **worker_options).table("groups").equals(groups)

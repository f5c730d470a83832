"""These tests check that jobs apply the user's corrections, and redo no more than they change."""

import functools

import numpy as np
import pandas
import pytest

import melodask
from melodask import Query, correct_recording
from melodask.melody.smoothing import RATE_HZ
from melodask.results.reader import RunReader
from tests.support import samples
from tests.support.runs import (
    assert_same_results,
    kinds_of,
    recordings_by_id,
    write_times,
    written_since,
)


@pytest.fixture
def retry(scheduler):
    """This fixture is `retry_run` on the shared cluster."""
    return functools.partial(melodask.retry_run, scheduler=scheduler, progress=False)


@pytest.fixture
def job(finished_copy, run_small_job):
    """This fixture runs the copy's manifest into its run, after any replacements in its text."""

    def run(old="", new="", out="run", until="candidates"):
        manifest = finished_copy / "music/manifest.csv"
        manifest.write_text(manifest.read_text().replace(old, new))
        return run_small_job(manifest, finished_copy / out, until=until)

    return run


def states(run):
    return list(correct_recording(run)["state"])


def test_a_tonic_and_a_raga_give_the_results_of_such_a_manifest(
    finished_copy, job, retry, reference_run
):
    run, before = job(until=None), write_times(finished_copy / "run")
    files = {path: path.read_bytes() for path in (finished_copy / "music").iterdir()}
    correct_recording(run, "r1", raga="Todi")
    assert run.status()["corrections"] == {
        "recordings": ["r1"],
        "command": f"melodask retry {run.path}",
    }
    retry(run.path)
    assert kinds_of(written_since(run.path, before)) == {"svaras", "phrases_spellings"}
    correct_recording(run, "r1", tonic=168.4)
    assert states(run) == ["waiting", "applied"]
    retry(run.path)
    redone = [unit.parent.name for unit in written_since(run.path, before)]
    assert [redone.count(kind) for kind in ("pitch", "candidates", "seeds")] == [0, 1, 1]
    assert "corrections" not in run.status()
    assert files == {path: path.read_bytes() for path in files}
    fresh = job("r1.tsv,150,kalyani", "r1.tsv,168.4,Todi", out="fresh", until=None)
    assert_same_results(run, fresh)
    pandas.testing.assert_frame_equal(run.table("svaras"), fresh.table("svaras"))
    assert recordings_by_id(run).loc["r1", "tonic_source"] == "user"

    job("r1.tsv,168.4,Todi", "r1.tsv,150,kalyani", out="fresh")
    before = write_times(run.path)
    correct_recording(run, "r1", take_back="all")
    assert states(run) == ["taken back"] * 2
    assert_same_results(retry(run.path), reference_run)
    assert (states(run), write_times(run.path)) == ([], before)


def test_nothing_is_found_in_a_stretch_that_is_left_out(finished_copy, retry, reference_run):
    # The first is a whole refrain. The others are so short that they could pass for breaths.
    left_out = {"r0": (7.5, 11), "r1": (9.2, 9.3), "r2": (15, 15.2)}

    def results(run):
        tables = {name: run.table(name) for name in ("seeds", "matches", "phrases", "passages")}
        tables["find"] = run.find(Query("r3", 8.1, 10.5), top=6)
        tables["notation"] = run.find(Query(svaras="S R G P"), top=30)
        return tables

    def overlapping(table):
        return {
            name
            for name, (start, end) in left_out.items()
            for row in table[table["recording"] == name].itertuples()
            if row.start < end - 0.05 and start + 0.05 < row.end
        }

    earlier = results(reference_run)
    assert overlapping(earlier["find"]) == overlapping(earlier["phrases"]) == set(left_out)
    for name, stretch in left_out.items():
        correct_recording(finished_copy / "run", name, leave_out=[stretch])
    run = retry(finished_copy / "run")
    tables = results(run)
    assert [name for name, table in tables.items() if overlapping(table)] == []
    assert len(tables["find"]) == 6
    assert len(tables["matches"])
    assert len(tables["phrases"])

    readers = [RunReader.open(each.path) for each in (reference_run, run)]
    whole, cut = (reader.read_contour("r0") for reader in readers)
    assert np.isnan(cut[750 : 11 * RATE_HZ]).all()
    assert np.array_equal(cut[:740], whole[:740], equal_nan=True)
    before, after = (reader.candidates_facts("r0")["profile"]["seconds"] for reader in readers)
    assert before - after == pytest.approx(3.5, abs=0.05)
    with pytest.raises(melodask.InputError, match="left out"):
        run.find(Query("r0", 8, 10))


def test_a_correction_wins_over_a_later_edit_of_the_manifest_until_it_is_taken_back(
    job, retry, caplog
):
    run = job()
    correct_recording(run, "r1", tonic=160)
    job()
    assert "your correction" not in caplog.text
    job("r1.tsv,150", "r1.tsv,170")
    assert (
        "the source now gives the tonic 170 Hz, but your correction to 160 Hz wins" in caplog.text
    )
    assert recordings_by_id(run).loc["r1", "tonic_hz"] == 160
    correct_recording(run, "r1", take_back="tonic")
    assert recordings_by_id(retry(run.path)).loc["r1", "tonic_hz"] == 170


def test_corrections_follow_a_renamed_recording_and_wait_for_one_that_left(
    finished_copy, job, caplog
):
    correct_recording(finished_copy / "run", "r1", raga="Todi")
    run = job("r1,r1.tsv", "new,r1.tsv")
    assert recordings_by_id(run).loc["new", "raga"] == "Todi"
    assert list(correct_recording(run)["recording"]) == ["new"]
    samples.write_pitch(finished_copy / "music/other.tsv", 7, seconds=10)
    job("new,r1.tsv", "r1,other.tsv")
    assert "r1: is now a file of another length, so its corrections are kept" in caplog.text
    assert (states(run), recordings_by_id(run).loc["r1", "raga"]) == (["absent"], "kalyani")
    job("r1,other.tsv", "r1,r1.tsv")
    assert states(run) == ["applied"]


def test_a_tonic_mends_a_recording_whose_own_cannot_be_read(job, retry):
    run = job("r1.tsv,150", "r1.tsv,low")
    assert len(run.status()["failures"]) == 1
    correct_recording(run, "r1", tonic=150)
    assert not retry(run.path).status()["failures"]
    assert not job().status()["failures"]
    correct_recording(run, "r1", take_back="tonic")
    assert "'low'" in retry(run.path).status()["failures"][0]["error"]


def test_a_recording_that_is_wholly_left_out_is_no_failure(finished_copy, retry):
    correct_recording(finished_copy / "run", "r0", leave_out="0-end")
    run = retry(finished_copy / "run")
    assert run.status()["complete"]
    assert "no melody outside the stretches" in recordings_by_id(run).loc["r0", "warnings"]
    assert set(run.table("phrases")["recording"]) == {"r1", "r2", "r3"}

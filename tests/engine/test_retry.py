"""These tests check `retry`, which runs the last job again for what failed, is lost or damaged."""

import functools
import shutil
from pathlib import Path

import pandas
import pytest

import melodask
from melodask import IncompleteRunError
from melodask.stages.registry import STAGES
from melodask.store.ledger import read_ledger, write_ledger
from melodask.store.request import read_request, write_request
from melodask.store.schema import FORMAT_VERSION, KINDS
from tests.support import samples
from tests.support.paths import FIXTURES
from tests.support.runs import assert_same_results, kinds_of, write_times, written_since

DAMAGE = {
    "deleted": Path.unlink,
    "cut short": lambda file: file.write_bytes(file.read_bytes()[:-9]),
    "flipped": lambda file: file.write_bytes(
        bytes([file.read_bytes()[0] ^ 1]) + file.read_bytes()[1:]
    ),
}


@pytest.fixture
def retry(scheduler):
    """This fixture is `retry_run` on the shared cluster."""
    return functools.partial(melodask.retry_run, scheduler=scheduler, progress=False)


@pytest.fixture
def run_of_copy(finished_copy, run_small_job):
    """This fixture is a run whose job names this test's copy of the music."""
    return run_small_job(finished_copy / "music", finished_copy / "run")


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("file", ["c.0.0", "zarr.json"])
def test_it_mends_a_moved_run_whose_inputs_are_gone(
    finished_copy, run_of_copy, retry, reference_run, damage, file
):
    shutil.rmtree(finished_copy / "music")
    moved = run_of_copy.path.rename(finished_copy / "moved")
    kinds = ("candidates", "seeds", "search_limits", "search", "search_merge", "refine")
    files = [min((moved / kind).glob(f"*/{file}")) for kind in kinds]
    for path in files:
        DAMAGE[damage](path)
    with pytest.raises(IncompleteRunError, match="melodask retry"):
        melodask.open_run(moved).table("matches")
    before = write_times(moved)
    run = retry(moved)
    assert set(written_since(moved, before)) == {path.parent for path in files}
    assert run.status()["complete"]
    assert_same_results(run, reference_run)


def test_a_damaged_pitch_comes_from_its_file_and_without_that_costs_no_match(
    finished_copy, run_of_copy, retry, reference_run, caplog
):
    chunk = min(run_of_copy.path.glob("pitch/*/c.0.0"))
    chunk.unlink()
    assert retry(run_of_copy.path).status()["complete"]
    chunk.unlink()
    shutil.rmtree(finished_copy / "music")
    (failure,) = retry(run_of_copy.path).status()["failures"]
    assert "no such file" in failure["error"]
    assert_same_results(run_of_copy, reference_run)
    assert "lacks the recordings" not in caplog.text


def test_it_reads_mended_recordings_again_and_nothing_else(
    finished_copy, run_small_job, retry, reference_run
):
    music = finished_copy / "music"
    manifest = (music / "manifest.csv").read_text()
    (music / "manifest.csv").write_text(manifest.replace("r1.tsv,150", "r1.tsv,low"))
    (music / "r2.tsv").rename(music / "away.tsv")
    (music / "r3.tsv").write_text("broken")
    run = run_small_job(music, finished_copy / "new")
    assert len(retry(run.path).status()["failures"]) == 3
    (music / "manifest.csv").write_text(manifest + "added,r0.tsv,150\n")
    (music / "away.tsv").rename(music / "r2.tsv")
    samples.write_pitch(music / "r3.tsv", 3)
    samples.write_pitch(music / "r0.tsv", 99)
    assert retry(run.path).status()["complete"]
    assert_same_results(run, reference_run)


@pytest.mark.parametrize("file", ["zarr.json", "plan/zarr.json", "plan/request.json"])
def test_it_mends_the_bookkeeping(run_of_copy, retry, reference_run, file):
    before = write_times(run_of_copy.path)
    (run_of_copy.path / file).write_text("{")
    assert_same_results(retry(run_of_copy.path), reference_run)
    assert write_times(run_of_copy.path) == before


def test_it_takes_up_a_job_that_never_started(run_of_copy, retry, caplog):
    request = read_request(run_of_copy.path)
    request.settings["search.matches"] = 3
    write_request(run_of_copy.path, request)
    assert run_of_copy.table("matches")["rank"].max() == 10
    assert "a later job has not started" in caplog.text
    assert retry(run_of_copy.path).table("matches")["rank"].max() == 3


def test_it_stops_where_the_job_was_to_stop(finished_copy, run_small_job, run_command):
    run = run_small_job(finished_copy / "music", finished_copy / "new", until="candidates")
    status, _, errors = run_command("retry", run.path, "--set", "cluster.workers=1")
    assert status == 0
    assert "\nDone up to the candidates stage. To finish it: melodask run " in f"\n{errors}"
    assert read_ledger(run.path).settings["cluster.workers"] == 1


@pytest.mark.parametrize("version", range(2, FORMAT_VERSION + 1))
def test_it_mends_a_stored_run(retry, tmp_path, version):
    stored = FIXTURES / f"format-{version}"
    shutil.copytree(stored / "run", tmp_path / "run")
    min(tmp_path.glob("run/search_merge/*/c.0.0")).unlink()
    run = retry(tmp_path / "run")
    assert [failure["unit"] for failure in run.status()["failures"]] == ["missing"]
    for table in ("matches", "annotations"):
        expected = pandas.read_parquet(stored / f"{table}.parquet")
        pandas.testing.assert_frame_equal(run.table(table)[expected.columns], expected)


@pytest.mark.parametrize("version", [4, 5])
def test_the_job_of_a_released_run_plans_its_stored_units_and_no_others(
    tmp_path, monkeypatch, version, capsys
):
    monkeypatch.setattr(
        "melodask.stages.seeds.plan.PAIRS_IN_A_SEEDS_PART", 50_000
    )  # as it was made
    root = shutil.copytree(FIXTURES / f"format-{version}/run", tmp_path / "run")
    before, units = write_times(root), read_ledger(root).units
    melodask.retry_run(root, scheduler="not an address")
    assert (write_times(root), read_ledger(root).units) == (before, units)
    assert "redone" not in capsys.readouterr().err


def test_a_new_version_of_the_phrases_is_computed_by_a_job_and_not_by_a_retry(
    finished_copy, run_small_job, retry, monkeypatch, capsys
):
    root = finished_copy / "run"
    monkeypatch.setitem(STAGES, "phrases", STAGES["phrases"]._replace(version=99))
    before = write_times(root)
    assert retry(root).status()["complete"]
    assert write_times(root) == before
    assert run_small_job(finished_copy / "music", root, progress=True).status()["complete"]
    assert "This release has a new phrases stage" in capsys.readouterr().err
    assert {KINDS[kind].stage for kind in kinds_of(written_since(root, before))} == {"phrases"}


def test_a_released_run_keeps_its_rough_spellings_until_its_job_is_run_again(
    finished_copy, run_small_job, reference_run, caplog
):
    root, ledger = finished_copy / "run", read_ledger(finished_copy / "run")
    for kind in ("svaras", "phrases_spellings"):
        shutil.rmtree(root / kind)
        ledger.units["phrases"] = [x for x in ledger.units["phrases"] if not x.startswith(kind)]
    write_ledger(root, ledger)
    run, before = melodask.open_run(root), write_times(root)
    assert run.table("groups")["svaras"].all()
    assert run.table("phrases")["svaras"].isna().all()
    assert "rough spellings: `melodask run` it again" in caplog.text
    assert_same_results(run_small_job(finished_copy / "music", root), reference_run)
    assert kinds_of(written_since(root, before)) == {"svaras", "phrases_spellings"}

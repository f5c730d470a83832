"""These tests follow a run through later jobs: its own settings, older results and cleaning."""

import random
import shlex
import shutil

import pandas
import pytest

import melodask
from melodask import RunError
from melodask.store.folder import open_for_writing
from melodask.store.ledger import read_ledger
from melodask.store.schema import FORMAT_VERSION
from melodask.store.units import UnitStore
from tests.explorer.helpers import client_of
from tests.support import samples
from tests.support.faults import before_each_unit
from tests.support.paths import FIXTURES
from tests.support.runs import assert_same_results, write_times, written_since

TABLES = ("recordings", "seeds", "matches", "phrases", "groups", "passages", "svaras", "inputs")
ALL, THREE = ["r0", "r1", "r2", "r3"], ["r0", "r1", "r2"]


def tables_of(run, names=TABLES):
    return [run.table(name).to_csv() for name in names]


@pytest.fixture
def command(run_command, scheduler):
    """This fixture runs a job's command on the shared cluster, and returns what it said."""

    def run(*words):
        status, _, errors = run_command(*words, "--scheduler", scheduler)
        assert status == 0, errors
        return errors

    return run


def test_a_run_goes_on_with_its_own_settings_and_a_change_can_be_taken_back(
    finished_copy, run_small_job, command
):
    root, manifest = finished_copy / "run", samples.write_manifest(finished_copy / "music", THREE)
    run = run_small_job(manifest, root, {"tradition": "hindustani"}, until="candidates")
    settings = run.settings
    samples.write_manifest(finished_copy / "music", ALL)
    said = command("run", root, "--until", "candidates")
    assert ("1 added" in said, "changes" in said, run.settings) == (True, False, settings)
    said = command("run", manifest, "--out", root, "--until", "candidates")
    assert 'tradition changes from "hindustani" to "carnatic"' in said
    assert "recomputes nothing" not in said
    before = write_times(root)
    command(*shlex.split(said.partition("To go back to it: melodask ")[2].splitlines()[0]))
    assert (run.settings, written_since(root, before)) == (settings, [])
    command("run", root, "--until", "candidates", "--set", "seeds.pairs=2")
    assert run.settings == settings | {"seeds.pairs": 2}


def test_a_run_whose_source_has_moved_gives_its_whole_command(finished_copy, run_small_job):
    run_small_job(finished_copy / "music", finished_copy / "run")
    (finished_copy / "music").rename(finished_copy / "moved")
    with pytest.raises(melodask.InputError, match=r"is gone.*--set seeds\.pairs="):
        melodask.run_job(finished_copy / "run")


def test_the_last_finished_results_stay_until_a_later_job_has_finished(
    finished_copy, run_small_job, run_command, command, caplog
):
    root, music = finished_copy / "run", finished_copy / "music"
    run = run_small_job(samples.write_manifest(music, THREE), root)
    melodask.clean_run(root)  # It had the work on all four.
    run.curation.annotate(1, name="yesterday")
    expected, client = tables_of(run), client_of(run)
    last = melodask.open_run(root, last_finished=True)
    assert (tables_of(last), "older" in caplog.text) == (expected, False)
    for until in ("pitch", "refine"):
        run_small_job(samples.write_manifest(music, ALL), root, until=until)
        melodask.clean_run(root)
        assert tables_of(melodask.open_run(root, last_finished=True)) == expected
        status, _, errors = run_command("export", root, "groups")
        assert (status, "--last-finished" in errors) == (1, True)
        status, output, errors = run_command("export", root, "groups", "--last-finished")
        assert (status, "yesterday" in output, "older results" in errors) == (0, True, True)
        for page in (client.get("/").text, client_of(run).get("/group/1").text):
            assert 'id="older"' in page
            assert "yesterday" in page
    command("run", root)
    assert tables_of(last) == tables_of(run) != expected
    assert 'id="older"' not in client.get("/").text
    assert melodask.clean_run(root)["removed_units"]


def test_a_job_that_can_read_nothing_does_not_replace_them(finished_copy, run_small_job):
    root = finished_copy / "run"
    expected = tables_of(melodask.open_run(root), TABLES[:-1])
    for track in (finished_copy / "music").glob("*.tsv"):
        track.unlink()
    assert run_small_job(finished_copy / "music/manifest.csv", root).status()["failures"]
    melodask.clean_run(root)
    assert tables_of(melodask.open_run(root, last_finished=True), TABLES[:-1]) == expected


def test_a_cleaned_run_has_its_results_and_needs_no_work(finished_copy, run_small_job):
    root, music, rng = finished_copy / "run", finished_copy / "music", random.Random(0)
    for settings in ({"search.matches": 3}, {"candidates.moving_share": 0.3}, {}):
        manifest = samples.write_manifest(music, sorted(rng.sample(ALL, 3)))
        run = run_small_job(manifest, root, settings)
    run.curation.annotate(1, name="mine")
    run.draw_sample(pairs=2)
    (root / "notes.txt").write_text("mine")
    others = {p: p.read_bytes() for p in (*root.glob("*.*"), *root.glob("plan/*.json"))}
    expected, before = tables_of(run), write_times(root)
    counted = melodask.clean_run(root, dry_run=True)
    assert write_times(root) == before
    assert melodask.clean_run(root) == counted
    assert len(write_times(root)) == counted["kept_units"] < 0.6 * len(before)
    assert {path: path.read_bytes() for path in others} == others
    assert tables_of(melodask.open_run(root)) == expected
    run_small_job(manifest, root)
    assert written_since(root, before) == []
    run.curation.undo()
    fresh = run_small_job(samples.write_manifest(music, ALL), finished_copy / "fresh")
    assert_same_results(run_small_job(music / "manifest.csv", root), fresh)


def test_a_cleaning_that_is_killed_harms_nothing(finished_copy, run_small_job, monkeypatch):
    root = finished_copy / "run"
    expected = tables_of(run_small_job(finished_copy / "music", root, {"search.matches": 3}))

    def die_halfway(store, name):
        (store.folder(name) / "zarr.json").unlink()
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(UnitStore, "delete", die_halfway)
        melodask.clean_run(root)
    assert tables_of(melodask.open_run(root)) == expected
    with open_for_writing(root), pytest.raises(RunError, match="another job"):
        melodask.clean_run(root)
    assert run_small_job(finished_copy / "music", root).status()["complete"]


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_run_of_each_format_is_whole_after_cleaning(version, tmp_path):
    folder = FIXTURES / f"format-{version}"
    run = melodask.open_run(shutil.copytree(folder / "run", tmp_path / "run"))
    melodask.clean_run(run.path)
    for path in folder.glob("*.parquet"):
        expected = pandas.read_parquet(path)
        pandas.testing.assert_frame_equal(run.table(path.stem)[expected.columns], expected)
    for path in folder.glob("*.answer"):
        assert len(getattr(run, path.stem)(scheduler="not an address"))


def test_a_retry_mends_the_work_of_typical(tmp_path, scheduler, caplog):
    folder = FIXTURES / f"format-{FORMAT_VERSION}"
    run = melodask.open_run(shutil.copytree(folder / "run", tmp_path / "run"))
    store = UnitStore(run.path)
    names = [*store.names("typical_motifs"), *store.names("typical_presence")]
    chunks = [path for name in names for path in store.folder(name).glob("c.*")]
    for chunk in chunks:
        chunk.write_bytes(b"x")
    lost = store.names("raga_answers")[0]
    (store.folder(lost) / "zarr.json").write_text("{")
    melodask.retry_run(run.path, scheduler=scheduler, progress=False)
    assert chunks
    assert all(map(store.is_intact, names))
    assert "`melodask raga` was damaged" in caplog.text
    expected = pandas.read_parquet(folder / "typical.answer")
    pandas.testing.assert_frame_equal(run.typical(scheduler="not an address"), expected)


def test_a_retry_reads_a_file_that_replaces_one_that_failed_late(
    finished_copy, run_small_job, command, monkeypatch
):
    def fail(_, unit):
        if unit.kind == "seeds" and unit.inputs["of"] == bad:
            raise ValueError("this track cannot be mined")

    root, track = finished_copy / "run", finished_copy / "music/r1.tsv"
    bad = read_ledger(root).recordings[1].units["candidates"]
    shutil.rmtree(root / "seeds")
    before_each_unit(monkeypatch, fail)
    advice = run_small_job(finished_copy / "music", root).status(advice=True)["advice"]
    track.write_text("".join(track.read_text().splitlines(keepends=True)[:-50]))
    command(*shlex.split(advice["command"])[1:])
    assert melodask.open_run(root).status()["complete"]

"""These tests check that a run made before the choice of extractor keeps its pitch."""

import shutil

import numpy as np
import pandas
import pytest

import melodask
from melodask import SettingsError
from melodask.settings.extractors import EXTRACTORS
from tests.support import sounds
from tests.support.paths import BEFORE_EXTRACTORS
from tests.support.runs import kinds_of, write_times, written_since


@pytest.fixture
def rerun(run_small_job, tmp_path):
    """This fixture runs the job of a stored run that is older than the choice of extractor.

    Its function returns the run, and the kinds of the units that it wrote.
    """
    shutil.copytree(BEFORE_EXTRACTORS, tmp_path, dirs_exist_ok=True)

    def run_again(**pitch):
        before, settings = (
            write_times(tmp_path / "run"),
            {"candidates.drop_flat": False, "pitch": pitch},
        )
        run = run_small_job(tmp_path / "music", tmp_path / "run", settings, until="candidates")
        return run, kinds_of(written_since(tmp_path / "run", before))

    return run_again


def test_an_earlier_run_keeps_melodia_and_says_so_once(rerun, caplog):
    for _ in range(3):
        run, written = rerun()
        assert (run.settings["pitch.extractor"], written) == ("melodia", set())
    assert caplog.text.count("--set pitch.extractor=network") == 1
    expected = pandas.read_parquet(BEFORE_EXTRACTORS / "contours.parquet")
    pandas.testing.assert_frame_equal(run.table("contours"), expected)


@sounds.needs_essentia
def test_a_query_of_an_earlier_run_is_heard_by_melodia_where_that_is_installed(monkeypatch):
    reader = melodask.open_run(BEFORE_EXTRACTORS / "run")._reader()
    assert reader.pitch_settings.extractor == "melodia"
    monkeypatch.setitem(EXTRACTORS, "melodia", EXTRACTORS["melodia"]._replace(needs="no_essentia"))
    assert reader.pitch_settings.extractor == "network"


@pytest.mark.parametrize("lost", [["request.json"], ["zarr.json"], ["request.json", "zarr.json"]])
def test_an_earlier_run_keeps_melodia_without_its_notes(rerun, tmp_path, lost):
    for name in lost:
        (tmp_path / "run/plan" / name).unlink()
    assert rerun()[1] == set()


@sounds.needs_essentia
def test_a_retry_of_an_earlier_run_makes_melodias_unit_again(
    rerun, tmp_path, scheduler, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    rerun()
    (unit,) = (tmp_path / "run/audio").glob("*/")
    shutil.rmtree(unit)
    run = melodask.retry_run(tmp_path / "run", scheduler=scheduler, progress=False)
    assert list((tmp_path / "run/audio").glob("*/")) == [unit]
    assert run.status()["failures"] == []
    assert rerun()[1] == set()


def test_a_retry_alone_does_not_switch_an_earlier_run(rerun, tmp_path, scheduler):
    before = write_times(tmp_path / "run")
    run = melodask.retry_run(tmp_path / "run", scheduler=scheduler, progress=False)
    assert (run.settings["pitch.extractor"], written_since(run.path, before)) == ("melodia", [])
    assert rerun()[1] == set()


def test_an_earlier_run_switches_for_good_and_every_setting_has_its_own_pitch(rerun):
    with pytest.raises(SettingsError, match=r"from Melodia, and .* needs pitch\.extractor=network"):
        rerun(lowest_hz=100)
    assert rerun(extractor="network")[1] == {"audio", "candidates"}
    run, written = rerun()
    assert (run.settings["pitch.extractor"], written) == ("network", set())
    assert np.diff(run.table("pitch")["time"]) == pytest.approx(1 / 75, abs=2e-6)
    run, written = rerun(highest_hz=250)
    assert written == {"audio", "candidates"}
    assert 200 < run.table("pitch")["pitch_hz"].max() <= 250
    assert rerun(extractor="melodia")[1] == set()
    assert rerun()[0].settings["pitch.extractor"] == "network"

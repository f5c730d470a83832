"""These tests check what the plan of a job counts. None of them measures time."""

import json
import signal
import threading

import pytest

import melodask
from melodask.methods.mining import trial
from melodask.settings import make_settings
from tests.support import samples, sounds
from tests.support.processes import SMALL_OPTIONS


def test_a_plan_counts_what_a_run_finds_and_writes_nothing(
    finished_copy, reference_run, run_command
):
    before = sorted(finished_copy.rglob("*"))
    status, printed, _ = run_command("plan", finished_copy / "music", "--json", *SMALL_OPTIONS)
    forecast, recordings = json.loads(printed), reference_run.table("recordings")
    assert (status, sorted(finished_copy.rglob("*"))) == (0, before)
    assert forecast["recordings"] == len(recordings)
    assert forecast["candidates"] == recordings["candidates"].sum()
    assert forecast["seeds"] == len(reference_run.table("seeds"))
    assert forecast["hours"] == pytest.approx(recordings["duration"].sum() / 3600, rel=1e-3)
    assert forecast["core_hours"] > 0
    phrases_units = reference_run.status()["stages"]["phrases"]["done"]
    assert forecast["stages"]["phrases"]["units"] == phrases_units
    assert make_settings({"cluster": forecast["cluster"]}).cluster.chosen_kind == "slurm"


def test_a_plan_names_what_cannot_be_read_and_sizes_audio(finished_copy, run_command):
    music = finished_copy / "music"
    (music / "manifest.csv").unlink()
    (music / "words.wav").write_text("not audio")
    sounds.write(music / "sung.wav", sounds.sing(sounds.glide(3), 200))
    forecast = melodask.plan_job(music, settings=samples.SMALL)
    assert [failure["unit"] for failure in forecast["failures"]] == ["words"]
    assert forecast["recordings"] == 5


def test_a_plan_of_silence_has_no_search(tmp_path):
    (tmp_path / "silence.tsv").write_text("".join(f"{k / 100}\t0\n" for k in range(500)))
    forecast = melodask.plan_job(tmp_path)
    assert [forecast[key] for key in ("recordings", "seeds", "pairs", "shards")] == [1, 0, 0, 0]


def test_extreme_settings_are_refused_with_no_trial(finished_copy, monkeypatch):
    monkeypatch.setattr(trial, "_try_mining", pytest.fail)
    extreme = {"contour.rate_hz": 250, "candidates.window_seconds": 8, "distance.band": 1}
    with pytest.raises(melodask.SettingsError, match="times the usual work"):
        melodask.plan_job(finished_copy / "music", settings=extreme)


@pytest.mark.parametrize("is_signalled", [True, False])
def test_a_trial_that_goes_on_is_interrupted_or_given_up(finished_copy, monkeypatch, is_signalled):
    def stall(*_):
        if is_signalled:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)
        assert threading.current_thread() is not threading.main_thread()
        is_over.wait(60)

    is_over, earlier = threading.Event(), signal.signal(signal.SIGUSR1, signal.default_int_handler)
    monkeypatch.setattr(trial, "_try_mining", stall)
    monkeypatch.setattr(trial, "_MOST_TRIAL_SECONDS", 60 if is_signalled else 0)
    with pytest.raises(KeyboardInterrupt if is_signalled else melodask.SettingsError):
        melodask.plan_job(finished_copy / "music")
    is_over.set()
    signal.signal(signal.SIGUSR1, earlier)

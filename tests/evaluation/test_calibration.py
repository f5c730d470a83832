"""These tests run the parameter studies on melodies whose answers are known."""

import numpy as np
import pytest

import melodask
from melodask import InputError, SettingsError
from tests.support import sounds

SECONDS = np.arange(4500) / 225


def write_melody(path, cents):
    """This function writes cents at 225 Hz as a pitch file, with a tonic of 200 Hz."""
    np.savetxt(path, np.column_stack([SECONDS, 200 * 2 ** (cents / 1200)]))


@pytest.mark.parametrize(("vibrato_hz", "rate_hz"), [(2, 22.5), (4, 45), (7, 75)])
def test_the_rate_follows_the_speed_of_the_melody(tmp_path, scheduler, vibrato_hz, rate_hz):
    write_melody(tmp_path / "a.tsv", 200 * np.sin(2 * np.pi * vibrato_hz * SECONDS))
    study = melodask.calibrate_rate(tmp_path, scheduler=scheduler, progress=False)
    lags = study.table["lag_ms"] / 1000
    expected = np.cos(2 * np.pi * vibrato_hz * lags) * (1 - lags / 2)
    np.testing.assert_allclose(study.table["median"], expected, atol=0.03)
    assert study.settings["contour.rate_hz"] == pytest.approx(rate_hz, rel=0.12)


@pytest.fixture
def labelled_run_path(tmp_path, run_small_job):
    """This fixture is the path of a run whose flat and moving parts are in `labels.csv`.

    Every other second is held, with a tremor of 7 cents. The rest swings by 100.
    """
    (tmp_path / "music").mkdir()
    write_melody(
        tmp_path / "music/a.tsv", np.where(SECONDS % 2 < 1, 10, 140) * np.sin(35 * SECONDS)
    )
    rows = (f"a;{k},1;{k},9;{['Flat', 'non-flat'][k % 2]}\n" for k in range(20))
    (tmp_path / "labels.csv").write_text("Recording;Start;End;Label\n" + "".join(rows))
    return run_small_job(tmp_path / "music", tmp_path / "run", until="candidates").path


def test_the_flatness_threshold_lies_between_the_two_kinds(
    labelled_run_path, tmp_path, run_small_job
):
    study = melodask.calibrate_flatness(labelled_run_path, tmp_path / "labels.csv")
    assert 10 < study.settings["candidates.movement_cents"] < 90
    assert study.settings["candidates.movement_seconds"] <= 0.2
    assert study.table["area"].max() == pytest.approx(1)
    with pytest.raises(InputError, match="labelled 'flat' and 'non-flat'"):
        melodask.calibrate_flatness(labelled_run_path)
    held = "".join(f"{k}\t{k + 1}\n" for k in range(0, 20, 2))
    (tmp_path / "music/a.flatSegNyas").write_text(held)
    run_small_job(tmp_path / "music", labelled_run_path, study.settings, until="candidates")
    assert melodask.calibrate_flatness(labelled_run_path).table["area"].max() > 0.95


def test_each_study_draws_its_plot_and_names_its_settings(
    labelled_run_path, tmp_path, run_command, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    status, output, _ = run_command("calibrate", "rate", labelled_run_path)
    assert (status, "contour.rate_hz=" in output) == (0, True)
    assert (tmp_path / "rate.png").read_bytes().startswith(b"\x89PNG")
    status, output, _ = run_command(
        "calibrate", "flatness", labelled_run_path, "--labels=labels.csv", "--plot=a.pdf"
    )
    assert (status, "candidates.movement_cents=" in output) == (0, True)
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_wrong_labels_and_options_are_named(labelled_run_path, tmp_path):
    for row, cause in (("b,1,2,flat", "unknown recording 'b'"), ("a,1,2,nyas", "label 'nyas'")):
        (tmp_path / "labels.csv").write_text(f"recording,start,end,label\n{row}")
        with pytest.raises(InputError, match=f"labels.csv: .*{cause}"):
            melodask.calibrate_flatness(labelled_run_path, tmp_path / "labels.csv")
    with pytest.raises(SettingsError, match=r"\.png"):
        melodask.calibrate_rate(labelled_run_path, plot="rate.doc")
    with pytest.raises(InputError, match="labelled as solo"):
        melodask.calibrate_tani(labelled_run_path, tmp_path / "model.json")


@pytest.mark.slow
def test_a_model_learns_the_users_labels_and_a_job_uses_it(tmp_path, run_small_job):
    """The labels are the wrong way round, so the built-in model cannot pass for it."""
    music = tmp_path / "music"
    for folder in ("tani", "non-tani"):
        (music / folder).mkdir(parents=True)
    sounds.write(music / "tani/a.wav", sounds.sing(sounds.glide(12), 200))
    sounds.write(music / "non-tani/b.wav", sounds.drum(12))
    song = sounds.sing(sounds.glide(12, 170), 170)
    sounds.write(music / "c.wav", np.concatenate([sounds.drum(12, 170, seed=1), song]))
    (music / "c.tani").write_text("12 24")
    run = run_small_job(music, tmp_path / "run", until="candidates")
    study = melodask.calibrate_tani(run.path, tmp_path / "model.json")
    scores = study.table.set_index("classifier")
    assert list(scores.index[:5]) == ["tree", "knn", "naive_bayes", "logistic", "svm"]
    assert list(scores.index[5:]) == ["network", "network_of_variances"]
    assert scores["smoothed"][5:].max() > 0.9
    (music / "c.tani").unlink()
    settings = study.settings | {"tani.shortest_seconds": 4}
    solos = run_small_job(music, run.path, settings, until="candidates").table("tani")
    assert solos.to_numpy()[:, :3].tolist() == [["a", 0, 12], ["c", 12, 24]]

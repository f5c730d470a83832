"""These tests aim each kind of output at a run's inputs and at its store."""

import shutil
from pathlib import Path

import pytest

import melodask
from melodask import SettingsError


@pytest.fixture
def music(awkward_run, tmp_path):
    """This fixture is a private copy of the collection of `awkward_run`."""
    return shutil.copytree(awkward_run.path.parent / "music", tmp_path / "music")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_no_output_replaces_an_input_or_the_store(music, run_small_job, tmp_path):
    run = run_small_job(music, tmp_path / "run", until="candidates")
    (tmp_path / "link.png").symlink_to(music / "low.wav")
    (tmp_path / "labels.csv").write_text("recording,start,end\nTodi,1,2\n")
    before, link, labels = contents(tmp_path), tmp_path / "link.png", tmp_path / "labels.csv"
    for path in [*contents(music), *contents(run.path), link, run.path / "ratings.sqlite"]:
        with pytest.raises(SettingsError, match=r"one of the input files|part of the run"):
            run.export("recordings", path, format="csv")
    for write in (
        lambda: run.export("pitch", music / "1.pitch.csv", recording="Todi"),
        lambda: run.export("annotations", music / "1.lab", format="audacity", recording="Todi"),
        lambda: run.nyas(recordings=["Todi"], plot=link),
        lambda: melodask.write_report(run.path, music / "low.wav"),
        lambda: melodask.calibrate_rate(run.path, plot=link),
        lambda: melodask.calibrate_flatness(run.path, plot=link),
        lambda: melodask.calibrate_tani(run.path, music / "manifest.csv"),
        lambda: melodask.train_nyas(run.path, labels, labels),
        lambda: melodask.evaluate_ratings(run.path, plot=link),
    ):
        with pytest.raises(SettingsError, match="one of the input files"):
            write()
    assert contents(tmp_path) == before


def test_a_folder_of_inputs_gets_no_file_if_one_would_be_lost(music, run_small_job, tmp_path):
    for path in music.iterdir():
        if path.suffix in (".mp3", ".opus", ".wav") or path.stem == "manifest":
            path.unlink()
    (music / "labels").mkdir()
    (music / "0.lab").rename(music / "labels/0.lab")
    (music / "0.pitch.csv").rename(music / "0.tsv")
    run, before = run_small_job(music, tmp_path / "run", until="pitch"), contents(music)
    with pytest.raises(SettingsError, match=r"1\.pitch\.csv: is one of the input files"):
        run.export("pitch", music)
    with pytest.raises(SettingsError, match="one of the input files"):
        run.export("annotations", music / "labels/0.lab", format="audacity", recording="0")
    assert contents(music) == before


def test_an_earlier_export_is_replaced_wherever_it_lies(music, run_small_job, tmp_path):
    run = run_small_job(music, tmp_path / "run", until="pitch")
    for path in (
        music / "t.csv",
        music / "out/0.lab",
        run.path / "t.csv",
        run.path / "pitch/t.csv",
    ):
        run.export("recordings", path)
        run.export("annotations", path)
        assert path.read_text().startswith("recording,start,end,")


def test_a_model_is_not_written_under_a_folders_name(awkward_run, run_command, tmp_path):
    for command in (["nyas", "--train", "--save-model"], ["calibrate", "tani", "--to"]):
        status, _, errors = run_command(*command, f"{tmp_path}/models/", awkward_run.path)
        assert (status, "is a folder" in errors) == (2, True)


def test_no_export_replaces_a_job_file_or_what_it_names(music, run_small_job, tmp_path):
    job, link = tmp_path / "study.YML", tmp_path / "link.csv"
    job.write_text('{"source": "music", "ragas": "own.csv", "tani": {"model": "model.txt"}}')
    (tmp_path / "own.csv").write_text("raga,svaras\nMine,S R2 G3 P\n")
    shutil.copy(
        next(Path(melodask.__file__).parent.rglob("tani_model.json")), tmp_path / "model.txt"
    )
    link.symlink_to(job)
    run, before = run_small_job(job, tmp_path / "run", until="pitch"), contents(tmp_path)
    for path in (
        job,
        link,
        tmp_path / "own.csv",
        tmp_path / "model.txt",
        run.path / "edits.sqlite",
    ):
        for table, format in (("recordings", "csv"), ("pitch", "csv"), ("annotations", "eaf")):
            with pytest.raises(SettingsError, match=r"a job file|input files|part of the run"):
                run.export(table, path, format=format, recording="Todi")
    assert contents(tmp_path) == before

"""These tests check `evaluate_raga`, on ragas with planted phrases."""

import shutil

import pandas

import melodask
from melodask.methods.ragas import features


def test_evaluation_leaves_out_titles_and_reports_each_feature(raga_run, worker_options):
    table = melodask.evaluate_raga(raga_run.path, **worker_options).table.set_index("features")
    assert set(table.index) == {
        "all",
        "surface, nearest neighbour",
        "shared_phrases",
        *features.SCALES,
    }
    assert list(table.loc["all"]) == [1, 1, 9]


def test_a_raga_with_one_title_cannot_be_learnt_from_itself(
    raga_run, worker_options, run_small_job, tmp_path
):
    music = shutil.copytree(raga_run.path.parent / "music", tmp_path / "music")
    manifest = pandas.read_csv(music / "manifest.csv")
    manifest.loc[manifest["raga"] == "deskar", "title"] = ["Bandish 1", "bandish02", "BANDISH 3"]
    manifest.to_csv(music / "manifest.csv", index=False)
    run = run_small_job(music, tmp_path / "run", until="candidates")
    scores = melodask.evaluate_raga(run.path, **worker_options).table.iloc[0]
    assert scores["accuracy"] <= 6 / 9 < scores["accuracy_by_exact_title"]

"""These tests score a run's pitch against reference tracks."""

import io
import shutil

import numpy as np
import pandas
import pytest

import melodask
from melodask import InputError
from tests.support.known_pitch import MELODY_HZ, SECONDS


def test_a_run_is_scored_against_the_manifests_references(pitch_run, run_command):
    status, out, errors = run_command("evaluate", "pitch", pitch_run.path, "--format", "csv")
    table = pandas.read_csv(io.StringIO(out), index_col="recording")
    assert (status, list(table.index), set(table["extractor"])) == (
        0,
        ["a", "b", "(mean)"],
        {"network"},
    )
    assert table["raw_pitch_accuracy"].tolist() == pytest.approx([1, 0, 0.5], abs=0.03)
    assert table["raw_chroma_accuracy"].min() > 0.97
    assert table["voicing_false_alarm"].max() < 0.1
    assert "c.tsv: matches no recording of audio" in errors


def test_references_that_cannot_be_used_are_named(pitch_run, tmp_path, caplog, scheduler):
    shutil.copytree(pitch_run.path.parent / "truth", tmp_path, dirs_exist_ok=True)
    np.savetxt(tmp_path / "b.tsv", np.c_[SECONDS, 0 * MELODY_HZ])
    scored = melodask.evaluate_pitch(pitch_run.path, tmp_path)
    assert (scored.failures, scored.table["recording"].tolist()) == (1, ["a", "(mean)"])
    assert "b.tsv: has no voiced frames, so it was left out" in caplog.text
    assert "stray.tsv: matches no recording" in caplog.text
    with pytest.raises(InputError, match="has no reference pitch for a recording such as 'a'"):
        melodask.evaluate_pitch(pitch_run.path, tmp_path / "stray.tsv")
    (tmp_path / "a.tsv").write_text("time,pitch\n")
    with pytest.raises(InputError, match="no recording whose pitch could be scored"):
        melodask.evaluate_pitch(pitch_run.path, tmp_path / "a.tsv")
    assert "a.tsv: holds no rows of numbers" in caplog.text
    audio, options = pitch_run.path.parent / "a.wav", {"scheduler": scheduler, "progress": False}
    alone = melodask.evaluate_pitch(audio, tmp_path / "stray.tsv", **options)
    assert alone.table["raw_pitch_accuracy"][0] > 0.97

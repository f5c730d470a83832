"""These tests export the stretches of a table as audio clips."""

import io

import numpy as np
import pandas
import pytest

from melodask import SettingsError
from tests.support import sounds


@pytest.mark.parametrize("clip_format", ["wav", "mp3"])
def test_export_cuts_a_clip_for_each_row(concert_run, run_command, tmp_path, clip_format):
    folder = tmp_path / "deep/clips"
    options = ("--format", clip_format, "--top", 1, "--to", folder)
    assert run_command("export", concert_run.path, "phrases", *options)[0] == 0
    index = pandas.read_csv(folder / "clips.csv")
    assert set(index["group"]) == {1}
    assert len(index) == len(concert_run.table("phrases").query("group == 1")) > 1
    assert {path.name for path in folder.parent.rglob("*.*")} == {"clips.csv", *index["clip"]}
    for row in index.itertuples():
        samples, _ = sounds.read(folder / row.clip)
        expected = concert_run.listen(row).samples
        assert np.corrcoef(samples[: len(expected)], expected)[0, 1] > 0.98


def test_clips_need_a_folder_and_stretches(concert_run, tmp_path, monkeypatch):
    for name, to, message in (
        ("groups", io.BytesIO(), "name a folder"),
        ("groups", tmp_path / "one.wav", "name a folder"),
        ("recordings", tmp_path / "clips", "holds stretches"),
        ("matches", tmp_path / "clips", "over 50 clips"),
    ):
        monkeypatch.setattr("melodask.results.exports.clips._MOST_CLIPS", 50)
        with pytest.raises(SettingsError, match=message):
            concert_run.export(name, to, format="wav")
    assert not (tmp_path / "clips").exists()

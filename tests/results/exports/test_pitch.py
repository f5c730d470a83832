"""These tests export a run's pitch tracks."""

import io

import numpy as np
import pytest

from melodask.io.formats.pitch import parse_pitch
from melodask.settings import InputSettings


@pytest.mark.parametrize("format", ["csv", "svl"])
def test_exported_tracks_come_back_through_our_reader(pitch_run, tmp_path, format):
    pitch_run.export("pitch", tmp_path, format=format)
    table = pitch_run.table("pitch").query("pitch_hz > 0")
    names = {"a": "a", "b": "b", "=c/d": "=c_d"}
    assert {path.name for path in tmp_path.iterdir()} == {
        f"{n}.pitch.{format}" for n in names.values()
    }
    for recording, rows in table.groupby("recording"):
        path = tmp_path / f"{names[recording]}.pitch.{format}"
        track, _, _, warnings, *_ = parse_pitch(path.read_bytes(), path, InputSettings())
        is_voiced = track.pitch > 0
        np.testing.assert_allclose(track.seconds[is_voiced], rows["time"], atol=2e-5)
        np.testing.assert_allclose(track.pitch[is_voiced], rows["pitch_hz"], atol=2e-3)
        assert (track.unit, warnings) == ("hz", [])
    assert table.set_index(["recording", "time"])["pitch_hz"]["=c/d", 3.0] == 118.921


def test_one_track_is_two_bare_columns_and_several_are_a_table(pitch_run, run_command, tmp_path):
    status, out, errors = run_command("export", pitch_run.path, "pitch", "--recording", "a")
    rows = np.loadtxt(io.StringIO(out), delimiter=",")
    assert (status, errors, rows.shape, rows[150, 1]) == (0, "", (300, 2), 0)
    status, out, errors = run_command("export", pitch_run.path, "pitch")
    assert (status, len(out.splitlines())) == (0, 1001)
    assert out.startswith("recording,time,pitch_hz\n")
    assert "name a folder with --to" in errors
    for options, cause in [(("--format", "svl"), "holds one"), (("--format", "eaf"), "choose csv")]:
        status, _, errors = run_command("export", pitch_run.path, "pitch", *options)
        assert status == 2
        assert cause in errors

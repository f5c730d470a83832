"""This test checks what `melodask inspect` reports of a pitch file and of audio."""

import json

from tests.support import sounds


def test_inspect_prints_what_was_understood(tmp_path, run_command):
    (tmp_path / "a.txt").write_text("200\n0\n210,5\n" * 10)
    status, output, errors = run_command("inspect", tmp_path / "a.txt")
    assert (status, output) == (2, "")
    assert "input.hop" in errors
    report = json.loads(
        run_command("inspect", tmp_path / "a.txt", "--json", "--set=input.hop=0.01")[1]
    )
    assert (report["frames"], report["voiced_frames"], report["median_voiced"]) == (30, 20, 205.25)
    sounds.write(tmp_path / "a.ogg", sounds.sing(sounds.glide(1)), "libopus", 48_000, "stereo")
    status, output, _ = run_command("inspect", tmp_path / "a.ogg")
    assert status == 0
    assert {"audio", "opus", "48000"} <= set(output.split())

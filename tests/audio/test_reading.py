"""These tests cover the errors that come back from the child process that reads audio."""

import sys

import numpy as np
import pytest

from melodask import InputError
from melodask.audio import reading
from tests.audio.checks import decode
from tests.audio.writing import losing, write_stream
from tests.support import sounds


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"<html>404</html>", "is not audio"),
        (np.zeros(9000), "is silent"),
        (np.full(9000, np.nan), "are NaN"),
    ],
)
def test_a_useless_file_is_named_with_its_cause(tmp_path, content, cause):
    if isinstance(content, bytes):
        (tmp_path / "bad.wav").write_bytes(content)
    else:
        sounds.write(tmp_path / "bad.wav", content, "pcm_f32le")
    with pytest.raises(InputError, match=f"bad.wav: .*{cause}"):
        reading.decode_audio(tmp_path / "bad.wav")


def test_a_child_that_crashes_or_hangs_fails_its_file(files, monkeypatch):
    def child(fault):
        script = f"import os, sys, time, melodask.audio.child as c; c.AudioFile = lambda _: {fault}"
        return [sys.executable, "-c", f"{script}; c.main(*sys.argv[1:])"]

    monkeypatch.setattr(reading, "_CHILD_COMMAND", child("os.kill(os.getpid(), 9)"))
    with pytest.raises(InputError, match=r"plain\.wav: its analysis crashed"):
        reading.decode_audio(files["plain.wav"])
    monkeypatch.setattr(reading, "_CHILD_COMMAND", child("time.sleep(1000)"))
    monkeypatch.setattr(reading, "TIMEOUT_SECONDS", 0.2)
    with pytest.raises(InputError, match=r"plain\.wav: its analysis made no progress"):
        reading.decode_audio(files["plain.wav"])


def test_the_facts_say_whether_the_samples_were_repaired(song, files, tmp_path):
    path = write_stream(tmp_path / "gap.webm", song, "libopus", restamp=losing((1, 2)))
    assert reading.decode_audio(path).is_repaired is True
    assert reading.decode_audio(files["song.webm"]).is_repaired is False
    assert reading.measure_audio(path) == pytest.approx(4, abs=0.03)


def test_many_files_are_measured_at_once(files, tmp_path):
    (tmp_path / "words.wav").write_text("no sound here\n" * 50)
    paths, expected = [tmp_path / "words.wav", tmp_path / "absent.mp3", tmp_path], [None] * 3
    for name, path in files.items():
        paths.append(path)
        expected.append(pytest.approx(4, abs=0.06))
        if name in ("plain.wav", "song.flac", "song.mp3", "song.webm"):  # The header says more.
            paths.append(tmp_path / f"cut\n{name}")
            paths[-1].write_bytes(path.read_bytes()[: path.stat().st_size // 2])
            expected.append(pytest.approx(decode(paths[-1])[1].seconds, abs=0.1))
    paths.append(tmp_path / "joined.mp3")  # The header says less.
    paths[-1].write_bytes(2 * files["song.mp3"].read_bytes())
    assert reading.measure_lengths(paths) == [*expected, pytest.approx(8, abs=0.2)]
    assert reading.measure_lengths([]) == []


def test_a_crash_or_hang_loses_only_the_length_of_its_file(files, monkeypatch):
    script = """
import os, sys, time, melodask.audio.child as c
faults = {"crash": lambda: os.kill(os.getpid(), 9), "hang": lambda: time.sleep(1000)}
measure = c.measure_length
c.measure_length = lambda path: faults.get(path.name, lambda: measure(path))()
c.main(*sys.argv[1:])
"""
    monkeypatch.setattr(reading, "_CHILD_COMMAND", [sys.executable, "-c", script])
    monkeypatch.setattr(reading, "TIMEOUT_SECONDS", 1)
    good = files["plain.wav"]
    paths = [good, good.with_name("crash"), good, good.with_name("hang")]
    assert reading.measure_lengths(paths) == [pytest.approx(4), None, pytest.approx(4), None]

"""These tests cover the errors that come back from the child process that reads audio."""

import sys

import numpy as np
import pytest

from melodask import InputError
from melodask.audio import reading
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

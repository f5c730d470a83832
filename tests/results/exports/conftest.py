"""This module has the run that the tests of the exports share."""

import numpy as np
import pytest

from tests.support import sounds

_AUDIO = {
    "a/b": ("a sōng #1 100%.mp3", "libmp3lame", 48_000),
    "a_b": ("low.wav", "pcm_s16le", 22_050),
    "CON": ("speech.opus", "libopus", 16_000),
    "Todi": ("gone.wav", None, None),
    "todi": ("", None, None),
}


@pytest.fixture(scope="session")
def awkward_run(run_small_job, tmp_path_factory):
    """This fixture is a read-only run of pitch files, with ids that clash and audio beside them.

    Each recording has one annotation, from 1 to 2 s, whose label is the recording's id.
    """
    music, seconds = tmp_path_factory.mktemp("awkward") / "music", np.arange(300) / 100
    music.mkdir()
    rows = "id,pitch,audio,tonic_hz,title\n"
    for number, (name, (audio, codec, rate_hz)) in enumerate(_AUDIO.items()):
        hertz = np.where(seconds < 2.5, 200 + number + seconds, 0)
        np.savetxt(music / f"{number}.pitch.csv", np.c_[seconds, hertz], "%.3f", ",")
        (music / f"{number}.lab").write_text(f"1\t2\t{name}\n")
        if codec:
            sounds.write(music / audio, np.zeros(3 * 44_100), codec, rate_hz)
        rows += f"{name},{number}.pitch.csv,{audio},150,தோடி\n"
    (music / "0.ctonic.txt").write_text("150\n")
    (music / "manifest.csv").write_text(rows, "utf-8")
    return run_small_job(music, music.parent / "run", until="candidates")

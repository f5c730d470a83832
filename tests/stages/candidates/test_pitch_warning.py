"""These tests check the warning about pitch that looks unreliable."""

import numpy as np
import pytest

from melodask.io.formats.pitch import PitchTrack
from melodask.settings.extractors import MELODIA, NETWORK
from melodask.stages.candidates.pitch_warning import unreliable_pitch_warning
from tests.support import sounds

LONG_MELODY_HZ = sounds.glide(60)
FRAMES = np.arange(len(LONG_MELODY_HZ))


@pytest.mark.parametrize(
    ("hertz", "description", "remedy"),
    [
        (
            LONG_MELODY_HZ * (1 + (FRAMES % 200 < 50)),
            "59 octave jumps a minute",
            "pitch.highest_hz",
        ),
        (
            np.where(FRAMES % 1000 < 900, 150, LONG_MELODY_HZ),
            "stuck on the drone",
            "a higher pitch.voicing",
        ),
        (
            LONG_MELODY_HZ * (FRAMES < 600),
            "only 10% of the recording is voiced",
            "a lower pitch.voicing",
        ),
    ],
)
def test_unreliable_pitch_is_described_with_what_to_try(hertz, description, remedy):
    track = PitchTrack(FRAMES / 100, hertz, "hz")
    assert description in unreliable_pitch_warning(track, 200, [], NETWORK)
    assert remedy in unreliable_pitch_warning(track, 200, [], NETWORK)
    assert "Try pitch.extractor=network" in unreliable_pitch_warning(track, 200, [], MELODIA)


def test_sound_pitch_and_the_silence_of_a_solo_are_not_doubted():
    assert (
        unreliable_pitch_warning(PitchTrack(FRAMES / 100, LONG_MELODY_HZ, "hz"), 200, [], NETWORK)
        is None
    )
    brief = PitchTrack(FRAMES / 100, LONG_MELODY_HZ * (FRAMES < 1200), "hz")
    assert unreliable_pitch_warning(brief, 200, [(15, 50)], NETWORK) is None


def test_a_job_warns_of_unreliable_pitch_and_keeps_the_warning(run_small_job, tmp_path, caplog):
    np.savetxt(tmp_path / "a.tsv", np.c_[FRAMES / 100, LONG_MELODY_HZ * (1 + (FRAMES % 200 < 50))])
    run = run_small_job(tmp_path, tmp_path / "run", until="candidates")
    assert "a.tsv: its pitch looks unreliable" in caplog.text
    assert "input.prefer=audio" in run.table("recordings")["warnings"][0]

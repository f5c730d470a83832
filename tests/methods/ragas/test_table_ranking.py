"""These tests rank ragas that have the same svaras, and differ only in how they move."""

import numpy as np
import pytest

from melodask.melody.profiles import make_profile
from melodask.melody.ragas import Raga, built_in_ragas
from melodask.melody.ragas.raga import parse_scale
from melodask.melody.transcription import Notes
from melodask.methods.ragas.table_ranking import TableRanker


def chances(ragas, sung):
    """This function ranks the ragas for a melody that goes up and down a scale."""
    semitones = np.tile([svara.semitones for svara in sung.ascent + sung.descent], 10)
    starts = 30 * np.arange(len(semitones))
    profile = make_profile(np.float32(100 * semitones.repeat(30)))
    return TableRanker(ragas).chances(profile, Notes(starts, starts + 30, semitones), "carnatic")


@pytest.mark.parametrize("name", ["Dhirasankarabharanam", "Arabhi", "Kadanakutuhalam", "Abhogi"])
def test_a_raga_s_own_ascent_and_descent_put_it_first(name):
    ragas = [raga for raga in built_in_ragas() if raga.tradition == "carnatic"]
    raga = built_in_ragas().find(name, "carnatic")
    shares = chances(ragas, raga.scale)
    assert shares[ragas.index(raga)] == shares.max()
    assert shares.sum() == pytest.approx(1)


def test_a_raga_with_only_svaras_goes_straight_up_and_down():
    mohanam = built_in_ragas().find("Mohanam", "carnatic")
    bare = Raga("bare", "carnatic", parse_scale("carnatic", "S R2 G3 P D2", "", ""))
    assert list(chances([mohanam, bare], mohanam.scale)) == pytest.approx([0.5, 0.5])

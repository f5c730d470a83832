"""These tests check the candidates of `tradition: hindustani`, which shortens held notes."""

import numpy as np
import pandas
import pytest

from benchmarks.quality import hindustani
from melodask.io.formats.pitch import PitchTrack
from melodask.io.formats.tonics.values import Tonic
from melodask.settings import make_settings
from melodask.settings.traditions import HINDUSTANI
from melodask.stages.candidates.tasks import compute_candidates
from tests.support import planted

SETTINGS = {"tradition": "Hindustani"}


def joined_notes(*pairs):
    """This function makes cents at 100 Hz from notes given as (cents, seconds), with slides."""
    parts = [np.full(round(100 * seconds), float(cents)) for cents, seconds in pairs]
    return np.convolve(np.concatenate(parts), np.ones(9) / 9, "same")


def candidate_columns(cents):
    """This function returns the columns of the candidates unit of some cents at 100 Hz."""
    track = PitchTrack(np.arange(len(cents)) / 100, 150 * 2 ** (cents / 1200), "hz")
    return compute_candidates(track, [], Tonic(150), None, make_settings(SETTINGS)).columns


def test_a_cut_is_no_pause_but_a_pause_is():
    unbroken = joined_notes((0, 5), (400, 8), (700, 0.3), (200, 5))
    assert candidate_columns(unbroken)["is_candidate"].any()
    with_pauses = joined_notes((0, 5), (np.nan, 2), (400, 8), (np.nan, 2), (700, 5))
    assert not candidate_columns(with_pauses)["is_candidate"].any()


def test_one_note_is_no_candidate():
    note = np.concatenate([joined_notes((700, 3), (np.nan, 0.3))] * 6)
    assert not candidate_columns(note + 20 * np.sin(np.arange(len(note)) / 3))["is_candidate"].any()


def test_a_phrase_matches_itself_with_longer_holds_at_its_own_times(run_small_job, tmp_path):
    def phrase(hold):
        return joined_notes((np.nan, 2), (0, 0.3), (900, 0.2), (400, hold), (700, 0.3), (200, 0.3))

    planted.write_pitch(tmp_path / "slow.tsv", np.r_[phrase(2), phrase(7), np.nan], 150)
    (tmp_path / "manifest.csv").write_text("id,pitch,tonic_hz\nslow,slow.tsv,150\n")
    settings = SETTINGS | {"candidates.window_seconds": 1.5, "refine.measure": "similarity"}
    run = run_small_job(tmp_path, tmp_path / "run", settings)
    first, second = run.table("seeds").itertuples()
    assert first.rms_cents < 20
    assert 2 < first.start < 2.5 < 4.5 < first.end < 5.1
    assert 7.1 < second.start < 7.6 < 14.6 < second.end < 15.2
    assert (run.table("matches").query("rank == 1")["refined_distance"] < 20).all()


@pytest.mark.slow
def test_most_real_phrases_hold_a_candidate(real_data, run_small_job, tmp_path):
    settings = SETTINGS | {
        "candidates.window_seconds": HINDUSTANI.defaults["candidates.window_seconds"]
    }
    run = run_small_job(
        real_data / "hindustani" / "manifest.csv", tmp_path, settings, until="candidates"
    )
    covered = hindustani.coverage(run)
    assert len(covered) == len(pandas.read_csv(real_data / "hindustani" / "phrases.csv"))
    assert covered["whole"].mean() >= 0.8

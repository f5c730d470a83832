"""This test checks that a recording has the same seeds when their search is cut into parts."""

from melodask.store.units import UnitStore
from tests.support.runs import assert_same_results


def test_a_long_recording_is_split(finished_copy, run_small_job, reference_run, monkeypatch):
    monkeypatch.setattr("melodask.stages.seeds.plan.PAIRS_IN_A_SEEDS_PART", 1e6)
    run = run_small_job(finished_copy / "music", finished_copy / "other")
    assert len(UnitStore(run.path).names("seeds_part")) >= 8
    assert_same_results(run, reference_run)

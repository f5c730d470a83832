"""This test checks that refinement reuses the distances of an earlier unit."""

from melodask.stages.refine import tasks
from melodask.stages.unit import Unit
from melodask.store.ledger import read_ledger
from melodask.store.units import UnitStore
from tests.support import samples


def test_after_a_recording_is_added_only_new_matches_are_refined(
    finished_copy, run_small_job, monkeypatch
):
    music, out, store = (
        finished_copy / "music",
        finished_copy / "run",
        UnitStore(finished_copy / "run"),
    )
    all_matches = {"search.matches": 1000}  # so that no seed goes into a second block
    run_small_job(music, out, all_matches)
    (earlier,) = read_ledger(out).blocks
    samples.write_collection(music, count=5)
    matches = run_small_job(music, out, all_matches).table("matches")
    block, rows = read_ledger(out).blocks[0], []

    def refine(versions, seeds, *others, **options):
        rows.extend(seeds)
        return real_refine(versions, seeds, *others, **options)

    real_refine = tasks.refine
    monkeypatch.setattr(tasks, "refine", refine)
    inputs = store.require(block.refine).inputs
    reused = tasks.refine_matches(store, Unit("refine", inputs, "", earlier=earlier.refine))
    is_new = (matches["seed"] < matches["seed"].max() - 7) & (matches["recording"] == "r4")
    assert len(rows) == is_new.sum() > 0
    whole = tasks.refine_matches(store, Unit("refine", inputs, ""))
    assert all((reused.columns[cost] == column).all() for cost, column in whole.columns.items())

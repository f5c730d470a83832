"""These tests check that a search has the same results however it is cut into units."""

import shutil

import pytest

from melodask.store.units import Result, UnitStore
from tests.support import samples
from tests.support.runs import SEARCH_KINDS, assert_same_results, write_times, written_since


@pytest.mark.parametrize(("seeds", "candidates"), [(5, 1), (11, 1800)])
def test_results_do_not_depend_on_the_shards(
    finished_copy, run_small_job, reference_run, seeds, candidates
):
    sizes = {"search.seeds_per_shard": seeds, "search.candidates_per_shard": candidates}
    run = run_small_job(finished_copy / "music", finished_copy / "other", sizes)
    assert (
        run.status()["stages"]["search"]["done"]
        > reference_run.status()["stages"]["search"]["done"]
    )
    assert_same_results(run, reference_run)


def test_seeds_left_short_by_their_limits_are_searched_again(
    finished_copy, run_small_job, reference_run
):
    store = UnitStore(finished_copy / "run")
    first = next(n for n in store.names("search_limits") if not store.require(n).inputs["round"])
    inputs, limits = store.require(first).inputs, store.read(first)["limit"]
    for kind in (*SEARCH_KINDS, "refine"):
        for unit in (store.root / kind).glob("*/"):
            shutil.rmtree(unit)
    limits[::3] = 0
    store.write("search_limits", inputs, Result({"limit": limits}, {}))
    assert_same_results(run_small_job(finished_copy / "music", store.root), reference_run)
    assert max(store.require(name).inputs["round"] for name in store.names("search_limits")) > 0


def test_an_added_recording_is_the_only_one_searched_for_old_seeds(finished_copy, run_small_job):
    store, before = UnitStore(finished_copy / "run"), write_times(finished_copy / "run")
    old_blocks = store.names("search_limits")
    samples.write_pitch(finished_copy / "music/r1b.tsv", 9)
    run = run_small_job(
        samples.write_manifest(finished_copy / "music", ["r0", "r1", "r1b", "r2", "r3"]), store.root
    )
    new = written_since(store.root, before)
    assert sum(unit.parent.name in ("pitch", "candidates", "seeds") for unit in new) == 3
    shards = [store.require(f"search-{u.name}").inputs for u in new if u.parent.name == "search"]
    assert {len(shard["recordings"]) for shard in shards if shard["block"] in old_blocks} == {1}
    assert_same_results(run, run_small_job(finished_copy / "music", finished_copy / "fresh"))

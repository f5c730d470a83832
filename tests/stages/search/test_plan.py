"""These tests check that a search has the same results however it is cut into units."""

import shutil

import pytest

from melodask.engine.execution.execute import _Executor
from melodask.settings import make_settings
from melodask.stages.search.plan import many_cores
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


def test_many_cores_share_the_limits_and_refine_later(
    finished_copy, run_small_job, reference_run, monkeypatch
):
    for module in ("search", "refine"):
        monkeypatch.setattr(f"melodask.stages.{module}.plan.many_cores", lambda _: 100)
    monkeypatch.setattr("melodask.stages.search.plan._LEAST_CANDIDATES_IN_A_SAMPLE", 1)
    graphs, run_graph = [], _Executor.run_graph

    def note_graph(executor, units):
        graphs.append({unit.kind for unit in units})
        run_graph(executor, units)

    monkeypatch.setattr(_Executor, "run_graph", note_graph)
    run = run_small_job(finished_copy / "music", finished_copy / "other")
    first = next(kinds for kinds in graphs if "search" in kinds)
    assert first == {"search_sample", *SEARCH_KINDS}
    assert run.status()["complete"]
    assert_same_results(run, reference_run)


@pytest.mark.parametrize(
    ("cluster", "cores"),
    [({}, 0), ({"cores": 8, "jobs": 4}, 0), ({"cores": 8, "max_jobs": 40}, 320)],
)
def test_only_a_large_slurm_cluster_counts(cluster, cores):
    assert many_cores(make_settings({"cluster": cluster})) == cores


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

"""Whole jobs through the Python API."""

import shutil

import pytest

import melodask
from melodask import IncompleteRunError
from melodask.store.units import Result, UnitStore
from tests.support import samples
from tests.support.helpers import assert_same_results, kinds, stamps, written_since

PHRASES = ("phrases_companions", "phrases_cuts", "phrases_links", "phrases")
SEARCH = {"search_limits", "search", "search_merge"}


@pytest.mark.parametrize(("seeds", "candidates"), [(5, 1), (11, 1800)])
def test_results_do_not_depend_on_the_shards(finished, mine, clean, seeds, candidates):
    sizes = {"search.seeds_per_shard": seeds, "search.candidates_per_shard": candidates}
    run = mine(finished / "music", finished / "other", sizes)
    assert run.status()["stages"]["search"]["done"] > clean.status()["stages"]["search"]["done"]
    assert_same_results(run, clean)


def test_a_long_recording_is_split(finished, mine, clean, monkeypatch):
    monkeypatch.setattr("melodask.stages.seeds.plan.PAIRS_IN_A_SEEDS_PART", 1e6)
    run = mine(finished / "music", finished / "other")
    assert len(UnitStore(run.path).names("seeds_part")) >= 8
    assert_same_results(run, clean)


def test_seeds_left_short_by_their_limits_are_searched_again(finished, mine, clean):
    store = UnitStore(finished / "run")
    first = next(n for n in store.names("search_limits") if not store.require(n).inputs["round"])
    inputs, limits = store.require(first).inputs, store.read(first)["limit"]
    for kind in (*SEARCH, "refine"):
        for unit in (store.root / kind).glob("*/"):
            shutil.rmtree(unit)
    limits[::3] = 0
    store.write("search_limits", inputs, Result({"limit": limits}, {}))
    assert_same_results(mine(finished / "music", store.root), clean)
    assert max(store.require(name).inputs["round"] for name in store.names("search_limits")) > 0


def test_stage_by_stage_equals_one_go(finished, mine, clean):
    music, out = finished / "music", finished / "other"
    for stage in ("pitch", "candidates", "seeds"):
        run = mine(music, out, until=stage)
        status = run.status()
        assert status["stages"][stage] == {"done": 4, "failed": 0, "pending": 0}
        assert status["stages"]["search"]["done"] == 0 < status["stages"]["search"]["pending"]
        assert not status["complete"]
        with pytest.raises(IncompleteRunError):
            run.table("matches")
    matches = mine(music, out, until="search").table("matches")
    assert matches["refined_rank"].isna().all()
    assert matches["distance"].equals(clean.table("matches")["distance"])
    assert mine(music, out).status()["complete"]
    assert_same_results(run, clean)


def test_a_finished_run_is_left_as_it_is_and_needs_no_cluster(finished):
    before = stamps(finished / "run")
    options = {"settings": samples.SMALL, "scheduler": "not an address", "until": "seeds"}
    assert melodask.run_job(finished / "music", finished / "run", **options).status()["complete"]
    assert stamps(finished / "run") == before


@pytest.mark.parametrize(
    ("change", "redone"),
    [
        ({"refine.cost": "steep", "search.seeds_per_shard": 3}, set()),
        ({"refine.tolerance_cents": 50}, {"refine"}),
        ({"search.matches": 3}, {*SEARCH, "refine", "phrases_companions"}),
        ({"distance.band": 0.2}, {"seeds", *SEARCH, "refine", "phrases_companions"}),
        ({"candidates.moving_share": 0.9}, {"candidates", "seeds", *SEARCH, "refine", *PHRASES}),
    ],
)
def test_a_changed_setting_redoes_only_later_stages(finished, mine, clean, change, redone, capsys):
    before = stamps(finished / "run")
    run = mine(finished / "music", finished / "run", change, progress=True)
    said_first = capsys.readouterr().err.partition("Keeping")[0]
    assert all(f"{key} changes from" in said_first for key in change)
    assert kinds(written_since(run.path, before)) == redone
    assert not run.table("matches").equals(clean.table("matches"))
    assert_same_results(run, mine(finished / "music", finished / "fresh", change))


def test_an_added_recording_is_the_only_one_searched_for_old_seeds(finished, mine):
    store, before = UnitStore(finished / "run"), stamps(finished / "run")
    old_blocks = store.names("search_limits")
    samples.write_pitch(finished / "music/r1b.tsv", 9)
    run = mine(
        samples.write_manifest(finished / "music", ["r0", "r1", "r1b", "r2", "r3"]), store.root
    )
    new = written_since(store.root, before)
    assert sum(unit.parent.name in ("pitch", "candidates", "seeds") for unit in new) == 3
    shards = [store.require(f"search-{u.name}").inputs for u in new if u.parent.name == "search"]
    assert {len(shard["recordings"]) for shard in shards if shard["block"] in old_blocks} == {1}
    assert_same_results(run, mine(finished / "music", finished / "fresh"))


def test_any_history_of_edits_equals_a_fresh_run(finished, mine, clean):
    music, sizes = finished / "music", {"search.seeds_per_shard": 12}
    samples.write_pitch(music / "r4.tsv", 4)
    history = [["r0", "r2", "r3"], ["r0", "r3", "r4"], ["r0", "r1", "r2", "r3", "r4"]]
    for step, ids in enumerate(history):
        samples.write_pitch(music / "r0.tsv", 10 * (step % 2))
        run = mine(samples.write_manifest(music, ids), finished / "run", sizes)
        assert_same_results(run, mine(music, finished / f"fresh-{step}"))
    run = mine(samples.write_manifest(music, ["r0", "r1", "r2", "r3"]), finished / "run")
    assert_same_results(run, clean)


@pytest.mark.parametrize("kind", ["candidates", "seeds", *sorted(SEARCH), "refine"])
def test_a_damaged_unit_is_never_exported_and_is_mended(finished, mine, clean, kind):
    chunk = min((finished / "run" / kind).glob("*/c.0.0"))
    content = chunk.read_bytes()
    chunk.write_bytes(content[:20] + bytes([content[20] ^ 4]) + content[21:])
    with pytest.raises(IncompleteRunError, match="damaged"):
        melodask.open_run(finished / "run").export("matches", finished / "matches.csv")
    assert not (finished / "matches.csv").exists()
    chunk.unlink()
    assert not melodask.open_run(finished / "run").status()["complete"]
    before = stamps(finished / "run")
    assert_same_results(mine(finished / "music", finished / "run"), clean)
    assert written_since(finished / "run", before) == [chunk.parent]


@pytest.mark.parametrize("file", ["zarr.json", "plan/zarr.json", "seeds/zarr.json"])
def test_damaged_bookkeeping_costs_no_work(finished, mine, clean, file):
    before = stamps(finished / "run")
    (finished / "run" / file).write_text("{")
    assert_same_results(mine(finished / "music", finished / "run"), clean)
    assert stamps(finished / "run") == before


def test_a_failed_shard_blocks_only_its_own_block(finished, mine, clean, monkeypatch):
    from melodask.engine.execution import worker

    def fail_one(root, unit):
        if unit.label == "block 2, shard 1":
            raise worker.UnitFailedError(worker.failure_of(unit, "the node is on fire"))
        worker.run_unit(root, unit)

    music, out, sizes = finished / "music", finished / "other", {"search.seeds_per_shard": 16}
    with monkeypatch.context() as patch:
        patch.setattr("melodask.engine.execution.graph.run_unit", fail_one)
        run = mine(music, out, sizes)
    failure = {"stage": "search", "unit": "block 2, shard 1", "error": "the node is on fire"}
    assert run.status()["failures"] == [failure]
    assert run.status()["stages"]["refine"] == {"done": 1, "failed": 0, "pending": 1}
    with pytest.raises(IncompleteRunError):
        run.table("matches")
    assert mine(music, out, sizes).status()["complete"]
    assert_same_results(run, clean)


def test_a_moved_run_opens_without_its_inputs(finished, clean):
    shutil.rmtree(finished / "music")
    assert_same_results(melodask.open_run((finished / "run").rename(finished / "moved")), clean)


def test_bad_recordings_fail_alone(finished, mine, clean, caplog):
    music = finished / "music"
    (music / "words.tsv").write_text("not a pitch track")
    with (music / "manifest.csv").open("a") as manifest:
        manifest.write("gone,gone.tsv,150\nwords,words.tsv,150\ntoneless,r0.tsv,C#\n")
    run = mine(music, finished / "run")
    errors = {failure["unit"]: failure["error"] for failure in run.status()["failures"]}
    assert errors.keys() == {"gone", "words", "toneless"}
    assert "gone.tsv: no such file" in errors["gone"]
    assert "words.tsv: holds no rows of numbers" in errors["words"]
    assert "has the tonic 'C#'" in errors["toneless"]
    assert run.status()["stages"]["pitch"] == {"done": 4, "failed": 3, "pending": 0}
    recordings = run.table("recordings").set_index("recording")
    assert set(recordings.index[recordings["status"] == "failed"]) == errors.keys()
    assert_same_results(run, clean)
    assert "lacks the recordings that failed (3)" in caplog.text


@pytest.mark.parametrize("hertz", [0, 200])
def test_a_collection_with_no_candidates_is_normal(tmp_path, mine, hertz):
    (tmp_path / "a.tsv").write_text("".join(f"{k / 100}\t{hertz}\n" for k in range(900)))
    run = mine(samples.write_manifest(tmp_path, ["a"]), tmp_path / "run")
    assert run.status()["complete"]
    assert run.table("recordings")[["status", "candidates"]].values.tolist() == [["ok", 0]]
    assert run.table("seeds").empty
    assert run.table("matches").empty


def test_a_collection_of_one_has_fewer_matches_than_asked(tmp_path, mine):
    manifest = samples.write_collection(tmp_path / "music", 1, seconds=8)
    counts = mine(manifest, tmp_path / "run", {"search.matches": 200}).table("matches")["seed"]
    assert 4 < counts.value_counts().min() <= counts.value_counts().max() < 16
    alone = mine(manifest, tmp_path / "run", {"search.other_recordings_only": True})
    assert alone.status()["complete"]
    assert alone.table("matches").empty


def test_seed_and_search_options_reach_the_results(finished, mine, clean):
    limit = float(clean.table("seeds")["distance"].median())
    options = {"seeds.max_distance": limit, "search.other_recordings_only": True}
    run = mine(finished / "music", finished / "run", options)
    seeds, matches = run.table("seeds").set_index("seed"), run.table("matches")
    assert list(seeds["distance"]) == [d for d in clean.table("seeds")["distance"] if d <= limit]
    assert len(matches) == 10 * len(seeds)
    assert (matches["recording"] != matches["seed"].map(seeds["recording"])).all()


def test_ids_never_become_paths(tmp_path, mine):
    ids = [
        "../../escape",
        str(tmp_path / "absolute"),
        "a/b",
        "A/B",
        "CON",
        "x" * 400,
        "rāga",
        "007",
    ]
    samples.write_pitch(tmp_path / "one.tsv", 0, seconds=3)
    rows = "".join(f"{name},one.tsv,150\n" for name in ids)
    (tmp_path / "manifest.csv").write_text("id,pitch,tonic_hz\n" + rows, encoding="utf-8")
    run = mine(tmp_path, tmp_path / "deep/er/run")
    assert set(run.table("matches")["recording"]) == set(ids)
    outside = {path.name for path in tmp_path.rglob("*") if run.path not in path.parents}
    assert outside == {"one.tsv", "manifest.csv", "deep", "er", "run"}

"""These tests run whole jobs through the Python API: in stages, again, and after changes."""

import pytest

import melodask
from melodask import IncompleteRunError
from tests.support import samples
from tests.support.runs import (
    LEVEL_KINDS,
    SEARCH_KINDS,
    assert_same_results,
    kinds_of,
    write_times,
    written_since,
)

PHRASES_KINDS = ("phrases_companions", "phrases_part", *LEVEL_KINDS)
SPELLING_KINDS = ("svaras", "phrases_spellings")


def test_stage_by_stage_equals_one_go(finished_copy, run_small_job, reference_run):
    music, out = finished_copy / "music", finished_copy / "other"
    for stage in ("pitch", "candidates", "seeds"):
        run = run_small_job(music, out, until=stage)
        status = run.status()
        assert status["stages"][stage] == {"done": 4, "failed": 0, "pending": 0}
        assert status["stages"]["search"]["done"] == 0 < status["stages"]["search"]["pending"]
        assert not status["complete"]
        with pytest.raises(IncompleteRunError):
            run.table("matches")
    matches = run_small_job(music, out, until="search").table("matches")
    assert matches["refined_rank"].isna().all()
    assert matches["distance"].equals(reference_run.table("matches")["distance"])
    assert run_small_job(music, out).status()["complete"]
    assert_same_results(run, reference_run)


def test_a_finished_run_is_left_as_it_is_and_needs_no_cluster(finished_copy):
    before = write_times(finished_copy / "run")
    options = {"settings": samples.SMALL, "scheduler": "not an address", "until": "seeds"}
    run = melodask.run_job(finished_copy / "music", finished_copy / "run", **options)
    assert run.status()["complete"]
    assert write_times(finished_copy / "run") == before


@pytest.mark.parametrize(
    ("change", "redone"),
    [
        ({"refine.cost": "steep", "search.seeds_per_shard": 3}, set()),
        ({"refine.tolerance_cents": 50}, {"refine"}),
        ({"search.matches": 3}, {*SEARCH_KINDS, "refine", "phrases_companions"}),
        ({"distance.band": 0.2}, {"seeds", *SEARCH_KINDS, "refine", "phrases_companions"}),
        (
            {"candidates.moving_share": 0.9},
            {"candidates", "seeds", *SEARCH_KINDS, "refine", *PHRASES_KINDS, *SPELLING_KINDS},
        ),
    ],
)
def test_a_changed_setting_redoes_only_later_stages(
    finished_copy, run_small_job, reference_run, change, redone, capsys
):
    before = write_times(finished_copy / "run")
    run = run_small_job(finished_copy / "music", finished_copy / "run", change, progress=True)
    first_output = capsys.readouterr().err.partition("Keeping")[0]
    assert all(f"{key} changes from" in first_output for key in change)
    assert kinds_of(written_since(run.path, before)) == redone
    assert not run.table("matches").equals(reference_run.table("matches"))
    fresh = run_small_job(finished_copy / "music", finished_copy / "fresh", change)
    assert_same_results(run, fresh)


def test_any_history_of_edits_equals_a_fresh_run(finished_copy, run_small_job, reference_run):
    music, sizes = finished_copy / "music", {"search.seeds_per_shard": 12}
    samples.write_pitch(music / "r4.tsv", 4)
    history = [["r0", "r2", "r3"], ["r0", "r3", "r4"], ["r0", "r1", "r2", "r3", "r4"]]
    for step, ids in enumerate(history):
        samples.write_pitch(music / "r0.tsv", 10 * (step % 2))
        run = run_small_job(samples.write_manifest(music, ids), finished_copy / "run", sizes)
        assert_same_results(run, run_small_job(music, finished_copy / f"fresh-{step}"))
    run = run_small_job(
        samples.write_manifest(music, ["r0", "r1", "r2", "r3"]), finished_copy / "run"
    )
    assert_same_results(run, reference_run)


@pytest.mark.parametrize("kind", ["candidates", "seeds", *sorted(SEARCH_KINDS), "refine"])
def test_a_damaged_unit_is_never_exported_and_is_mended(
    finished_copy, run_small_job, reference_run, kind
):
    chunk = min((finished_copy / "run" / kind).glob("*/c.0.0"))
    content = chunk.read_bytes()
    chunk.write_bytes(content[:20] + bytes([content[20] ^ 4]) + content[21:])
    with pytest.raises(IncompleteRunError, match="damaged"):
        melodask.open_run(finished_copy / "run").export("matches", finished_copy / "matches.csv")
    assert not (finished_copy / "matches.csv").exists()
    chunk.unlink()
    assert not melodask.open_run(finished_copy / "run").status()["complete"]
    before = write_times(finished_copy / "run")
    run = run_small_job(finished_copy / "music", finished_copy / "run")
    assert_same_results(run, reference_run)
    assert written_since(finished_copy / "run", before) == [chunk.parent]


@pytest.mark.parametrize("file", ["zarr.json", "plan/zarr.json", "seeds/zarr.json"])
def test_damaged_bookkeeping_costs_no_work(finished_copy, run_small_job, reference_run, file):
    before = write_times(finished_copy / "run")
    (finished_copy / "run" / file).write_text("{")
    run = run_small_job(finished_copy / "music", finished_copy / "run")
    assert_same_results(run, reference_run)
    assert write_times(finished_copy / "run") == before


def test_bad_recordings_fail_alone(finished_copy, run_small_job, reference_run, caplog):
    music = finished_copy / "music"
    (music / "words.tsv").write_text("not a pitch track")
    with (music / "manifest.csv").open("a") as manifest:
        manifest.write("gone,gone.tsv,150\nwords,words.tsv,150\ntoneless,r0.tsv,low\n")
    run = run_small_job(music, finished_copy / "run")
    errors = {failure["unit"]: failure["error"] for failure in run.status()["failures"]}
    assert errors.keys() == {"gone", "words", "toneless"}
    assert "gone.tsv: no such file" in errors["gone"]
    assert "words.tsv: holds no rows of numbers" in errors["words"]
    assert "has the tonic 'low'" in errors["toneless"]
    assert run.status()["stages"]["pitch"] == {"done": 4, "failed": 3, "pending": 0}
    recordings = run.table("recordings").set_index("recording")
    assert set(recordings.index[recordings["status"] == "failed"]) == errors.keys()
    assert_same_results(run, reference_run)
    assert "lacks the recordings that failed (3)" in caplog.text


@pytest.mark.parametrize("hertz", [0, 200])
def test_a_collection_with_no_candidates_is_normal(tmp_path, run_small_job, hertz):
    (tmp_path / "a.tsv").write_text("".join(f"{k / 100}\t{hertz}\n" for k in range(900)))
    run = run_small_job(samples.write_manifest(tmp_path, ["a"]), tmp_path / "run")
    assert run.status()["complete"]
    assert run.table("recordings")[["status", "candidates"]].values.tolist() == [["ok", 0]]
    assert run.table("seeds").empty
    assert run.table("matches").empty


def test_a_collection_of_one_has_fewer_matches_than_asked(tmp_path, run_small_job):
    manifest = samples.write_collection(tmp_path / "music", 1, seconds=8)
    counts = run_small_job(manifest, tmp_path / "run", {"search.matches": 200}).table("matches")[
        "seed"
    ]
    assert 4 < counts.value_counts().min() <= counts.value_counts().max() < 16
    alone = run_small_job(manifest, tmp_path / "run", {"search.other_recordings_only": True})
    assert alone.status()["complete"]
    assert alone.table("matches").empty


def test_seed_and_search_options_reach_the_results(finished_copy, run_small_job, reference_run):
    limit = float(reference_run.table("seeds")["distance"].median())
    options = {"seeds.max_distance": limit, "search.other_recordings_only": True}
    run = run_small_job(finished_copy / "music", finished_copy / "run", options)
    seeds, matches = run.table("seeds").set_index("seed"), run.table("matches")
    assert list(seeds["distance"]) == [
        d for d in reference_run.table("seeds")["distance"] if d <= limit
    ]
    assert len(matches) == 10 * len(seeds)
    assert (matches["recording"] != matches["seed"].map(seeds["recording"])).all()


def test_ids_never_become_paths(tmp_path, run_small_job):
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
    run = run_small_job(tmp_path, tmp_path / "deep/er/run")
    assert set(run.table("matches")["recording"]) == set(ids)
    outside = {path.name for path in tmp_path.rglob("*") if run.path not in path.parents}
    assert outside == {"one.tsv", "manifest.csv", "deep", "er", "run"}


def test_a_changed_cluster_computes_nothing(finished_copy, run_small_job):
    before = write_times(finished_copy / "run")
    run_small_job(
        finished_copy / "music", finished_copy / "run", {"cluster.retries": 5, "cluster.cores": 64}
    )
    assert write_times(finished_copy / "run") == before

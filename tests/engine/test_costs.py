"""What a job will cost, what it did cost, and how far it is. No test here is about seconds."""

import json
from types import SimpleNamespace

import pytest

import melodask
from melodask.engine.progress import pace
from melodask.engine.progress.dashboard import render
from melodask.engine.progress.tally import Tally
from melodask.settings import make_settings
from melodask.stages.plan import Plan
from melodask.stages.refine import tasks
from melodask.stages.search.plan import block_seeds
from melodask.stages.seeds.tasks import melody_of
from melodask.stages.unit import Unit
from melodask.store.ledger import Failure, read_ledger
from melodask.store.schema import kind_of
from melodask.store.units import Record, UnitStore
from tests.support import samples, sounds
from tests.support.processes import SMALL_OPTIONS


def test_a_plan_counts_what_a_run_finds_and_writes_nothing(
    finished_copy, reference_run, run_command
):
    before = sorted(finished_copy.rglob("*"))
    status, printed, _ = run_command("plan", finished_copy / "music", "--json", *SMALL_OPTIONS)
    forecast, recordings = json.loads(printed), reference_run.table("recordings")
    assert (status, sorted(finished_copy.rglob("*"))) == (0, before)
    assert forecast["recordings"] == len(recordings)
    assert forecast["candidates"] == recordings["candidates"].sum()
    assert forecast["seeds"] == len(reference_run.table("seeds"))
    assert forecast["hours"] == pytest.approx(recordings["duration"].sum() / 3600, rel=1e-3)
    assert forecast["core_hours"] > 0
    assert make_settings({"cluster": forecast["cluster"]}).cluster.chosen_kind == "slurm"


def test_a_plan_names_what_cannot_be_read_and_sizes_audio(finished_copy, run_command):
    music = finished_copy / "music"
    (music / "manifest.csv").unlink()
    (music / "words.wav").write_text("not audio")
    sounds.write(music / "sung.wav", sounds.sing(sounds.glide(3), 200))
    forecast = melodask.plan_job(music, settings=samples.SMALL)
    assert [failure["unit"] for failure in forecast["failures"]] == ["words"]
    assert forecast["recordings"] == 5


def test_a_plan_of_silence_has_no_search(tmp_path):
    (tmp_path / "silence.tsv").write_text("".join(f"{k / 100}\t0\n" for k in range(500)))
    forecast = melodask.plan_job(tmp_path)
    assert [forecast[key] for key in ("recordings", "seeds", "pairs", "shards")] == [1, 0, 0, 0]


def test_every_pair_of_a_shard_leaves_the_cascade_once(reference_run):
    store, units = UnitStore(reference_run.path), read_ledger(reference_run.path).units["search"]
    records = [store.require(name) for name in units]
    for shard in (record for record in records if kind_of(record.unit) == "search"):
        starts = {name: melody_of(store.read(name)).starts for name in shard.inputs["recordings"]}
        allowed = sum(
            (abs(starts[name] - start) >= 23).sum() if name == seed_recording else len(starts[name])
            for seed_recording, start in block_seeds(store.require(shard.inputs["block"]).inputs)
            for name in starts
        )
        assert sum(shard.facts["pruning"].values()) == allowed * 9
        assert min(shard.facts["pruning"].values()) >= 0
    table = reference_run.table("pruning")
    counted = sum(sum(record.facts.get("pruning", {}).values()) for record in records)
    assert table.groupby("stage")["pairs"].sum()["search"] == counted > 0
    assert list(table.groupby("stage")["share"].sum()) == pytest.approx([1, 1])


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


def test_the_pace_leaves_out_the_wait_for_workers(monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: clock.now, now=0)
    monkeypatch.setattr(pace, "time", clock)
    units = [Unit("search", {"number": number}, "", weight=2) for number in range(10)]
    records = {}
    states = SimpleNamespace(finished=records.get, failed={})
    job, tally = pace.Pace(units), Tally(Plan(None, None, states, units), units)
    clock.now = 500
    job.note_cores(1)
    assert job.seconds_left is None
    for unit in units[:4]:
        clock.now += 10
        records[unit.name] = Record(unit.name, {}, {"pruning": {"means": 750, "dtw": 250}}, 0, "")
        job.finish(unit, records[unit.name])
        tally.count(unit)
    assert (job.seconds_left, job.pairs_a_second) == (60, 100)
    page = render("<run>", job, tally, [Failure(stage="pitch", unit="<id>", error="<cause>")])
    assert all(shown in page for shown in ("0:01:00", "4 of 10", "75.0", "&lt;id&gt;"))
    assert not any(markup in page for markup in ("<run>", "<id>", "<cause>"))

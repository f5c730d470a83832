"""These tests give whole jobs units that fail, crash or run twice, and unfit workers.

Each job must end with the results of one that had no fault.
"""

import errno
import json
import logging
import os
import shutil
import socket
import sys
from pathlib import Path

import pytest
from distributed import LocalCluster

import melodask
from melodask import IncompleteRunError, SettingsError
from melodask.engine.execution.graph import CONNECTION_LOST, GraphRunner
from melodask.store.units import UnitStore
from tests.support import samples
from tests.support.faults import before_each_unit, make_units_fail
from tests.support.processes import running_process, wait_for
from tests.support.runs import assert_same_results, write_times, written_since
from tests.support.samples import SMALL_SHARDS

TWO_BLOCKS = {"search.seeds_per_shard": 16}
SHARD_LABEL = "block 2, shard 1"


@pytest.fixture
def unsearched_job(finished_copy):
    """This fixture is the source and the run of `finished_copy`, as they were before the search."""
    for kind in ("search_limits", "search", "search_merge", "refine"):
        shutil.rmtree(finished_copy / "run" / kind)
    return finished_copy / "music", finished_copy / "run"


def make_shard_fail(monkeypatch, error, tries, times=1000):
    """This function makes the first tries at one shard's search raise `error`."""
    make_units_fail(monkeypatch, "search", error, tries, times, label=SHARD_LABEL)


def test_a_passing_error_is_retried(
    unsearched_job, run_small_job, reference_run, monkeypatch, tmp_path
):
    make_shard_fail(monkeypatch, OSError(errno.ESTALE, "Stale"), tmp_path / "tries", times=2)
    run = run_small_job(*unsearched_job, TWO_BLOCKS)
    assert (tmp_path / "tries").read_text() == "xxx"
    assert run.status()["complete"]
    assert_same_results(run, reference_run)


def test_a_lasting_error_is_recorded_and_retry_does_only_what_it_held_up(
    unsearched_job, run_small_job, reference_run, monkeypatch, tmp_path, run_command, scheduler
):
    with monkeypatch.context() as patch:
        make_shard_fail(patch, ZeroDivisionError("oops"), tmp_path / "tries")
        run = run_small_job(*unsearched_job, TWO_BLOCKS | {"cluster.retries": 3})
    assert (tmp_path / "tries").read_text() == "xxxx"
    (failure,) = json.loads(run_command("status", run.path, "--json")[1])["failures"]
    assert (failure["unit"], failure["error"]) == (SHARD_LABEL, "ZeroDivisionError('oops')")
    assert failure["host"] == socket.gethostname()
    assert "in run_unit" in failure["traceback"]
    assert f"oops') [on {failure['host']}]" in run_command("status", run.path)[1]
    assert "in run_unit" in run_command("status", run.path, "--tracebacks")[1]
    assert run_command("export", run.path, "matches")[:2] == (1, "")
    before, store = write_times(run.path), UnitStore(run.path)
    blocks = set(store.names("search_limits"))
    assert run_command("retry", run.path, "--scheduler", scheduler)[0] == 0
    redone = sorted(unit.parent.name for unit in written_since(run.path, before))
    # Seeds that the block leaves short could not be planned before.
    later = [store.require(name) for name in set(store.names("search_limits")) - blocks]
    assert all(block.inputs["round"] > 0 for block in later)
    held_up = ["refine", "search", "search_merge"]
    assert redone == sorted(
        [*held_up, *len(later) * ["search_limits", *held_up], "phrases_companions"]
    )
    assert_same_results(run, reference_run)


def test_a_failed_block_does_not_hold_up_the_next_round_of_others(
    unsearched_job, run_small_job, reference_run, monkeypatch, tmp_path
):
    def write_zero_limits(root, unit):
        from melodask.store.units import Result, UnitStore

        if unit.label == "block 1, limits":
            UnitStore(root).write(unit.kind, unit.inputs, Result({"limit": [0] * 16}, {}))

    before_each_unit(monkeypatch, write_zero_limits)
    run_small_job(*unsearched_job, TWO_BLOCKS)
    store = UnitStore(unsearched_job[1])
    for kind in ("search", "search_merge", "refine"):
        shutil.rmtree(store.root / kind)
    make_shard_fail(monkeypatch, ValueError(), tmp_path / "tries")
    assert run_small_job(*unsearched_job, TWO_BLOCKS).status()["stages"]["refine"]["done"] == 2


def test_a_full_disk_stops_the_job_and_retry_ends_it(
    unsearched_job, run_small_job, reference_run, monkeypatch, tmp_path, scheduler
):
    with monkeypatch.context() as patch:
        make_shard_fail(patch, OSError(errno.EDQUOT, "Disk quota exceeded"), tmp_path / "tries")
        with pytest.raises(IncompleteRunError, match=r"No space left.*quota"):
            run_small_job(*unsearched_job, TWO_BLOCKS)
    assert "quota" in melodask.open_run(unsearched_job[1]).status()["failures"][0]["error"]
    assert_same_results(melodask.retry_run(unsearched_job[1], scheduler=scheduler), reference_run)


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind", ["phrases_companions", "phrases_part", "phrases_cuts", "phrases_links", "phrases"]
)
def test_a_failure_in_the_phrases_stage_is_mended_by_a_retry(
    finished_copy, run_small_job, reference_run, monkeypatch, scheduler, kind
):
    with monkeypatch.context() as patch:
        make_units_fail(patch, kind, ValueError("oops"), finished_copy / "tries")
        run = run_small_job(
            finished_copy / "music", finished_copy / "other", {"cluster.retries": 0}
        )
    assert {failure["stage"] for failure in run.status()["failures"]} == {"phrases"}
    with pytest.raises(IncompleteRunError, match="phrases stage"):
        run.table("groups")
    assert_same_results(melodask.retry_run(run.path, scheduler=scheduler), reference_run)


def test_every_unit_runs_twice_at_once(finished_copy, run_small_job, reference_run, monkeypatch):
    def run_twice(root, unit):
        import threading
        from concurrent.futures import ThreadPoolExecutor
        from unittest import mock

        from melodask.engine.execution.worker import run_unit
        from melodask.store.units import UnitStore

        both_written, move = threading.Barrier(2, timeout=60), UnitStore._move_into_place

        def move_together(*arguments):
            both_written.wait()
            move(*arguments)

        together = mock.patch.object(UnitStore, "_move_into_place", move_together)
        with together, ThreadPoolExecutor(2) as pool:
            list(pool.map(run_unit, [root] * 2, [unit] * 2))

    monkeypatch.setattr("melodask.engine.execution.packing.run_unit", run_twice)
    run = run_small_job(finished_copy / "music", finished_copy / "other", {"cluster.retries": 0})
    assert run.status()["complete"]
    assert_same_results(run, reference_run)


@pytest.mark.slow
def test_a_unit_that_crashes_its_process_fails_alone(
    unsearched_job, reference_run, monkeypatch, scheduler
):
    def crash(_, unit):
        import ctypes
        import resource

        if unit.label == "block 2, shard 1":
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            ctypes.string_at(0)

    with monkeypatch.context() as patch:
        before_each_unit(patch, crash)
        settings = samples.SMALL | TWO_BLOCKS | {"cluster.retries": 0}
        run = melodask.run_job(*unsearched_job, settings=settings, workers=1, progress=False)
    (failure,) = run.status()["failures"]
    assert (failure["unit"], failure["host"]) == (SHARD_LABEL, socket.gethostname())
    assert "Segmentation fault" in failure["error"]
    assert "in crash" in failure["traceback"]
    assert run.status()["stages"]["refine"]["done"] == 1
    assert_same_results(melodask.retry_run(run.path, scheduler=scheduler), reference_run)


def test_a_chunk_damaged_during_the_job_is_mended_at_once(
    unsearched_job, run_small_job, reference_run, monkeypatch
):
    def damage(root, unit):
        if unit.kind == "refine" and not (root.parent / "damaged").exists():
            (root.parent / "damaged").touch()
            for chunk in root.glob("candidates/*/c.0.0"):
                chunk.write_bytes(chunk.read_bytes()[::-1])

    before_each_unit(monkeypatch, damage)
    run = run_small_job(*unsearched_job)
    assert (run.path.parent / "damaged").exists()
    assert run.status()["complete"]
    assert_same_results(run, reference_run)


@pytest.mark.slow
def test_workers_of_another_version_are_refused(
    unsearched_job, reference_run, tmp_path, caplog, monkeypatch
):
    other = tmp_path / "other"
    shutil.copytree(Path(melodask.__file__).parent, other / "melodask")
    with (other / "melodask/engine/execution/worker.py").open("a") as source:
        source.write(f"\ndef run_unit(*_):\n    open({str(tmp_path / 'ran')!r}, 'w')\n")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=0, **options, silence_logs=logging.CRITICAL) as cluster:
        address, workers = cluster.scheduler_address, cluster.scheduler.workers
        worker = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        worker += ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", "--no-dashboard"]

        def run_job():
            settings = samples.SMALL | SMALL_SHARDS | {"cluster.address": address}
            return melodask.run_job(*unsearched_job, settings=settings, progress=False)

        with running_process(
            worker, env=os.environ | {"PYTHONPATH": str(other)}, cwd=other
        ) as other_worker:
            wait_for(lambda: workers)
            with pytest.raises(SettingsError, match=r"every worker is refused.*another version"):
                run_job()
            assert other_worker.poll() is None
            with running_process(worker):
                wait_for(lambda: len(workers) == 2)
                skip_first_worker_check(monkeypatch)
                run = run_job()
                assert other_worker.wait(timeout=30) == 0
    assert "is refused: it runs another version" in caplog.text
    assert not (tmp_path / "ran").exists()
    assert run.status()["complete"]
    assert_same_results(run, reference_run)


def skip_first_worker_check(monkeypatch):
    """This function skips the check at a job's start, so that the unfit worker is given tasks."""
    from melodask.engine.execution import graph

    checks, check = [], graph.refuse_unfit_workers

    def all_but_the_first(*arguments):
        checks.append(check(*arguments) if checks else None)

    monkeypatch.setattr(graph, "refuse_unfit_workers", all_but_the_first)


def test_a_failed_shard_blocks_only_its_own_block(
    finished_copy, run_small_job, reference_run, monkeypatch
):
    from melodask.engine.execution import worker

    def fail_shard(root, unit):
        if unit.label == "block 2, shard 1":
            raise worker.UnitFailedError(worker.failure_of(unit, "the node is on fire"))
        worker.run_unit(root, unit)

    music, out, sizes = (
        finished_copy / "music",
        finished_copy / "other",
        {"search.seeds_per_shard": 16},
    )
    with monkeypatch.context() as patch:
        patch.setattr("melodask.engine.execution.packing.run_unit", fail_shard)
        run = run_small_job(music, out, sizes)
    failure = {"stage": "search", "unit": "block 2, shard 1", "error": "the node is on fire"}
    assert run.status()["failures"] == [failure]
    assert run.status()["stages"]["refine"] == {"done": 1, "failed": 0, "pending": 1}
    with pytest.raises(IncompleteRunError):
        run.table("matches")
    assert run_small_job(music, out, sizes).status()["complete"]
    assert_same_results(run, reference_run)


def test_failures_are_saved_when_the_connection_is_lost(finished_copy, run_small_job, monkeypatch):
    def submit_until_a_fault(*arguments):
        for outcomes in submit(*arguments):
            yield outcomes
            if any(fault for _, fault in outcomes):
                raise IncompleteRunError(CONNECTION_LOST)

    submit = GraphRunner.submit
    monkeypatch.setattr(GraphRunner, "submit", submit_until_a_fault)
    monkeypatch.setattr("melodask.engine.execution.execute._SECONDS_BETWEEN_UPDATES", float("inf"))
    make_units_fail(monkeypatch, "pitch", ValueError("oops"), finished_copy / "tries")
    with pytest.raises(IncompleteRunError, match="connection"):
        run_small_job(finished_copy / "music", finished_copy / "new")
    assert "oops" in melodask.open_run(finished_copy / "new").status()["failures"][0]["error"]

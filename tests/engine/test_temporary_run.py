"""These tests check where a study puts its temporary run, and how it reports that run's faults."""

import errno
import tempfile
from pathlib import Path

import pytest

import melodask
from melodask import IncompleteRunError, SettingsError
from melodask.engine import temporary_run
from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.temporary_run import open_or_run
from melodask.store.folder import NoRoomError
from tests.support import samples
from tests.support.faults import make_units_fail


@pytest.fixture
def music(tmp_path, monkeypatch):
    """This fixture is a collection, beside a current folder `here` and a system's folder `tmp`."""
    for name in ("here", "tmp"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "here")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    return samples.write_collection(tmp_path / "music", count=2, seconds=4)


@pytest.fixture
def parent_of_run(music, scheduler):
    """This fixture is a function that makes a temporary run, and names the folder that held it."""

    def find_parent(settings=None):
        with open_or_run(music, settings, WorkerOptions(None, scheduler, False)) as reader:
            assert len(reader.require_contours().entries) == 2
        assert not reader.store.root.exists()
        return reader.store.root.parent.name

    return find_parent


@pytest.fixture
def hide_from_workers(scheduler):
    """This fixture makes some folders invisible on the workers, as another machine's are."""
    from distributed import Client

    def hide(hidden):
        import os

        stat = os.stat = os.__dict__.setdefault("real_stat", os.stat)

        def stat_unless_hidden(path, **options):
            return stat("" if str(path).startswith(hidden) else path, **options)

        if hidden:
            os.stat = stat_unless_hidden

    with Client(scheduler, set_as_default=False) as client:
        yield lambda *folders: client.run(hide, tuple(map(str, folders)))
        client.run(hide, ())


def test_it_lies_where_the_workers_see_it(parent_of_run, hide_from_workers, tmp_path):
    hide_from_workers(tmp_path / "tmp")
    assert parent_of_run() == "here"
    hide_from_workers(tmp_path / "tmp", tmp_path / "here")
    assert parent_of_run() == "music"
    hide_from_workers(tmp_path / "tmp", tmp_path / "here", f"{tmp_path}/music/.")
    with pytest.raises(SettingsError, match=r"workers do not see.*cluster\.scratch"):
        parent_of_run()
    assert not list(tmp_path.glob("*/.melodask-*"))


def test_a_setting_names_its_place(parent_of_run, tmp_path):
    with pytest.raises(SettingsError, match="scratch cannot be written"):
        parent_of_run({"cluster.scratch": str(tmp_path / "scratch")})
    (tmp_path / "scratch").mkdir()
    assert parent_of_run({"cluster.scratch": str(tmp_path / "scratch")}) == "scratch"


@pytest.mark.parametrize(("kind", "parent"), [("local", "tmp"), ("slurm", "here")])
def test_only_local_work_uses_the_systems_folder(music, monkeypatch, kind, parent):
    def stop(_job, root, *_):
        raise InterruptedError(root)

    monkeypatch.setattr(temporary_run, "execute_job", stop)
    with pytest.raises(InterruptedError) as stopped:
        melodask.calibrate_rate(music, settings={"cluster.kind": kind})
    assert Path(stopped.value.args[0]).parent.name == parent


@pytest.mark.parametrize(
    ("kind", "error", "message"),
    [
        ("seeds", ValueError("oops"), r"manifest.csv: r0 failed on .*oops.*; r1 failed"),
        ("pitch", OSError(errno.ENOSPC, "Full"), r"here: No space left.*cluster\.scratch"),
    ],
)
def test_a_fault_is_named_with_no_advice_to_retry(
    music, scheduler, monkeypatch, tmp_path, kind, error, message
):
    make_units_fail(monkeypatch, kind, error, tmp_path / "tries")
    with pytest.raises(IncompleteRunError, match=message) as raised:
        melodask.evaluate_phrases(music, scheduler=scheduler, progress=False)
    assert "retry" not in str(raised.value).replace(str(tmp_path), "")


def test_a_failure_that_the_study_does_not_need_lets_it_go_on(
    music, scheduler, monkeypatch, tmp_path
):
    make_units_fail(monkeypatch, "refine", ValueError("oops"), tmp_path / "tries")
    options = WorkerOptions(None, scheduler, False)
    with open_or_run(music, samples.SMALL, options, until="phrases") as reader:
        assert {failure.stage for failure in reader.ledger.failures} == {"refine"}
        assert reader.groups_unit


def test_a_full_disk_of_another_run_is_blamed_on_that_run(music, scheduler, tmp_path):
    with (
        pytest.raises(IncompleteRunError, match="mine: No space left"),
        open_or_run(music, None, WorkerOptions(None, scheduler, False), until="pitch"),
    ):
        raise NoRoomError(tmp_path / "mine")

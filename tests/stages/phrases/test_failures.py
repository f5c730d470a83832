"""These tests check that a recording that fails in the phrases stage holds up no other."""

import shutil

import pytest

import melodask
from melodask.results.reader import RunReader
from tests.explorer.helpers import client_of
from tests.support.faults import before_each_unit, make_units_fail
from tests.support.runs import assert_same_results


@pytest.fixture
def run_with_fault(copied_job, run_small_job, monkeypatch):
    """This fixture redoes the phrases stage, where a unit fails if `is_faulty` says so."""

    def run(is_faulty):
        def fail(_, unit):
            from melodask.engine.execution.failures import UnitFailedError, failure_of

            if is_faulty(unit):
                raise UnitFailedError(failure_of(unit, "no memory"))

        for pattern in ("p[ah]*/*/", "svaras/*/"):
            for folder in copied_job[1].glob(pattern):
                shutil.rmtree(folder)
        with monkeypatch.context() as patch:
            before_each_unit(patch, fail)
            return run_small_job(*copied_job, {"cluster.retries": 0})

    return run


def failed_units(run):
    return [failure["unit"] for failure in run.status()["failures"]]


@pytest.mark.parametrize("kind", ["phrases_part", "passages_cuts", "svaras"])
def test_the_others_are_grouped_and_a_retry_regroups(
    phrases_run, run_with_fault, worker_options, caplog, kind
):
    run = run_with_fault(lambda unit: (unit.kind, unit.label) == (kind, "three"))
    status = run.status()
    assert (status["complete"], status["stages"]["phrases"]["pending"]) == (False, 0)
    assert failed_units(run) == ["three"]
    others = set(phrases_run.table("phrases")["recording"]) - {"three"}
    assert set(run.table("phrases")["recording"]) == others
    assert run.table("groups")["recordings"].max() == 2
    assert "three: has no phrases, as the phrases stage failed on it: no memory" in caplog.text
    assert melodask.retry_run(run.path, **worker_options).status()["complete"]
    assert_same_results(run, phrases_run)


def test_a_recording_that_cannot_be_read_fails_none_that_it_accompanies(
    phrases_run, run_with_fault
):
    reader = RunReader.open(phrases_run.path)
    unreadable = reader.entries["three"].units["candidates"]
    run = run_with_fault(
        lambda unit: (
            unit.kind == "phrases_part"
            and unreadable in (unit.inputs["of"], *unit.inputs["companions"])
        )
    )
    assert failed_units(run) == ["three"]
    reader = RunReader.open(run.path)
    cuts = [
        reader.store.require(x) for x in reader.store.require(reader.groups_unit).inputs["cuts"]
    ]
    companions = [len(x.inputs["companions"]) for x in cuts if x.inputs["of"] != unreadable]
    assert companions == [len(reader.entries) - 2] * (len(reader.entries) - 1)
    assert list(reader.phrase_gaps) == ["three"]


def test_a_recording_that_fails_only_with_companions_is_cut_alone(run_with_fault, caplog):
    run = run_with_fault(
        lambda unit: (
            (unit.kind, unit.label) == ("phrases_part", "three") and unit.inputs["companions"]
        )
    )
    assert failed_units(run) == ["three"]
    assert "three" in set(run.table("phrases")["recording"])
    assert "three: was cut with no other recording's help" in caplog.text


@pytest.mark.slow
def test_the_command_exits_1_and_every_reader_goes_on_with_a_warning(
    raga_run, run_command, scheduler, monkeypatch, tmp_path
):
    root = shutil.copytree(raga_run.path, tmp_path / "run")
    shutil.rmtree(root / "phrases_cuts")
    make_units_fail(monkeypatch, "phrases_cuts", MemoryError(), tmp_path / "tries", label="r03")
    status, _, errors = run_command("retry", root, "--scheduler", scheduler)
    assert (status, "r03" in errors) == (1, True)
    for command in (
        ("export", root, "phrases", "--to", tmp_path / "phrases.csv"),
        ("raga", root, "--scheduler", scheduler),
    ):
        status, _, errors = run_command(*command)
        assert (status, errors.count("r03: has no phrases")) == (0, 1), errors
    client = client_of(melodask.open_run(root))
    assert "has no phrases" in client.get("/overview").text
    assert client.get("/", follow_redirects=True).status_code == 200

"""These tests check that the choice of a cluster is never made in silence."""

import pytest

import melodask
from melodask.engine.clusters.choice import WorkerOptions, choose_cluster
from melodask.settings import make_settings
from tests.support import samples


@pytest.mark.parametrize(
    ("given", "options", "description", "unused"),
    [
        ({}, {}, "this machine, because no SLURM setting differs", None),
        ({"workers": 2, "retries": 0, "partition": None}, {}, "this machine", None),
        ({"cores": 4}, {}, "this machine, because no SLURM", "cluster.cores"),
        (
            {"walltime": "04:00:00", "min_jobs": 0},
            {},
            "this machine",
            "cluster.min_jobs, cluster.walltime",
        ),
        ({"cores": 8}, {}, "SLURM, because cluster.cores is set", None),
        ({"cores": 4, "kind": "slurm"}, {}, "SLURM, because cluster.kind is slurm", None),
        ({"cores": 8, "workers": 2}, {}, "SLURM", "cluster.workers"),
        (
            {"cores": 8},
            {"workers": 2},
            "this machine, because the number of workers",
            "cluster.cores",
        ),
        (
            {"address": "127.0.0.1:1", "jobs": 2},
            {},
            "scheduler, because cluster.address",
            "cluster.jobs",
        ),
    ],
)
def test_the_choice_has_a_reason_and_names_unused_keys(caplog, given, options, description, unused):
    choice = choose_cluster(make_settings({"cluster": given}).cluster, WorkerOptions(**options))
    choice.warn_of_unused(given)
    assert description in choice.describe()
    assert [message.partition(":")[0] for message in caplog.messages] == [unused] * bool(unused)


def test_a_slurm_key_at_its_default_is_explained_before_any_work(finished_copy, run_command):
    assignments = [f"--set={key}={value}" for key, value in samples.SMALL.items()]
    for command in (["run", "--out", finished_copy / "run"], ["plan"]):
        status, _, errors = run_command(
            *command, finished_copy / "music", *assignments, "--set=cluster.cores=4"
        )
        assert status == 0
        assert "cluster.cores: not used" in errors
        assert "set cluster.kind=slurm" in errors


def test_a_retry_names_only_the_keys_that_it_was_given(finished_copy, caplog):
    melodask.retry_run(finished_copy / "run", progress=False)
    assert "not used" not in caplog.text
    melodask.retry_run(finished_copy / "run", settings={"cluster": {"cores": 4}}, progress=False)
    assert "cluster.cores: not used" in caplog.text


def test_a_job_says_where_it_runs(finished_copy, run_small_job, capsys):
    run_small_job(finished_copy / "music", finished_copy / "new", until="pitch", progress=True)
    assert "Running on an existing scheduler, because" in capsys.readouterr().err

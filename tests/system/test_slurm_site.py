"""These tests submit to two nodes, with accounting and limits: `pytest -m slurm`, as root."""

import re
import tempfile
from pathlib import Path

import pytest

from melodask.store.outcome import read_waiting
from tests.support.processes import wait_for
from tests.support.runs import assert_same_results
from tests.support.slurm_jobs import Job
from tests.support.slurm_site import Site

pytestmark = pytest.mark.slurm
LIMITS = {
    "short": "MaxWall=5",
    "strict": "MaxWall=5 Flags=DenyOnLimit",
    "spent": "GrpTRESMins=cpu=5",
    "narrow": "MaxTRESPerAccount=cpu=1",
    "single": "MaxJobsPerUser=1",
    "few": "MaxSubmitJobsPerUser=2",
}


@pytest.fixture(scope="module")
def site():
    """This fixture is a site with each QOS of `LIMITS`, and an account of two cores."""
    with tempfile.TemporaryDirectory() as folder, Site(Path(folder)) as site:
        for name, limit in LIMITS.items():
            site.run(f"sacctmgr -i add qos {name} {limit}")
        site.run("sacctmgr -i add account music")
        site.run("sacctmgr -i add account small GrpTRES=cpu=2")
        site.run("sacctmgr -i add user root account=music,small")
        site.run(f"sacctmgr -i modify user root set qos+={','.join(LIMITS)}")
        wait_for(lambda: "small" in site.run("scontrol show assoc_mgr flags=assoc"))
        yield site


@pytest.fixture
def job(site, finished_copy):
    """This fixture is a `Job` on the login host, whose own cluster can run nothing."""
    yield Job(finished_copy, prefix=site.on("login"))
    site.run("scancel --user=root")
    wait_for(lambda: not site.run("squeue -h -t PD,R"))


def on_far(*options, account="music", **more):
    """This function returns the settings that send a job to the other cluster."""
    return {"options": ["--clusters=far", *options], "account": account, "interface": None, **more}


def workers_in(site, state):
    """This function returns the node of each worker job in a state, by the job's id."""
    rows = (row.split("|") for row in site.run(f"squeue -h -t {state} -o %i|%N|%j").splitlines())
    return {job_id: node for job_id, node, name in rows if name.endswith("-worker")}


@pytest.mark.parametrize(
    ("qos", "reason"),
    [
        ("short", "QOSMaxWallDurationPerJobLimit"),
        ("strict", "QOSMaxWallDurationPerJobLimit"),
        ("spent", "QOSGrpCPUMinutesLimit"),
        ("narrow", "MaxCpuPerAccount"),
    ],
)
def test_a_job_that_a_limit_would_never_start_is_refused(site, job, qos, reason):
    process = job.submit(**on_far(f"--qos={qos}"))
    assert (process.returncode, reason in process.stderr) == (2, True), process.stderr
    assert (site.run("squeue -h"), job.out.exists()) == ("", False)


@pytest.mark.parametrize(
    ("cluster", "reason"),
    [
        (on_far("--qos=single"), "QOSMaxJobsPerUserLimit"),
        (on_far(account="small"), "AssocGrpCpuLimit"),
    ],
)
def test_a_limit_that_the_driver_itself_fills_ends_the_job(site, job, cluster, reason):
    assert job.submit(**cluster).returncode == 0
    job.end()
    assert re.search(f"{reason}.*beside the driver", job.status()["advice"]["cause"])
    assert site.run("squeue -h") == ""


def test_a_job_waits_out_maintenance_and_goes_on_under_a_limit(site, job, reference_run):
    site.run("scontrol update NodeName=two State=DRAIN Reason=maintenance")
    site.run(
        "scontrol create reservation ReservationName=works StartTime=now Duration=infinite "
        "Users=root Flags=maint,ignore_jobs Nodes=ALL"
    )
    job.hold.touch()
    try:
        process = job.submit(**on_far("--qos=few", jobs=3))
        assert process.returncode == 0, process.stderr
        wait_for(lambda: job.status()["job"]["detail"].startswith("ReqNodeNotAvail"))
        assert job.status()["advice"]["state"] == "running"
        assert "scancel --clusters=far" in job.melodask("retry", job.out).stderr
    finally:
        site.run("scontrol delete ReservationName=works")
        site.run("scontrol update NodeName=two State=RESUME")
    wait_for(lambda: read_waiting(job.out))
    assert "QOSMaxSubmitJobPerUserLimit" in job.melodask("status", job.out).stdout
    wait_for(lambda: workers_in(site, "R"))
    (held,) = workers_in(site, "PD,R")
    site.run(f"scontrol requeuehold {held}")
    assert_same_results(job.end(), reference_run)
    assert f"Worker job {held} is held" in job.log()
    assert site.run("squeue -h") == ""


def test_a_node_is_lost_in_the_middle_of_the_search(site, job, reference_run):
    """This comes last, since the node does not come back."""
    job.submit_held(**on_far(jobs=2))
    wait_for(lambda: all((job.folder / f"held-on-{node}").exists() for node in ("one", "two")))
    assert sorted(workers_in(site, "R").values()) == ["one", "two"]
    site.lose("two")
    run = job.end()
    assert job.status()["complete"], job.log()
    assert_same_results(run, reference_run)
    assert site.run("squeue -h -t PD,R") == ""

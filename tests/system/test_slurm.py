"""These tests run `submit` on the SLURM of deploy/one-node-slurm.sh: `pytest -m slurm`, as root."""

import contextlib
import json
import os
import re
import shutil
import signal
import stat
import subprocess
import tempfile
import time
import urllib.request

import psutil
import pytest
from distributed import Client
from distributed.security import Security

import melodask
from melodask.engine.clusters.credentials import read_credentials
from tests.support.paths import DEPLOY
from tests.support.processes import require_programs, run_in_subprocess, wait_for
from tests.support.runs import assert_same_results, write_times
from tests.support.slurm_jobs import Job

pytestmark = pytest.mark.slurm


def output_of(*arguments):
    """This function runs a program, which must succeed, and returns its output."""
    return subprocess.check_output(list(map(str, arguments)), text=True).strip()


def queued_ids(name="", state=None):
    """This function returns the ids of the queued jobs whose names end so, in a state or any."""
    rows = (row.split() for row in output_of("squeue", "-h", "-o", "%i %T %j").splitlines())
    return [row[0] for row in rows if row[2].endswith(name) and state in (None, row[1])]


def processes_of(job_id, describe=lambda process: process):
    """This function applies `describe` to a job's processes, except those that end meanwhile."""
    descriptions = []
    for row in output_of("scontrol", "listpids", job_id).splitlines()[1:]:
        pid = int(row.split()[0])
        if pid > 0:  # SLURM lists a task that has not started as -1.
            with contextlib.suppress(psutil.NoSuchProcess):
                descriptions.append(describe(psutil.Process(pid)))
    return descriptions


def has_joined(worker_id):
    """This function tells whether a job's nanny and its worker both talk to the scheduler."""
    try:
        connections = processes_of(worker_id, psutil.Process.net_connections)
    except subprocess.CalledProcessError:  # A job counts as running before it has a step to list.
        return False
    return sum(map(bool, connections)) == 2


def driver_of(job_id):
    """This function returns the driver's process in a job."""
    commands = processes_of(job_id, lambda process: (process, process.cmdline()))
    return next(process for process, words in commands if "melodask.cli.batch" in words)


@pytest.fixture(scope="module", autouse=True)
def _one_node_slurm():
    require_programs("apt-get", root=True)
    script = DEPLOY / "one-node-slurm.sh"
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        try:
            patch.setenv(*output_of(script, "start", folder).removeprefix("export ").split("="))
            yield
        finally:
            output_of(script, "stop", folder)


@pytest.fixture
def job(finished_copy):
    """This fixture is a `Job` in `finished_copy`. The test's queue is emptied afterwards."""
    yield Job(finished_copy)
    output_of("scancel", "--partition=main")
    wait_for(lambda: not queued_ids())


def assert_ends_complete(job, reference_run):
    """This function lets a job end, and checks its results and that it leaves nothing behind."""
    run = job.end()
    assert run.status()["complete"], job.log()
    assert queued_ids() == []
    assert "Traceback" not in job.log()
    assert not (job.out / "plan/tls").exists()
    assert_same_results(run, reference_run)


def test_a_submitted_job_is_private_shows_itself_and_ends_clean(job, reference_run):
    job_id = job.submit_held(cores=6, memory="3G", partition="main", account="music")
    shown = run_in_subprocess("status", job.out).stdout
    report = json.loads(run_in_subprocess("status", job.out, "--json").stdout)["job"]
    assert (report["id"], report["state"], report["node"]) == (job_id, "RUNNING", "localhost")
    assert all(report[key] in shown for key in ("id", "log", "ssh"))
    page = re.fullmatch(
        r"ssh -N -L 8787:(127\.0\.0\.1:\d+) -J root@\S+ root@localhost", report["ssh"]
    )
    assert "pairs a second" in urllib.request.urlopen(f"http://{page[1]}/melodask").read().decode()

    (worker_id,) = queued_ids("-worker")
    assert (
        output_of("squeue", "-h", "-j", worker_id, "-o", "%P %a %C %m %l")
        == "main music 6 3G 10:00"
    )
    processes = processes_of(job_id) + processes_of(worker_id)
    assert {link.laddr.ip for p in processes for link in p.net_connections()} == {"127.0.0.1"}

    secrets = job.out / "plan/tls"
    assert [stat.S_IMODE(p.stat().st_mode) & 0o77 for p in (secrets, *secrets.iterdir())] == [0] * 3
    address = re.search(r"tls://\S+", " ".join(" ".join(p.cmdline()) for p in processes))[0]
    with Client(address, security=read_credentials(secrets), set_as_default=False) as owner:
        owner.wait_for_workers(3)
        assert list(owner.nthreads().values()) == [2, 2, 2]
    # This stranger trusts the scheduler, so it is the scheduler that must say no.
    stranger = Security.temporary()
    stranger.tls_ca_file = str(secrets / "cert.pem")
    # In TLS 1.3 the end of the connection can overtake the alert that says why.
    with pytest.raises(OSError, match=r"ALERT_UNKNOWN_CA|SSLEOFError|reset by peer|Broken pipe"):
        Client(address, security=stranger, timeout=2, set_as_default=False)
    with pytest.raises(OSError, match=r"Timed out|closed"):
        Client(address.replace("tls", "tcp"), timeout=2, set_as_default=False)

    for second_job in (job.submit(), run_in_subprocess("retry", job.out)):
        assert (second_job.returncode, "another job" in second_job.stderr) == (2, True)
    assert_ends_complete(job, reference_run)
    assert "ENDED, finished" in run_in_subprocess("status", job.out).stdout


def test_workers_that_are_cancelled_killed_or_out_of_time_are_replaced(job, reference_run):
    job.submit_held()

    def kill(worker_id):
        processes_of(worker_id, lambda process: "slurmstepd" in process.name() or process.kill())

    for end in (
        lambda worker_id: output_of("scancel", worker_id),
        kill,
        lambda worker_id: output_of("scontrol", "update", f"JobId={worker_id}", "EndTime=now+1"),
    ):
        wait_for(lambda: queued_ids("-worker", "RUNNING"))
        (worker_id,) = queued_ids("-worker", "RUNNING")
        wait_for(lambda: has_joined(worker_id))  # noqa: B023
        end(worker_id)
        wait_for(lambda: worker_id not in queued_ids())  # noqa: B023
    assert output_of("squeue", "-h", "-t", "all", "-j", worker_id, "-o", "%T") == "TIMEOUT"
    assert_ends_complete(job, reference_run)


def test_a_driver_out_of_time_carries_on_in_a_new_job(job, reference_run):
    first = job.submit_held(driver_walltime=1)
    before = write_times(job.out)
    wait_for(lambda: time.sleep(0.5) or job.status()["job"]["id"] != first)
    second = job.status()["job"]["id"]
    assert_ends_complete(job, reference_run)
    assert f"Out of wall time: job {second} carries on" in job.log()
    assert before.items() < write_times(job.out).items()


@pytest.mark.parametrize("how", ["cancelled", "killed"])
def test_a_stopped_driver_leaves_no_job_and_is_taken_up_again(job, reference_run, how):
    job_id = job.submit_held(cores=4, jobs=3)  # the node has room for one, so two wait
    if how == "cancelled":
        output_of("scancel", job_id)
    else:
        driver_of(job_id).send_signal(signal.SIGKILL)
    wait_for(lambda: not queued_ids(), 30)
    status = job.status()
    assert not status["complete"]
    assert status["job"]["detail"].startswith("cancelled" if how == "cancelled" else "it left no")
    job.hold.unlink()
    if how == "cancelled":
        assert run_in_subprocess("submit", job.out, cwd=job.folder).returncode == 0
        assert_ends_complete(job, reference_run)
    else:
        process = run_in_subprocess("retry", job.out, "--set=cluster.jobs=1", cwd=job.folder)
        assert (process.returncode, queued_ids()) == (0, []), process.stderr
        assert "job" not in job.status()
        assert_same_results(melodask.open_run(job.out), reference_run)


@pytest.mark.parametrize(
    ("asked", "reason"),
    [
        ({"partition": "nowhere"}, "Invalid partition name"),
        ({"cores": 4000}, "workers' jobs.*not available"),
        ({"memory": "900T"}, "workers' jobs.*not available"),
        ({"walltime": "9-00:00:00", "driver_walltime": 10}, "workers' jobs.*Partition"),
        ({"driver_walltime": "9d"}, "driver's job.*Partition"),
        ({"options": ["--no-such-thing"]}, "unrecognized option"),
    ],
)
def test_a_rejected_request_fails_at_once_with_the_reason(job, run_command, asked, reason):
    job.write(**asked)
    status, output, errors = run_command("submit", job.folder / "job.yaml")
    assert (status, output) == (2, "")
    assert re.fullmatch(f"error: .*{reason}.*\n", errors)
    assert (queued_ids(), job.out.exists()) == ([], False)


def test_workers_that_cannot_start_end_the_job_with_their_last_words(job):
    job.submit(setup=["[[ $SLURM_JOB_NAME != *-worker ]] || no-such-module load python"])
    report = job.end().status()["job"]
    assert "no work done" in report["detail"]
    assert "no-such-module: command not found" in report["detail"]
    assert queued_ids() == []


@pytest.mark.parametrize(
    "name", ["a b'\"$(touch made)`touch made`;%j #rāga\n#SBATCH -p x", "a\\b %j"]
)
def test_paths_and_names_stay_text(finished_copy, job, reference_run, name):
    folder = finished_copy / name
    shutil.copytree(finished_copy / "music", folder / "music")
    odd_job = Job(folder, name)
    process = odd_job.submit(account="$(touch made) x", max_jobs=2, interface=None)
    assert process.returncode == 0, process.stderr
    assert str(odd_job.out / "plan/logs/driver.log") in process.stdout
    assert_ends_complete(odd_job, reference_run)
    assert list((odd_job.out / "plan/logs").glob("worker-*.log"))
    assert not list(finished_copy.rglob("made"))
    assert not os.path.exists("made")

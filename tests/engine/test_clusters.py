"""A cluster without SLURM itself: its settings, its keys, and the keeping of workers."""

import shutil
import stat
from types import SimpleNamespace

import pytest

import melodask
from melodask import RunError, SettingsError
from melodask.engine.clusters import keeper, slurm
from melodask.engine.clusters.credentials import own_credentials, read_credentials
from melodask.engine.progress.pace import Backlog
from melodask.io.collection.source import load_job
from melodask.settings import ClusterSettings, make_settings
from tests.support import samples
from tests.support.paths import DEPLOY, FIXTURES
from tests.support.runs import write_times

LARGE_BACKLOG, SMALL_BACKLOG = Backlog(1000, 1e6), Backlog(1, 1)


def load_cluster_settings(folder, text):
    """This function writes a job file with `text` under `cluster`, and returns those settings."""
    samples.write_collection(folder / "music", count=1, seconds=1)
    (folder / "job.yaml").write_text(f"source: music\ncluster:\n  {text}\n")
    return load_job(folder / "job.yaml", {}).settings.cluster


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("workers: 2", "local"),
        ("retries: 0", "local"),
        ("address: tls://10.0.0.1:8786", "existing"),
        ("partition: main", "slurm"),
        ("kind: SLURM", "slurm"),
        ("{kind: local, partition: main}", "local"),
    ],
)
def test_the_kind_follows_from_the_keys(tmp_path, text, kind):
    assert load_cluster_settings(tmp_path, text).chosen_kind == kind


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("walltime: 12:00:00", "--time=720"),  # YAML 1.1 has numbers in base 60
        ("walltime: 1:30", "--time=2"),
        ("walltime: 90", "--time=90"),
        ("walltime: 2-00:00:00", "--time=2880"),
        ("memory: 1.5 GB", "--mem=1536M"),
        ("cores: 12", "--mem=12G"),
        ("account: 2024", "--account=2024"),
        ("account: 0012", "--account=0012"),
        ("partition: a b; $(c)", "--partition=a b; $(c)"),
        ("options: --qos=long", "--qos=long"),
    ],
)
def test_a_request_says_what_was_written(tmp_path, text, option):
    assert option in slurm.worker_request(load_cluster_settings(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("memory: 16", "with its unit"),
        ("walltime: soon", "12:00:00"),
        ("walltime: 0", "more than nothing"),
        ("kind: existing", "needs cluster.address"),
        ("kind: pbs", "cluster.kind"),
        ("{jobs: 2, max_jobs: 4}", "fixed size"),
        ("{min_jobs: 5, max_jobs: 4}", "no smaller"),
        ("options: [script.sh]", "--NAME"),
        ("dashboard: everywhere", "HOST:PORT"),
        ("partiton: main", "cluster.partition"),
    ],
)
def test_a_wrong_cluster_is_explained(tmp_path, text, message):
    with pytest.raises(SettingsError, match=message):
        load_cluster_settings(tmp_path, text)


@pytest.mark.parametrize("address", [9000, ":9000"])
def test_a_dashboard_without_a_host_stays_on_loopback(address):
    assert make_settings({"cluster.dashboard": address}).cluster.dashboard == "127.0.0.1:9000"


@pytest.mark.parametrize(("name", "kind"), [("slurm-site", "slurm"), ("plain-dask", "existing")])
def test_the_examples_load(tmp_path, name, kind):
    samples.write_collection(tmp_path / "music", count=1, seconds=1)
    shutil.copytree(DEPLOY, tmp_path / "deploy")
    assert load_job(tmp_path / f"deploy/{name}.yaml", {}).settings.cluster.chosen_kind == kind


def test_a_changed_cluster_computes_nothing(finished_copy, run_small_job):
    before = write_times(finished_copy / "run")
    run_small_job(
        finished_copy / "music", finished_copy / "run", {"cluster.retries": 5, "cluster.cores": 64}
    )
    assert write_times(finished_copy / "run") == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("submit music --out new", "no sbatch"),
        ("submit music --out new --set cluster.kind=local", "needs cluster.kind=slurm"),
        ("submit run --out new", "no --out"),
        ("retry run --set seeds.pairs=3", "only cluster settings"),
        ("retry music", "not a"),
    ],
)
def test_a_mistake_is_explained_and_writes_nothing(
    finished_copy, run_command, monkeypatch, arguments, message
):
    monkeypatch.chdir(finished_copy)
    monkeypatch.setenv("PATH", "")
    before = sorted(finished_copy.rglob("*"))
    status, _, errors = run_command(*arguments.split())
    assert (status, message in errors) == (2, True), errors
    assert sorted(finished_copy.rglob("*")) == before


def test_credentials_are_new_private_and_gone_afterwards(tmp_path):
    (tmp_path / "plan").mkdir()
    folder, keys = tmp_path / "plan/tls", set()
    for _ in range(2):
        with own_credentials(tmp_path) as security:
            assert security.require_encryption
            modes = [stat.S_IMODE(path.stat().st_mode) for path in (folder, *folder.iterdir())]
            assert modes == [0o700, 0o600, 0o600]
            keys.add((folder / "key.pem").read_text())
    assert (len(keys), folder.exists()) == (2, False)


def test_a_key_that_others_can_read_is_refused(tmp_path):
    (tmp_path / "plan").mkdir()
    with own_credentials(tmp_path):
        (tmp_path / "plan/tls").chmod(0o755)
        (tmp_path / "plan/tls/key.pem").chmod(0o644)
        with pytest.raises(SettingsError, match="chmod 600"):
            read_credentials(tmp_path / "plan/tls")


def test_a_stored_submission_is_still_shown(monkeypatch):
    monkeypatch.setenv("PATH", "")
    job = melodask.open_run(FIXTURES / "format-3/submitted").status()["job"]
    assert (job["state"], job["detail"]) == ("ENDED", "finished")
    assert job["ssh"] == "ssh -N -L 8787:127.0.0.1:8787 -J user@login user@NODE"


class FakeSlurm:
    """This class stands in for SLURM's queue and for the clock, and drives a keeper."""

    def __init__(self, monkeypatch, folder, **settings):
        self.ids, self.busy, self.messages = set(), set(), []
        self.now, self.submitted, self.job_limit = 0, 0, 100
        monkeypatch.setattr(keeper, "time", SimpleNamespace(monotonic=lambda: self.now))
        monkeypatch.setattr(slurm, "queued", self.queued)
        self.keeper = keeper.Keeper(self, ClusterSettings(**settings), folder, self.messages.append)

    def queued(self, _):
        return [slurm.Queued(job, "RUNNING", "node", "None") for job in self.ids]

    def resize(self, size, *, without):
        self.ids -= set(without)
        while len(self.ids) < min(size, self.job_limit):
            self.submitted += 1
            self.ids.add(str(self.submitted))
        return set(self.ids), ["QOSMaxSubmitJobPerUserLimit"] * (size > self.job_limit)

    def busy_jobs(self):
        return self.busy & self.ids

    def wait(self, seconds, backlog):
        for _ in range(seconds):
            self.now += 1
            self.keeper.tend(backlog)


def test_an_adaptive_cluster_grows_at_once_and_later_sheds_only_idle_jobs(monkeypatch, tmp_path):
    site = FakeSlurm(monkeypatch, tmp_path, max_jobs=6)
    site.wait(1, LARGE_BACKLOG)
    assert len(site.ids) == 6
    site.busy = {"2", "5"}
    site.wait(30, SMALL_BACKLOG)
    assert len(site.ids) == 6
    site.wait(60, SMALL_BACKLOG)
    assert site.ids == {"2", "5"}


def test_a_limit_on_jobs_is_told_once_and_the_job_goes_on(monkeypatch, tmp_path):
    site = FakeSlurm(monkeypatch, tmp_path, jobs=6)
    site.job_limit = 2
    site.wait(600, LARGE_BACKLOG)
    assert (len(site.ids), site.messages) == (
        2,
        ["SLURM rejects a worker job: QOSMaxSubmitJobPerUserLimit"],
    )
    site.job_limit = 6
    site.wait(70, LARGE_BACKLOG)
    assert len(site.ids) == 6


def test_a_job_that_can_get_no_worker_ends_with_the_reason(monkeypatch, tmp_path):
    site = FakeSlurm(monkeypatch, tmp_path, jobs=1)
    site.job_limit = 0
    with pytest.raises(RunError, match="QOSMaxSubmitJobPerUserLimit"):
        site.wait(600, LARGE_BACKLOG)


def test_workers_stay_while_the_controller_is_down(monkeypatch, tmp_path):
    def no_answer(_):
        raise slurm.SlurmError("timed out")

    site = FakeSlurm(monkeypatch, tmp_path, jobs=3)
    site.wait(1, LARGE_BACKLOG)
    monkeypatch.setattr(slurm, "queued", no_answer)
    site.wait(600, LARGE_BACKLOG)
    assert (site.ids, site.messages) == ({"1", "2", "3"}, ["SLURM does not answer: timed out"])

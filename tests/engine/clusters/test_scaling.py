"""These tests check how worker jobs are kept in the queue, with a stand-in for SLURM."""

from types import SimpleNamespace

import pytest

from melodask import RunError
from melodask.engine.clusters import scaling, slurm
from melodask.engine.progress.pace import Backlog
from melodask.settings import ClusterSettings

LARGE_BACKLOG, SMALL_BACKLOG = Backlog(1000, 1e6), Backlog(1, 1)


class FakeSlurm:
    """This class stands in for SLURM's queue and for the clock, and drives a scaler."""

    def __init__(self, monkeypatch, folder, **settings):
        self.ids, self.busy, self.messages = set(), set(), []
        self.now, self.submitted, self.job_limit = 0, 0, 100
        monkeypatch.setattr(scaling, "time", SimpleNamespace(monotonic=lambda: self.now))
        monkeypatch.setattr(slurm, "queued_jobs", self.queued)
        self.scaler = scaling.WorkerScaler(
            self, ClusterSettings(**settings), folder, self.messages.append
        )

    def queued(self, _):
        return [slurm.QueuedJob(job, "RUNNING", "node", "None") for job in self.ids]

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
            self.scaler.scale_workers(backlog)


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
    monkeypatch.setattr(slurm, "queued_jobs", no_answer)
    site.wait(600, LARGE_BACKLOG)
    assert (site.ids, site.messages) == ({"1", "2", "3"}, ["SLURM does not answer: timed out"])

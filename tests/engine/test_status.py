"""This test checks that a run's status shows a SLURM job of an earlier release."""

import melodask
from tests.support.paths import FIXTURES


def test_a_stored_submission_is_still_shown(monkeypatch):
    monkeypatch.setenv("PATH", "")
    job = melodask.open_run(FIXTURES / "format-3/submitted").status()["job"]
    assert (job["state"], job["detail"]) == ("ENDED", "finished")
    assert job["ssh"] == "ssh -N -L 8787:127.0.0.1:8787 -J user@login user@NODE"

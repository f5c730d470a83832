"""This test runs the demo, and checks that its score can fail."""

import re

import pytest

import melodask
from melodask.demo.report import count_found_occurrences
from melodask.demo.synthesis import synthesise
from tests.support.processes import assert_demo_succeeded, run_in_subprocess


@pytest.mark.slow
def test_the_demo_finds_what_it_planted_and_its_score_can_fail(tmp_path):
    process = run_in_subprocess("demo", cwd=tmp_path)
    assert process.returncode == 0, process.stderr
    assert_demo_succeeded(process.stdout)
    assert re.search(r"Dashboard: http://127\.0\.0\.1:\d+/status", process.stderr)

    run = melodask.open_run(tmp_path / "runs/demo")
    occurrences = [row for performance in synthesise() for row in performance.planted]
    matches = run.table("matches")
    matches["seed"] = matches["seed"].sample(frac=1, random_state=0).to_numpy()
    assert (
        count_found_occurrences(occurrences, run.table("seeds"), matches)["found"].sum()
        < len(occurrences) / 2
    )

    job = run.path / "collection/job.yaml"
    job.write_text(job.read_text().replace("matches: 20", "matches: 1"))
    process = run_in_subprocess("demo", cwd=tmp_path)
    assert process.returncode == 1
    assert "error: the demo found under 90% of what it planted" in process.stderr

    broken = next((run.path / "collection").glob("*.wav"))
    broken.write_bytes(b"")
    process = run_in_subprocess("demo", cwd=tmp_path)
    assert process.returncode == 1
    assert f"{broken.name}: is empty" in process.stderr
    assert "Next:" not in process.stdout

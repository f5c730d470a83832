"""The commands, as a user runs them."""

import json
import re
import subprocess
import sys

import pytest

import melodask
from melodask.demo.report import score
from melodask.demo.synthesis import synthesise
from tests.support import samples
from tests.support.processes import SMALL_OPTIONS, assert_demo_succeeded, run_in_subprocess
from tests.support.runs import assert_same_results


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run music --out new --set seeds.pars=3", "'seeds.pars': did you mean 'seeds.pairs'"),
        ("run music --out new --set seeds.pairs", "KEY=VALUE"),
        ("run music --out new --until serch", "unknown stage 'serch'"),
        ("run music --out new --workers 0", "at least 1"),
        ("run music --out new --workers 1 --scheduler x", "cannot go with"),
        ("run music", "give --out"),
        ("run nothing.csv --out new", "nothing.csv: no such file"),
        ("run music/r0.tsv --out new", "r0.tsv: has no header"),
        ("run run --out new", "holds no audio, no pitch files"),
        ("run music --out music", "holds other files"),
        ("run music --out music/r0.tsv", "is a file"),
        ("run music --out music/r0.tsv/x", "cannot be written"),
        ("demo --out music", "holds other files"),
        ("demo --out run", "another collection"),
        ("status new", "no such run"),
        ("status music", "not a melodask run"),
        ("export run seed", "unknown table"),
        ("export run seeds --to music/r0.tsv/x", "cannot be written"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(
    finished_copy, run_command, monkeypatch, arguments, message
):
    monkeypatch.chdir(finished_copy)
    status, output, errors = run_command(*arguments.split())
    assert (status, output) == (2, "")
    assert re.fullmatch(f"error: .*{message}.*\n", errors)
    assert not (finished_copy / "new").exists()


def test_a_failed_recording_gives_status_1_and_the_rest(finished_copy, run_command):
    samples.write_manifest(finished_copy / "music", ["r0", "r1", "r2", "r3", "[red]gone"])
    status, output, errors = run_command(
        "run", finished_copy / "music", "--out", finished_copy / "run", *SMALL_OPTIONS
    )
    assert (status, output) == (1, "")
    assert re.search(r"failed: \[red\]gone \(pitch\): .*gone.tsv: no such file", errors)
    assert "[red]gone" in run_command("status", finished_copy / "run")[1]
    report = json.loads(run_command("status", finished_copy / "run", "--json")[1])
    assert not report["complete"]
    assert [failure["unit"] for failure in report["failures"]] == ["[red]gone"]
    status, output, errors = run_command("export", finished_copy / "run", "seeds")
    assert (status, len(output.splitlines())) == (0, 33)
    assert errors.count("warning: ") == 1


@pytest.mark.slow
def test_a_script_with_no_main_guard_and_three_workers(finished_copy, reference_run):
    script = f"""
import os, melodask
for name in ("MKL_NUM_THREADS", "__DASK_PARENT_PID"):  # left by the tests' own cluster
    os.environ.pop(name, None)
before = dict(os.environ)
melodask.run_job("music", "other", settings={samples.SMALL}, workers=3, progress=False)
print(before.items() - os.environ.items(), os.environ.get("MKL_NUM_THREADS"))
"""
    (finished_copy / "script.py").write_text(script)
    process = subprocess.run(
        [sys.executable, "script.py"], cwd=finished_copy, capture_output=True, text=True
    )
    assert (process.stdout, process.stderr) == ("set() None\n", "")
    assert_same_results(melodask.open_run(finished_copy / "other"), reference_run)


def test_help_imports_nothing_heavy():
    script = "import sys, melodask.cli.app; print({'dask', 'numba', 'numpy'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_the_driver_does_not_import_numba():
    script = "import sys, melodask.api.jobs; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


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
    assert score(occurrences, run.table("seeds"), matches)["found"].sum() < len(occurrences) / 2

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

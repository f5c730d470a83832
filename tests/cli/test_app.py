"""These tests check the commands' exit statuses, their messages, and what they import."""

import json
import re
import subprocess
import sys

import pytest

from tests.support import samples
from tests.support.processes import SMALL_OPTIONS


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
        ("run run/zarr.json --out new", "zarr.json: has no header"),
        ("run run/pitch --out new", "is a run"),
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


def test_help_imports_nothing_heavy():
    script = "import sys, melodask.cli.app; print({'dask', 'numba', 'numpy'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"

"""These tests use the functions that run jobs from a new process, as a user's script does."""

import subprocess
import sys

import pytest

import melodask
from tests.support import samples
from tests.support.runs import assert_same_results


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
    run = melodask.open_run(finished_copy / "other")
    # The samples' random pitch is not in their raga, so a tonic is rightly doubted.
    doubted = run.table("recordings").dropna(subset="warnings")
    warnings = "".join(f"{row.file}: {row.warnings}\n" for row in doubted.itertuples())
    assert (process.stdout, process.stderr) == ("set() None\n", warnings)
    assert all(text.startswith("its tonic of") for text in doubted["warnings"])
    assert_same_results(run, reference_run)


def test_the_driver_does_not_import_numba():
    script = "import sys, melodask.api.jobs; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"

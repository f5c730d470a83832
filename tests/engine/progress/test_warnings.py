"""This test checks that a job warns of recordings that are duplicates."""

import shutil

import numpy as np

from tests.support import samples
from tests.support.runs import recordings_by_id


def test_copies_and_excerpts_are_warned_of(tmp_path, run_small_job, caplog):
    samples.write_collection(tmp_path, count=3, seconds=40).unlink()
    shutil.copy(tmp_path / "r0.tsv", tmp_path / "same.tsv")
    excerpt = np.loadtxt(tmp_path / "r1.tsv")[900:3000]
    np.savetxt(tmp_path / "excerpt.csv", excerpt - [excerpt[0, 0], 0], delimiter=",")
    warnings = recordings_by_id(run_small_job(tmp_path, tmp_path / "run", until="candidates"))[
        "warnings"
    ].dropna()
    assert list(warnings.index) == ["r1", "same"]
    assert "same.tsv: is a duplicate of r0" in caplog.text
    assert "r1.tsv: looks like a duplicate of excerpt" in caplog.text

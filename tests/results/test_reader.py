"""This test checks that reading a run needs only its folder."""

import shutil

import melodask
from tests.support.runs import assert_same_results


def test_a_moved_run_opens_without_its_inputs(finished_copy, reference_run):
    shutil.rmtree(finished_copy / "music")
    moved = (finished_copy / "run").rename(finished_copy / "moved")
    assert_same_results(melodask.open_run(moved), reference_run)

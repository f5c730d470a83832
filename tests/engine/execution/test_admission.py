"""This test checks that a worker gets no work unless it sees the run."""

import pytest

from melodask.engine.execution.admission import guarded_call


def test_a_worker_that_does_not_see_the_run_is_refused(tmp_path):
    with pytest.raises(ConnectionRefusedError, match="does not see"):
        guarded_call(tmp_path / "elsewhere")(b"")

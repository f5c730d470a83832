"""These tests check that an unfinished run says why, and that its advice finishes it."""

import shlex

import pytest

import melodask
from melodask.cli.options import parse_settings
from melodask.results.advice import Lack, advise, rerun_command
from melodask.results.reader import RunReader
from melodask.settings import make_settings
from melodask.store.ledger import read_ledger
from melodask.store.request import Submission, read_request, write_request, write_submission
from tests.support.runs import assert_same_results
from tests.support.unfinished import WAYS, follow, left_unfinished

_HAVE_MATCHES = ("failed recording", "removed recording", "all failed", "later job")


@pytest.mark.parametrize("way", WAYS)
def test_status_and_errors_give_the_cause_and_a_command_that_finishes_the_run(
    way, finished_copy, run_small_job, run_command, scheduler, reference_run
):
    run = melodask.open_run(finished_copy / "run")
    with left_unfinished(way, finished_copy, run_small_job):
        status = run.status(advice=True)
        advice = status["advice"]
        assert (status["complete"], advice["state"]) == (False, WAYS[way].state)
        assert WAYS[way].cause in advice["cause"]
        assert f": {advice['command']}\n" in run_command("status", run.path)[1]
        if way not in _HAVE_MATCHES:
            with pytest.raises(melodask.IncompleteRunError) as error:
                RunReader.open(run.path).require("search", "refine", purpose="this")
            assert f"{advice['cause']} {advice['remedy']}: `{advice['command']}`" in str(
                error.value
            )
    follow(advice["command"], run_command, scheduler)
    assert run.status(advice=True).keys() == {"complete", "stages", "failures"}
    assert run.status()["complete"]
    assert_same_results(run, reference_run)


@pytest.mark.parametrize(
    ("outcome", "is_queued", "state", "verb"),
    [
        ("", True, "running", "status"),
        ("", None, "running", "status"),
        ("", False, "killed", "submit"),
        ("cancelled", False, "stopped", "submit"),
        ("stopped: no such partition", None, "stopped", "submit"),
    ],
)
def test_a_submitted_job_is_submitted_again(finished_copy, outcome, is_queued, state, verb):
    root = (finished_copy / "run").rename(finished_copy / "my run")
    fields = dict.fromkeys(["folder", "user", "login_host", "dashboard"], "")
    write_submission(root, Submission(is_retry=False, outcome=outcome, **fields))
    advice = advise(root, read_ledger(root), Lack(within=True, beyond=False), is_queued=is_queued)
    assert advice["state"] == state
    assert shlex.split(advice["command"]) == ["melodask", verb, str(root)]


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"tradition": "hindustani", "tani.remove": True, "distance.scalings": [0.9, 1]},
        {"tani.remove": False, "tani.by_tradition": True, "phrases.threshold": 1e-05},
        {
            "cluster.partition": "no",
            "cluster.walltime": "10:00:00",
            "cluster.setup": ["a 'b', c: #d"],
        },
    ],
)
def test_the_whole_command_has_the_settings_of_the_job(finished_copy, given):
    root, settings = finished_copy / "run", make_settings(given).dotted()
    write_request(root, read_request(root).model_copy(update={"settings": settings}))
    assignments = shlex.split(rerun_command(root))[6::2]
    assert make_settings(parse_settings(assignments)).dotted() == settings
    assert {text.partition("=")[0] for text in assignments} <= {*given, "tani.by_tradition"}

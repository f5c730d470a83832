"""This test checks that the options of `melodask find` reach the similarity method."""

import pytest

import melodask
from tests.support.planted import PLACES, QUERY, QUERY_OPTIONS, places_of
from tests.support.processes import read_printed_csv


def test_the_similarity_options_choose_that_method(run_command, planted_run):
    options = ("--normalisation", "tetrachord", "--hold", 0, "--complexity", "none", "--top", 6)
    status, out, _ = run_command(
        "find", planted_run.path, *QUERY_OPTIONS, *options, "--format", "csv"
    )
    assert (status, set(places_of(read_printed_csv(out)))) == (0, set(PLACES) - {QUERY})
    best, cache = read_printed_csv(out).iloc[0], planted_run._reader().cache
    pair = (
        cache.contour(stretch.recording.lstrip("'"))[
            round(stretch.start * 100) : round(stretch.end * 100)
        ]
        for stretch in (QUERY, best)
    )
    expected = melodask.phrase_distance(*pair, normalisation="tetrachord")
    assert best["distance"] == pytest.approx(expected, abs=1e-3)

"""This test runs `melodask evaluate nyas` on synthetic alaps."""

import pytest

from melodask.melody.classifiers import CLASSIFIERS
from tests.support.processes import read_printed_csv


@pytest.mark.slow
def test_evaluation_puts_the_methods_above_chance(run_command, alap_run, alap_labels):
    status, out, _ = run_command(
        "evaluate", "nyas", alap_run.path, "--labels", alap_labels, "--format", "csv"
    )
    table = read_printed_csv(out)
    assert (status, len(table), set(table["recordings"])) == (0, 1 + 2 * 3 * 6 + 3, {4})
    scores = table.groupby("classifier")[["boundary_f", "label_f"]].max()
    assert (scores.loc[["rule", *CLASSIFIERS]] > scores.loc["random frames"] + 0.15).all(axis=None)
    assert scores.loc["dtw-knn", "boundary_f"] > scores.loc["random lengths", "boundary_f"]

"""This test compares the scores of phrase discovery with the reference implementation's."""

import numpy as np
import pandas
import pytest

from benchmarks.support.marked_phrases import scoring
from melodask.methods.scoring.phrases import discovery_scores


@pytest.mark.parametrize("seed", range(5))
def test_scores_equal_the_reference(shared_folder, seed):
    rng, score = np.random.default_rng(seed), scoring()

    def spans(column):
        starts = 2 * np.arange(60) + rng.uniform(0, 0.8, 60)
        labels = rng.permutation(np.arange(60) % 12)
        table = {"recording": np.repeat(["a", "b"], 30), "start": starts, "end": starts + 1.5}
        return pandas.DataFrame(table | {column: labels})

    groups, labelled = spans("group"), spans("label")
    expected = score.discovery_scores(
        *([score.Span(*row) for row in rows.values] for rows in (groups, labelled))
    )
    scores = discovery_scores(groups, labelled).iloc[0]
    assert scores[list(expected)].to_dict() == pytest.approx(expected)

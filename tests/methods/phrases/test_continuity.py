"""These tests compare the overlaps of groups with a count of their samples."""

import numpy as np
import pytest

from melodask.methods.phrases.continuity import Occurrences, Overlaps, overlaps, pair_off

GROUPS, RECORDINGS, SECONDS = 5, 3, 60


def random_groups(rng):
    """This function returns occurrences, and which seconds of which recordings each group has."""
    rows, has = [], np.zeros((GROUPS, RECORDINGS, SECONDS), bool)
    for recording in range(RECORDINGS):
        for start, end in np.sort(rng.choice(SECONDS, 12, replace=False)).reshape(-1, 2):
            rows.append((group := rng.integers(GROUPS), recording, start, end))
            has[group, recording, start:end] = True
    group, recording, start, end = rng.permutation(rows).T
    return Occurrences(group, recording, start.astype(float), end.astype(float)), has


@pytest.mark.parametrize("seed", range(10))
def test_overlaps_are_the_shares_of_shared_seconds(seed):
    rng = np.random.default_rng(seed)
    (earlier, had), (later, has) = random_groups(rng), random_groups(rng)
    expected = [
        (a, b, shared / had[a].sum(), shared / has[b][had[a].any(axis=1)].sum())
        for a in range(GROUPS)
        for b in range(GROUPS)
        if (shared := (had[a] & has[b]).sum())
    ]
    np.testing.assert_allclose(np.column_stack(overlaps(earlier, later)), expected)


def test_each_group_has_at_most_one_successor_and_the_best_pair_comes_first():
    pairs = Overlaps(np.array([0, 0, 1, 2]), np.array([0, 1, 0, 2]), np.ones(4), np.ones(4))
    assert pair_off(pairs, np.array([0.6, 0.3, 0.9, 0])) == {1: 0, 0: 1}

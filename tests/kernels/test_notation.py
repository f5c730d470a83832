"""These tests compare the loops of the search by notation with their naive twins."""

from itertools import pairwise

import numpy as np
import pytest

from melodask.kernels.notation import agreement_chances, align_svaras, scan_svaras, sums_by_svara
from tests.support.naive import notation as naive


@pytest.mark.parametrize("seed", range(6))
def test_the_scan_gives_the_best_alignment_that_ends_at_each_frame(seed):
    rng = np.random.default_rng(seed)
    sounding, starting = rng.integers(256, size=(2, 9, 2), dtype=np.uint8)
    order, (hold_gains, onset_gains) = (
        rng.integers(2, size=3),
        np.float32(rng.normal(size=(2, 256))),
    )
    frame_gains = np.float32(rng.choice([np.nan, np.nan, -0.5], 9))
    gains, starts = scan_svaras(sounding, starting, order, frame_gains, hold_gains, onset_gains)
    fixed, onsets = frame_gains[:, None], onset_gains[starting[:, order]]
    holds = np.where(np.isnan(fixed), hold_gains[sounding[:, order]], fixed)
    for end in range(3, 10):
        gain, edges = max(naive.best_alignment(holds, onsets, x, end) for x in range(end - 2))
        assert (gains[end - 1], starts[end - 1]) == (pytest.approx(gain, abs=1e-4), edges[0])


@pytest.mark.parametrize("seed", range(6))
def test_each_span_gets_its_best_alignment_in_any_order(seed):
    rng = np.random.default_rng(seed)
    holds, onsets = np.float32(rng.normal(size=(2, 12, 1 + seed % 4)))
    starts, ends = np.array([0, 0, 0, 3, 3, 1]), np.array([4, 9, 9, 12, 8, 11])
    expected = [naive.best_alignment(holds, onsets, *x)[1] for x in zip(starts, ends, strict=True)]
    edges = align_svaras(holds, onsets, starts, ends)
    assert list(map(tuple, edges)) == expected
    sums = [[holds[a:b, k].sum() for k, (a, b) in enumerate(pairwise(row))] for row in expected]
    np.testing.assert_allclose(sums_by_svara(holds, edges), sums, atol=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_the_agreement_with_a_sure_hearing_sums_its_explanations(seed):
    rng = np.random.default_rng(seed)
    sung, typed = (rng.integers(3, size=rng.integers(2, 5)).tolist() for _ in range(2))
    sounding = np.float32(np.repeat(sung, 2)[:, None] == typed)
    any_starting = np.tile(np.float32([1, 0]), len(sung))
    omissions, errors = (np.float32(rng.uniform(0.1, 0.5, size)) for size in (len(typed), 3))
    starts, ends = np.array([0, 0, 2]), np.array([2, len(sounding), len(sounding)])
    chances = agreement_chances(
        sounding, sounding * any_starting[:, None], any_starting, omissions, errors, starts, ends
    )
    parts = (sung[:1], sung, sung[1:])
    expected = [naive.agreement(part, typed, omissions, errors) for part in parts]
    assert chances == pytest.approx(expected, rel=0.02)

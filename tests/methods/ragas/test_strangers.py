"""These tests check which recordings are taken to fit no labelled raga, on made-up histograms."""

import numpy as np
import pytest

from melodask.methods.ragas import strangers
from melodask.methods.ragas.recognition import UNKNOWN, hellinger_kernel


def flags(seed, ragas, labels):
    """This function draws recordings around their ragas, and says which are flagged."""
    rng = np.random.default_rng(seed)
    shares = rng.dirichlet(np.ones(30), 6)[ragas] * rng.lognormal(0, 0.4, (len(ragas), 30))
    roots = np.float32(np.sqrt(shares / shares.sum(axis=1, keepdims=True)))
    scales = np.eye(12)[ragas] + rng.normal(0, 0.05, (len(ragas), 12))
    rule = strangers.rule_for(np.count_nonzero(labels == UNKNOWN))
    collection = strangers.Collection(hellinger_kernel(roots, 0.2), scales, rule)
    return collection.fits(labels) < collection.threshold(labels, np.arange(len(ragas)))


@pytest.mark.parametrize("examples", [1, 2, 5])
def test_left_out_ragas_are_flagged_and_few_others(examples):
    ragas = np.arange(6).repeat(8)
    labels = np.where((ragas < 4) & (np.arange(48) % 8 < examples), ragas, UNKNOWN)
    flagged = np.array([flags(seed, ragas, labels) for seed in range(5)])
    assert flagged[:, ragas >= 4].mean() > 0.7
    assert flagged[:, (ragas < 4) & (labels == UNKNOWN)].mean() < 0.15
    assert not flagged[:, labels != UNKNOWN].any()


@pytest.mark.parametrize("seed", range(5))
def test_a_stranger_is_flagged_alone(seed):
    known = np.arange(4).repeat(5)
    assert flags(seed, np.append(known, 5), np.append(known, UNKNOWN))[-1]


@pytest.mark.filterwarnings("error")
def test_recordings_that_are_all_the_same_get_finite_fits():
    collection = strangers.Collection(np.ones((3, 3)), np.ones((3, 12)), strangers.ALONE)
    labels = np.array([0, 1, UNKNOWN])
    assert np.isfinite([*collection.fits(labels), collection.threshold(labels, labels)]).all()

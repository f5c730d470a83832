"""This test checks how the network of similar phrases is cut into communities."""

import numpy as np

from melodask.methods.phrases.network import Links, communities


def test_a_chain_of_likes_is_not_one_community():
    first = np.arange(29)
    membership, _ = communities(30, Links(first, first + 1, np.full(29, 0.1, np.float32)), 0.4, 0.3)
    assert 2 <= np.bincount(membership).max() <= 4

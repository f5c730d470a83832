"""This module scores how much melody each two recordings share, from two kinds of evidence.

Links between phrases are sure but few, and miss a tonic that is an octave off. Sequences of svaras
are many, but any two recordings of a raga share some. Both are shares of the two recordings' own
melody, so that a long recording is not near everything.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Numbers = NDArray[np.float64]
Indices = NDArray[np.int64]
SEQUENCE_SVARAS = 6
_LOOSEST_RATIO = 0.55  # of the distance by chance; a job keeps few links beyond it
_FLOOR = 0.002  # lets one kind of evidence order the pairs that lack the other


def linked_shares(
    recordings: Indices, seconds: Numbers, links: tuple[Indices, Indices, Numbers], count: int
) -> Numbers:
    """This function returns the share of each recording's phrases that each other one has too.

    `recordings` and `seconds` describe each family. `links` are two families and their ratio. A
    family counts once for each other recording, by its closest link there.

    >>> links = np.array([0]), np.array([2]), np.array([0.0])
    >>> linked_shares(np.array([0, 0, 1]), np.array([1.0, 3, 2]), links, 2).tolist()
    [[0.0, 0.25], [1.0, 0.0]]
    """
    is_close = links[2] < _LOOSEST_RATIO
    first, second, ratios = links[0][is_close], links[1][is_close], links[2][is_close]
    families, others = np.append(first, second), recordings[np.append(second, first)]
    ties = np.tile(1 - ratios / _LOOSEST_RATIO, 2)
    order = np.argsort(-ties, kind="stable")
    best = order[np.unique((families * count + others)[order], return_index=True)[1]]
    cells = recordings[families[best]] * count + others[best]
    shared = np.bincount(cells, ties[best] * seconds[families[best]], count**2)
    totals = np.bincount(recordings, seconds, count)
    return np.asarray(shared.reshape(count, count) / np.maximum(totals, 1e-9)[:, None])


def svara_sequences(semitones: Indices, length: int = SEQUENCE_SVARAS) -> Indices:
    """This function numbers each run of so many svaras, with no regard to octaves or repeats.

    >>> svara_sequences(np.array([0, 2, 2, 4, 12, 14]), 2).tolist()
    [2, 28, 48, 2]
    """
    classes = semitones % 12
    classes = classes[np.diff(classes, prepend=-1) != 0]
    if len(classes) < length:
        return np.zeros(0, np.int64)
    windows = np.lib.stride_tricks.sliding_window_view(classes, length)
    return np.asarray(windows @ 12 ** np.arange(length)[::-1])


def sequence_likeness(sequences: Sequence[Indices]) -> Numbers:
    """This function returns the cosines between recordings' counts of sequences, by TF-IDF."""
    count = len(sequences)
    rows = np.arange(count).repeat(list(map(len, sequences)))
    kinds, columns = np.unique(np.concatenate([rows[:0], *sequences]), return_inverse=True)
    counts = sparse.csr_array((np.ones(len(rows)), (rows, columns)), (count, max(len(kinds), 1)))
    spread = np.bincount(counts.indices)
    counts.data = np.log1p(counts.data) * np.log((count + 1) / spread[counts.indices])
    products = (counts @ counts.T).toarray()
    lengths = np.sqrt(np.maximum(products.diagonal(), 1e-12))
    return np.asarray(products / np.outer(lengths, lengths))


def sharing_scores(shares: Sequence[Numbers], likeness: Numbers) -> Numbers:
    """This function joins each level's `linked_shares` and the likeness in a score from 0 to 1."""
    linked = np.mean([np.sqrt(level * level.T) for level in shares], axis=0)
    scores = np.sqrt((linked + _FLOOR) * (likeness + _FLOOR)) - _FLOOR
    return np.asarray(np.clip((scores + scores.T) / 2, 0, 1))

"""This module computes the features that tell ragas apart. Each feature is a histogram."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from melodask.kernels.options import Floats, Indices
from melodask.melody.saddles import stationary_points
from melodask.melody.smoothing import RATE_HZ, Cents

Numbers = NDArray[np.float64]
PARTS = 8
# For each kind: half of the usual distance between two recordings, and its weight among the kinds.
SCALES = {
    "surface": (0.165, 1),
    "short_moves": (0.115, 2),
    "long_moves": (0.14, 2),
    "turns": (0.27, 1),
    "register": (0.16, 0.5),
    "spellings": (0.46, 0.5),
}
SHARED_PHRASES_WEIGHT = 0.2
_LONGEST_TURN_SAMPLES = 60
_LOWEST_CENTS, _REGISTER_BINS = -1200, 180  # of 20 cents


def raga_features(cents: Cents, starts: Indices, spellings: Sequence[Indices]) -> dict[str, Floats]:
    """This function returns each kind of feature, with a row for the whole melody and each part.

    The `PARTS` parts follow the whole in order of time. `starts` and `spellings` are those of the
    melody's phrases.
    """
    voiced = np.flatnonzero(~np.isnan(cents))
    edges = np.quantile(voiced if len(voiced) else [0], np.linspace(0, 1, PARTS + 1)).astype(int)
    octaves = np.round((np.median(cents[voiced]) - 600) / 1200) if len(voiced) else 0
    rows = []
    for start, end in [(0, len(cents)), *zip(edges[:-1], edges[1:] + 1, strict=True)]:
        part, phrases = cents[start:end], slice(*starts.searchsorted([start, end]))
        rows.append(
            {
                "surface": surface(part),
                "short_moves": _moves(part, 0.1),
                "long_moves": _moves(part, 0.3),
                "turns": _turns(part),
                "register": _register(part - 1200 * octaves),  # a tonic's octave is often wrong
                "spellings": _svara_trigrams(spellings[phrases]),
            }
        )
    return {kind: np.stack([_normalise(row[kind]) for row in rows]) for kind in rows[0]}


def surface(cents: Cents) -> Numbers:
    """This function returns the time-delayed melody surface.

    It follows Gulati, Serrà, Ganguli, Şentürk and Serra (2016).
    """
    lag = round(0.3 * RATE_HZ)
    return _blur(_count_pairs(cents[:-lag], cents[lag:], 120) ** 0.75, 2)


def _moves(cents: Cents, seconds: float) -> Numbers:
    """This function counts the moves from each pitch to the one `seconds` later."""
    lag = round(seconds * RATE_HZ)
    return _discount_common_pitches(_blur(_count_pairs(cents[:-lag], cents[lag:], 60), 1), 0.5)


def _turns(cents: Cents) -> Numbers:
    """This function counts the moves from each peak or trough to the next: the gamakas' reach."""
    places = stationary_points(cents)
    is_near = np.diff(places) < _LONGEST_TURN_SAMPLES
    pairs = _count_pairs(cents[places[:-1][is_near]], cents[places[1:][is_near]], 60)
    return _discount_common_pitches(_blur(pairs, 1), 0.4)


def _register(cents: Cents) -> Numbers:
    bins = np.clip((cents[~np.isnan(cents)] - _LOWEST_CENTS) // 20, 0, _REGISTER_BINS - 1)
    counts = np.bincount(bins.astype(np.int64), minlength=_REGISTER_BINS)
    return _blur(counts.astype(np.float64), 1)


def _svara_trigrams(spellings: Sequence[Indices]) -> Numbers:
    """This function counts the runs of three svaras within phrases."""
    counts = np.zeros((12, 12, 12))
    for svaras in (semitones % 12 for semitones in spellings):
        np.add.at(counts, (svaras[:-2], svaras[1:-1], svaras[2:]), 1)
    return counts


def _count_pairs(earlier: Cents, later: Cents, bins: int) -> Numbers:
    is_sung = ~np.isnan(earlier + later)
    rows, columns = (
        np.rint(cents[is_sung] * bins / 1200).astype(int) % bins for cents in (earlier, later)
    )
    counts = np.bincount(rows * bins + columns, minlength=bins**2)
    return counts.reshape(bins, bins).astype(np.float64)


def _blur(counts: Numbers, deviation: float) -> Numbers:
    return np.asarray(ndimage.gaussian_filter(counts, deviation, mode="wrap"))


def _discount_common_pitches(counts: Numbers, exponent: float) -> Numbers:
    """This function weights common pitches less, so that allied ragas differ by how they move."""
    shares = counts / max(counts.sum(), 1e-9)
    rows, columns = (shares.sum(axis=axis) + 0.2 / len(shares) for axis in (1, 0))
    return np.asarray(shares / np.outer(rows, columns) ** exponent)


def _normalise(counts: Numbers) -> Floats:
    return np.asarray(counts.ravel() / max(counts.sum(), 1e-9), np.float32)

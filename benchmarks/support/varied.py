"""This module makes a collection of the paper's size, from real stretches that are each changed.

A stretch gets its own tempo, which drifts within every window, its own tuning of each semitone and
its own transposition, and half of them run backwards. The paper's collection has more candidates an
hour than the real ones here, so lively stretches are drawn more often.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from benchmarks.support import generated, real
from melodask.melody.candidates import find_candidates
from melodask.melody.contour import Contour
from melodask.settings import Settings

_SETTINGS = Settings()
RATE_HZ = _SETTINGS.contour.rate_hz
_FINER = 4  # the real pitch is kept at this many times the rate, so that no change smooths it
_STRETCH_SECONDS = 20
_TEMPO, _DRIFT, _DRIFT_SECONDS = 0.12, 0.25, 0.5  # the first two: deviations of a logarithm
_RETUNING_CENTS, _TRANSPOSITION_CENTS = 40, 150
_SEMITONES = np.arange(-60, 61) * 100


def recordings() -> Iterator[np.ndarray]:
    """This function yields each recording's cents at `RATE_HZ`, with NaN in silence."""
    random, stretches = np.random.default_rng(0), _real_stretches()
    liveliness = np.array([_count_candidates(stretch[::_FINER]) + 1.0 for stretch in stretches])
    missing_candidates = 0
    for size in generated.recording_sizes():
        samples = round(generated.HOURS * 3600 * RATE_HZ * size / generated.CANDIDATES)
        weights = liveliness ** np.clip(1 + missing_candidates / 50_000, 0, 3)
        parts: list[np.ndarray] = []
        while sum(map(len, parts)) < samples:
            drawn = random.choice(len(stretches), p=weights / weights.sum())
            parts += [
                _vary_stretch(stretches[drawn], random),
                np.full(round(RATE_HZ * 0.6), np.nan),
            ]
        cents = np.concatenate(parts)[:samples]
        missing_candidates += size - _count_candidates(cents)
        yield cents


def _real_stretches() -> list[np.ndarray]:
    size, stretches = round(_STRETCH_SECONDS * RATE_HZ * _FINER), []
    for row in real.indian_rows().itertuples():
        cents = real.read_cents(row.pitch, row.tonic_hz, RATE_HZ * _FINER)
        stretches += list(cents[: len(cents) // size * size].reshape(-1, size))
    return stretches


def _vary_stretch(stretch: np.ndarray, random: np.random.Generator) -> np.ndarray:
    samples = np.arange(len(stretch))
    knots = samples[:: round(_DRIFT_SECONDS * RATE_HZ)]
    drift = np.interp(samples, knots, random.normal(0, _DRIFT, len(knots)))
    source_samples = np.cumsum(_FINER * np.exp(random.normal(0, _TEMPO) + drift)).astype(int)
    cents = stretch[:: random.choice([1, -1])][source_samples[source_samples < len(stretch)]]
    tuning = _SEMITONES + random.uniform(-_RETUNING_CENTS, _RETUNING_CENTS, len(_SEMITONES))
    return np.interp(cents, _SEMITONES, tuning) + random.normal(0, _TRANSPOSITION_CENTS)


def _count_candidates(cents: np.ndarray) -> int:
    frames = np.flatnonzero(np.isfinite(cents))
    return len(find_candidates(Contour(cents[frames].astype(float), frames), _SETTINGS))

"""Phrases at one length, and how far apart they are beside chance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melodask.kernels.options import Floats, Indices
from melodask.kernels.subsequence import Batches, Prices
from melodask.melody.smoothing import RATE_HZ, Cents, bridged
from melodask.methods.phrases.tuning import Tuning
from melodask.methods.recipes import NO_LIMIT

SAMPLES = 48
_SLOPE, _MOST_CENTS = 0.3, 300.0
_DECOYS, _LEAST_DECOYS, _CHANCE_QUANTILE = 48, 12, 0.25
_USUAL_CHANCE, _LEAST_CHANCE = 170, 40  # cents; the first stands in for decoys that are lacking


class Shapes(NamedTuple):
    cents: Floats  # (phrase, SAMPLES)
    seconds: Floats
    chance: Floats  # the distance from each to phrases that have nothing to do with it

    def take(self, rows: Indices) -> Shapes:
        return Shapes(self.cents[rows], self.seconds[rows], self.chance[rows])

    def backwards(self) -> Shapes:
        """Decoys: they have the pitches and the movement of phrases, and were never sung."""
        return self._replace(cents=self.cents[:, ::-1])

    @classmethod
    def joined(cls, parts: Sequence[Shapes]) -> Shapes:
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))


def shapes_of(cents: Cents, spans: Indices, tuning: Tuning, *, octaves: bool) -> Shapes:
    lines = np.empty((len(spans), SAMPLES), np.float32)
    for line, (start, end) in zip(lines, spans, strict=True):
        totals = np.append(0, np.cumsum(bridged(cents[start:end]), dtype=np.float64))
        edges = np.interp(np.linspace(0, end - start, SAMPLES + 1), range(len(totals)), totals)
        line[:] = np.rint(np.diff(edges) * SAMPLES / (end - start))
    seconds = (np.diff(spans).ravel() / RATE_HZ).astype(np.float32)
    shapes = Shapes(lines, seconds, np.ones(len(spans), np.float32))
    some = np.linspace(0, len(spans) - 1, min(_DECOYS, len(spans))).astype(np.int64)
    decoys = Targets(shapes.take(some).backwards(), tuning, octaves=octaves)
    distances = np.full((len(spans), max(len(some), _LEAST_DECOYS)), _USUAL_CHANCE, np.float32)
    for row in range(len(spans)):
        distances[row, : len(some)] = decoys.ratios(shapes, row)
    chance = np.maximum(np.quantile(distances, _CHANCE_QUANTILE, axis=1), _LEAST_CHANCE)
    return shapes._replace(chance=chance.astype(np.float32))


class Targets:
    """Shapes that others are compared with."""

    def __init__(self, shapes: Shapes, tuning: Tuning, *, octaves: bool) -> None:
        self._shapes, self._duration_price = shapes, tuning.duration_price
        self._batches = Batches(list(_channels(shapes.cents)))
        octave = 0.0 if octaves else float(NO_LIMIT)
        self._prices = Prices(_MOST_CENTS, float(NO_LIMIT), octave, 0.0, 0.0, float(tuning.bend))

    def ratios(self, shapes: Shapes, row: int) -> Floats:
        """The distances from one phrase, over those by chance."""
        distances = self._batches.distances(_channels(shapes.cents[row]), self._prices)
        stretch = np.abs(np.log(self._shapes.seconds / shapes.seconds[row]))
        chance = np.sqrt(self._shapes.chance * shapes.chance[row])
        return np.asarray((distances + self._duration_price * stretch) / chance, np.float32)


def _channels(cents: Floats) -> Floats:
    return np.stack([cents, _SLOPE * np.gradient(cents, axis=-1), 0 * cents], axis=-2)

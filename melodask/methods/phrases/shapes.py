"""This module resamples phrases to one length, and measures their distances relative to chance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices
from melodask.kernels.subsequence import PhraseBatches, Prices
from melodask.melody.smoothing import RATE_HZ, Cents, bridge_gaps
from melodask.methods.phrases.tuning import Tuning
from melodask.methods.recipes import NO_LIMIT

SAMPLES = 48
_SEGMENTS, _DURATION_CENTS = 12, 300  # of the summary that shortlists neighbours
_SLOPE_WEIGHT, _PITCH_CAP_CENTS = 0.3, 300.0
_DECOYS, _MIN_DECOYS, _CHANCE_QUANTILE = 48, 12, 0.25
_USUAL_CHANCE, _MIN_CHANCE = 170, 40  # cents; the first stands in for decoys that are lacking


class Shapes(NamedTuple):
    """A shape is a phrase resampled to `SAMPLES` samples. This table has a row for each."""

    cents: Floats  # (phrase, SAMPLES)
    seconds: Floats
    chance: Floats  # the distance from each to phrases that have nothing to do with it

    def take(self, rows: Indices) -> Shapes:
        """This method returns the given rows."""
        return Shapes(self.cents[rows], self.seconds[rows], self.chance[rows])

    def backwards(self) -> Shapes:
        """This method returns decoys: the shapes reversed in time.

        They have the pitches and the movement of phrases, and were never sung.
        """
        return self._replace(cents=self.cents[:, ::-1])

    def summaries(self, *, octaves: bool) -> NDArray[np.float64]:
        """This method reduces each shape to a few mean pitches and its duration, for a tree."""
        means = self.cents.reshape(-1, _SEGMENTS, SAMPLES // _SEGMENTS).mean(axis=2)
        columns = [means, _DURATION_CENTS * np.log(self.seconds)]
        if octaves:  # the mean pitch goes on a circle of an octave
            angle, radius = means.mean(axis=1) * np.pi / 600, np.sqrt(_SEGMENTS) * 600 / np.pi
            columns[0] = means - means.mean(axis=1, keepdims=True)
            columns += [radius * np.cos(angle), radius * np.sin(angle)]
        return np.column_stack(columns).astype(np.float64)

    @classmethod
    def joined(cls, parts: Sequence[Shapes]) -> Shapes:
        """This method concatenates tables of shapes."""
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))


def shapes_of(cents: Cents, spans: Indices, tuning: Tuning, *, octaves: bool) -> Shapes:
    """This function returns the shapes of these spans, each with its distance by chance."""
    resampled = np.empty((len(spans), SAMPLES), np.float32)
    for shape, (start, end) in zip(resampled, spans, strict=True):
        totals = np.append(0, np.cumsum(bridge_gaps(cents[start:end]), dtype=np.float64))
        edges = np.interp(np.linspace(0, end - start, SAMPLES + 1), range(len(totals)), totals)
        shape[:] = np.rint(np.diff(edges) * SAMPLES / (end - start))
    seconds = (np.diff(spans).ravel() / RATE_HZ).astype(np.float32)
    shapes = Shapes(resampled, seconds, np.ones(len(spans), np.float32))
    decoy_rows = np.linspace(0, len(spans) - 1, min(_DECOYS, len(spans))).astype(np.int64)
    decoys = Targets(shapes.take(decoy_rows).backwards(), tuning, octaves=octaves)
    distances = np.full((len(spans), max(len(decoy_rows), _MIN_DECOYS)), _USUAL_CHANCE, np.float32)
    for row in range(len(spans)):
        distances[row, : len(decoy_rows)] = decoys.ratios(shapes, row)
    chance = np.maximum(np.quantile(distances, _CHANCE_QUANTILE, axis=1), _MIN_CHANCE)
    return shapes._replace(chance=chance.astype(np.float32))


class Targets:
    """The targets are shapes that are laid out once, for others to be compared with."""

    def __init__(self, shapes: Shapes, tuning: Tuning, *, octaves: bool) -> None:
        self._shapes, self._duration_price = shapes, tuning.duration_price
        self._batches = PhraseBatches(list(_channels(shapes.cents)))
        octave = 0.0 if octaves else float(NO_LIMIT)
        self._prices = Prices(
            _PITCH_CAP_CENTS, float(NO_LIMIT), octave, 0.0, 0.0, float(tuning.shape_warp_price)
        )

    def ratios(self, shapes: Shapes, row: int) -> Floats:
        """This method returns each target's distance from one shape, over that by chance."""
        distances = self._batches.distances(_channels(shapes.cents[row]), self._prices)
        log_ratios = np.abs(np.log(self._shapes.seconds / shapes.seconds[row]))
        chance = np.sqrt(self._shapes.chance * shapes.chance[row])
        return np.asarray((distances + self._duration_price * log_ratios) / chance, np.float32)


def _channels(cents: Floats) -> Floats:
    return np.stack([cents, _SLOPE_WEIGHT * np.gradient(cents, axis=-1), 0 * cents], axis=-2)

"""This module resamples phrases to one length, and measures their distances relative to chance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from melodask.kernels.options import Floats, Indices
from melodask.kernels.subsequence import PhraseBatches, Prices
from melodask.kernels.svaras import CHANCE_BITS, svara_distances
from melodask.melody.smoothing import RATE_HZ, Cents, bridge_gaps
from melodask.melody.transcription import CERTAIN, Transcription
from melodask.methods.phrases.pitch_classes import (
    PitchClasses,
    differ_by_a_semitone,
    foreign_svaras,
    pitch_classes_of,
)
from melodask.methods.phrases.tuning import Tuning
from melodask.methods.recipes import NO_LIMIT
from melodask.methods.svaras.features import FRAME_SAMPLES

SAMPLES, FRAMES = 48, 32
_HOLD_SAMPLES, _HOLD_CENTS = 61, 200
_SVARA_WARP_PRICE, _SVARA_FLOOR, _SVARA_CHANCE = 0.15, 0.1, 0.7
_MOST_FOREIGN = 2  # More foreign svaras do not make two ragas more different.
_SEGMENTS, _DURATION_CENTS = 12, 300  # of the summary that shortlists neighbours
_SLOPE_WEIGHT, _PITCH_CAP_CENTS = 0.3, 300.0
_DECOYS, _MIN_DECOYS, _CHANCE_QUANTILE = 48, 12, 0.25
_USUAL_CHANCE, _MIN_CHANCE = 170, 40  # cents; the first stands in for decoys that are lacking


class Shapes(NamedTuple):
    """A shape is a phrase's pitch and svaras at one length. This table has a row for each."""

    cents: Floats  # (phrase, SAMPLES)
    svaras: Indices  # (phrase, FRAMES): their chances, as `svara_distances` takes them
    pitch_classes: Indices  # (phrase, the fields of `PitchClasses`)
    seconds: Floats
    chance: Floats  # the distance from each to phrases that have nothing to do with it

    def take(self, rows: Indices) -> Shapes:
        """This method returns the given rows."""
        return Shapes._make(column[rows] for column in self)

    def backwards(self) -> Shapes:
        """This method returns decoys: the shapes reversed in time.

        They have the pitches and the movement of phrases, and were never sung.
        """
        return self._replace(cents=self.cents[:, ::-1], svaras=self.svaras[:, ::-1].copy())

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
    def of_columns(
        cls, cents: Floats, svaras: Indices, pitch_classes: Indices, seconds: Floats, chance: Floats
    ) -> Shapes:
        """This method takes flat columns, as a run stores them."""
        classes = pitch_classes.reshape(-1, len(PitchClasses._fields))
        return cls(cents.reshape(-1, SAMPLES), svaras.reshape(-1, FRAMES), classes, seconds, chance)

    @classmethod
    def joined(cls, parts: Sequence[Shapes]) -> Shapes:
        """This method concatenates tables of shapes."""
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))


def shapes_of(
    cents: Cents, transcription: Transcription, spans: Indices, tuning: Tuning, *, octaves: bool
) -> Shapes:
    """This function returns the shapes of these spans, each with its distance by chance."""
    resampled = np.empty((len(spans), SAMPLES), np.float32)
    svaras = np.empty((len(spans), FRAMES), np.int64)
    shifts = CHANCE_BITS * np.array(transcription.scale.pitch_classes)
    for row, (start, end) in enumerate(spans.tolist()):
        pitch = bridge_gaps(cents[start:end])
        pace = _pace(pitch, tuning)
        resampled[row] = np.rint(_resample(pitch[:, None], pace, SAMPLES))[:, 0]
        chances = (transcription.sounding[np.arange(start, end) // FRAME_SAMPLES] / CERTAIN) ** 2
        roots = np.sqrt(_resample(chances, pace, FRAMES))
        svaras[row] = (np.rint(roots * (2**CHANCE_BITS - 1)).astype(np.int64) << shifts).sum(axis=1)
    seconds = (np.diff(spans).ravel() / RATE_HZ).astype(np.float32)
    shapes = Shapes(
        resampled, svaras, pitch_classes_of(cents, spans), seconds, np.ones(len(spans), np.float32)
    )
    decoy_rows = np.linspace(0, len(spans) - 1, min(_DECOYS, len(spans))).astype(np.int64)
    decoys = Targets(shapes.take(decoy_rows).backwards(), tuning, octaves=octaves)
    distances = np.full((len(spans), max(len(decoy_rows), _MIN_DECOYS)), _USUAL_CHANCE, np.float32)
    for row in range(len(spans)):
        distances[row, : len(decoy_rows)] = decoys.ratios(shapes, row)
    chance = np.maximum(np.quantile(distances, _CHANCE_QUANTILE, axis=1), _MIN_CHANCE)
    return shapes._replace(chance=chance.astype(np.float32))


def _pace(pitch: Cents, tuning: Tuning) -> NDArray[np.float64]:
    """This function weighs each sample. How long a note is held matters less than what moves."""
    ranges = ndimage.morphological_gradient(pitch, _HOLD_SAMPLES)
    return np.asarray(np.clip(ranges / _HOLD_CENTS, tuning.hold_weight, 1), np.float64)


def _resample(
    values: NDArray[np.floating], weights: NDArray[np.float64], count: int
) -> NDArray[np.float64]:
    """This function returns the means of the rows in `count` parts of equal weight."""
    reached = np.append(0, np.cumsum(weights))
    totals = np.cumsum(np.vstack([0 * values[:1], values * weights[:, None]]), axis=0)
    edges = np.linspace(0, reached[-1], count + 1)
    at_edges = np.column_stack([np.interp(edges, reached, column) for column in totals.T])
    return np.asarray(np.diff(at_edges, axis=0) / edges[1])


class Targets:
    """The targets are shapes that are laid out once, for others to be compared with."""

    def __init__(self, shapes: Shapes, tuning: Tuning, *, octaves: bool) -> None:
        self._shapes, self._tuning = shapes, tuning
        self._batches = PhraseBatches(list(_channels(shapes.cents)))
        octave = 0.0 if octaves else float(NO_LIMIT)
        self._prices = Prices(
            _PITCH_CAP_CENTS, float(NO_LIMIT), octave, 0.0, 0.0, float(tuning.shape_warp_price)
        )

    def ratios(self, shapes: Shapes, row: int, support: Floats | float = 0) -> Floats:
        """This method returns each target's distance from one shape, over that by chance.

        `support` says how surely the two were aligned, from 0 to 1, which lowers the ratio.
        """
        tuning, targets = self._tuning, self._shapes
        distances = self._batches.distances(_channels(shapes.cents[row]), self._prices)
        distances += tuning.duration_price * np.abs(np.log(targets.seconds / shapes.seconds[row]))
        svaras = svara_distances(shapes.svaras[row], targets.svaras, _SVARA_WARP_PRICE)
        svara_cents = _USUAL_CHANCE * (svaras + _SVARA_FLOOR) / _SVARA_CHANCE
        mixed = distances ** (1 - tuning.svara_share) * svara_cents**tuning.svara_share
        ratios = mixed / np.sqrt(targets.chance * shapes.chance[row])
        classes = shapes.pitch_classes[row], targets.pitch_classes
        foreign = np.minimum(foreign_svaras(*classes), _MOST_FOREIGN)
        ratios *= 1 + tuning.foreign_price * foreign
        ratios *= 1 - tuning.alignment_discount * support / (1 + foreign)
        ratios += tuning.semitone_price * differ_by_a_semitone(*classes)
        return np.asarray(ratios, np.float32)


def _channels(cents: Floats) -> Floats:
    return np.stack([cents, _SLOPE_WEIGHT * np.gradient(cents, axis=-1), 0 * cents], axis=-2)

"""This module resamples phrases to one length, and measures their distances relative to chance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from melodask.kernels.options import Floats, Indices
from melodask.kernels.phrases import pair_distances
from melodask.kernels.subsequence import Prices
from melodask.kernels.svaras import CHANCE_BITS, svara_distances, weighted_means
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
_ROWS_AT_ONCE = 600  # It bounds the memory of their pairs.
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
    sounding = (transcription.sounding / CERTAIN) ** 2
    means = np.empty((len(spans), FRAMES, sounding.shape[1]))
    shifts = CHANCE_BITS * np.array(transcription.scale.pitch_classes)
    bridged, is_silent = bridge_gaps(cents), np.isnan(cents)
    for row, (start, end) in enumerate(spans.tolist()):
        is_cut = is_silent[start] or is_silent[end - 1]  # Such a gap has no far side to reach.
        pitch = bridge_gaps(cents[start:end]) if is_cut else bridged[start:end]
        pace = _pace(pitch, tuning)
        resampled[row] = np.rint(weighted_means(pitch[:, None].astype(float), pace, SAMPLES))[:, 0]
        chances = sounding[start // FRAME_SAMPLES : (end - 1) // FRAME_SAMPLES + 1]
        chances = chances.repeat(FRAME_SAMPLES, axis=0)[start % FRAME_SAMPLES :][: end - start]
        means[row] = weighted_means(chances, pace, FRAMES)
    svaras = (np.rint(np.sqrt(means) * (2**CHANCE_BITS - 1)).astype(np.int64) << shifts).sum(axis=2)
    seconds = (np.diff(spans).ravel() / RATE_HZ).astype(np.float32)
    shapes = Shapes(
        resampled, svaras, pitch_classes_of(cents, spans), seconds, np.ones(len(spans), np.float32)
    )
    decoy_rows = np.linspace(0, len(spans) - 1, min(_DECOYS, len(spans))).astype(np.int64)
    both = Shapes.joined([shapes, shapes.take(decoy_rows).backwards()])
    rows, decoys = np.indices((len(spans), len(decoy_rows))).reshape(2, -1)
    ratios = pair_ratios(both, rows, len(spans) + decoys, tuning, octaves=octaves)
    distances = np.full((len(spans), max(len(decoy_rows), _MIN_DECOYS)), _USUAL_CHANCE, np.float32)
    distances[rows, decoys] = ratios
    chance = np.maximum(np.quantile(distances, _CHANCE_QUANTILE, axis=1), _MIN_CHANCE)
    return shapes._replace(chance=chance.astype(np.float32))


def _pace(pitch: Cents, tuning: Tuning) -> NDArray[np.float64]:
    """This function weighs each sample. How long a note is held matters less than what moves."""
    ranges = ndimage.maximum_filter1d(pitch, _HOLD_SAMPLES)
    ranges -= ndimage.minimum_filter1d(pitch, _HOLD_SAMPLES)
    return np.asarray(np.clip(ranges / _HOLD_CENTS, tuning.hold_weight, 1), np.float64)


def pair_ratios(
    shapes: Shapes,
    firsts: Indices,
    seconds: Indices,
    tuning: Tuning,
    *,
    octaves: bool,
    support: Floats | float = 0,
) -> Floats:
    """This function returns the distance of each pair of rows, over that by chance.

    `support` says how surely the two were aligned, from 0 to 1, which lowers the ratio.
    """
    distances, svaras = _distances(shapes, firsts, seconds, tuning, octaves=octaves)
    durations = shapes.seconds[seconds] / shapes.seconds[firsts]
    distances += tuning.duration_price * np.abs(np.log(durations))
    svara_cents = _USUAL_CHANCE * (svaras + _SVARA_FLOOR) / _SVARA_CHANCE
    mixed = distances ** (1 - tuning.svara_share) * svara_cents**tuning.svara_share
    ratios = mixed / np.sqrt(shapes.chance[seconds] * shapes.chance[firsts])
    classes = shapes.pitch_classes[firsts], shapes.pitch_classes[seconds]
    foreign = np.minimum(foreign_svaras(*classes), _MOST_FOREIGN)
    ratios *= 1 + tuning.foreign_price * foreign
    ratios *= 1 - tuning.alignment_discount * support / (1 + foreign)
    ratios += tuning.semitone_price * differ_by_a_semitone(*classes)
    return np.asarray(ratios, np.float32)


def ratios_by_row(
    shapes: Shapes,
    rows: Sequence[int],
    others: Sequence[Indices],
    tuning: Tuning,
    *,
    octaves: bool,
    supports: Sequence[Floats] = (),
) -> list[Floats]:
    """This function returns the `pair_ratios` of each row with its own others."""
    ratios: list[Floats] = []
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        part = slice(first, first + _ROWS_AT_ONCE)
        sizes = list(map(len, others[part]))
        pairs = np.repeat(rows[part], sizes), np.concatenate(others[part])
        support = np.concatenate(supports[part]) if supports else 0
        joined = pair_ratios(shapes, *pairs, tuning, octaves=octaves, support=support)
        ratios += np.split(joined, np.cumsum(sizes)[:-1])
    return ratios


def _distances(
    shapes: Shapes, firsts: Indices, seconds: Indices, tuning: Tuning, *, octaves: bool
) -> tuple[Floats, Floats]:
    """This function compares pitch, and svaras. Both are symmetric, so each pair is done once."""
    rows, numbers = np.unique(np.concatenate([firsts, seconds]), return_inverse=True)
    low, high = np.sort(numbers.reshape(2, -1), axis=0)
    keys, places = np.unique(low << 32 | high, return_inverse=True)
    pairs, cents = (keys >> 32, keys & 2**32 - 1), shapes.cents[rows]
    channels = np.stack([cents, _SLOPE_WEIGHT * np.gradient(cents, axis=-1)], axis=-2)
    octave, bend = 0.0 if octaves else float(NO_LIMIT), float(tuning.shape_warp_price)
    prices = Prices(_PITCH_CAP_CENTS, float(NO_LIMIT), octave, 0.0, 0.0, bend)
    return (
        pair_distances(channels, *pairs, prices)[places],
        svara_distances(shapes.svaras[rows], *pairs, _SVARA_WARP_PRICE)[places],
    )

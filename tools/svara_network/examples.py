"""This module draws training examples, and varies their speed, their scale and their noise."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.melody.scale import VARIETIES, Scale, Svara
from melodask.melody.smoothing import RATE_HZ, Cents
from melodask.methods.svaras.features import FRAME_SAMPLES
from melodask.settings.traditions import HINDUSTANI
from tools.svara_network.labels import Label, read_labels, read_recording
from tools.svara_network.plain_tunes import plain_tune


class Source(NamedTuple):
    """A source is a set of labels that were written in one way, some fuller than others."""

    files: tuple[str, ...]
    share: float  # of the examples, if no raga is left out
    is_timed: bool = False  # whether each svara has its own times
    stretches: tuple[float, float] = (0.55, 1.35)  # the range of factors on its durations


SOURCES = (
    Source(("varnam/svaras.csv",), 0.38, is_timed=True),
    Source(("saraga-carnatic/svaras.csv",), 0.1, is_timed=True),
    Source(("sancaras/phrases.csv", "sancaras/full-phrases.csv"), 0.22),
    Source(("saraga-carnatic/phrases.csv",), 0.1),
    Source(("hindustani/phrases.csv",), 0.18, stretches=(0.35, 1.1)),
)
PLAIN_SHARE = 0.08
CONTEXT_FRAMES = 14  # on each side, which the network sees and the loss does not
_FRAME_RATE_HZ = RATE_HZ / FRAME_SAMPLES
_SLACK_SECONDS, _GAP_SECONDS, _LONGEST_SECONDS = 0.15, 0.3, 8
_WARPED_SHARE, _THINNED_SHARE, _NO_TONIC_SHARE, _NO_MOVES_SHARE = 0.3, 0.1, 0.3, 0.15


class Example(NamedTuple):
    """An example is a stretch of a contour with its context, and the letters that are sung."""

    source: int
    cents: Cents
    scale: Scale
    knows_tonic: bool
    degrees: list[int]
    windows: NDArray[np.int64]  # for each letter, the frames after the context in which it may lie


class Examples:
    """This class draws examples at random, from all ragas but those that are left out."""

    def __init__(self, left_out: tuple[str, ...], rng: np.random.Generator) -> None:
        def read(source: Source, ragas: tuple[str, ...]) -> list[Label]:
            return [label for file in source.files for label in read_labels(file, ragas)]

        self._rng, self._labels = rng, [read(source, left_out) for source in SOURCES]
        shares = [
            source.share * np.sqrt(len(labels) / len(read(source, ())))
            for source, labels in zip(SOURCES, self._labels, strict=True)
        ]
        self._shares = np.array(shares) / sum(shares)

    def draw(self) -> Example:
        """This method tries until a label suits its raga's scale, and has room for its letters."""
        if self._rng.random() < PLAIN_SHARE:
            return self._draw_plain()
        while True:
            source = self._rng.choice(len(SOURCES), p=self._shares)
            if example := self._vary(source, self._draw_labels(source)):
                return example

    def _draw_plain(self) -> Example:
        scale, cents, degrees, edges = plain_tune(self._rng)
        margin = CONTEXT_FRAMES * FRAME_SAMPLES
        cents = np.pad(
            cents, (margin, margin + -len(cents) % FRAME_SAMPLES), constant_values=np.nan
        )
        windows = np.column_stack([edges[:-1], edges[1:]]) // FRAME_SAMPLES + (-1, 2)
        source = -1 if scale.tradition == HINDUSTANI.name else 0
        return Example(source, _with_noise(cents, self._rng), scale, True, degrees, windows)

    def _draw_labels(self, source: int) -> list[Label]:
        labels = self._labels[source]
        first = self._rng.integers(len(labels))
        run, most = [labels[first]], self._rng.integers(6, 14) if SOURCES[source].is_timed else 1
        for label in labels[first + 1 : first + most]:
            if label.recording != run[0].recording or label.start > run[-1].end + _GAP_SECONDS:
                break
            run.append(label)
        return run

    def _vary(self, source: int, run: list[Label]) -> Example | None:
        rng, (_, scale, contour) = self._rng, read_recording(run[0].recording)
        start, end = run[0].start, run[-1].end
        degrees = [degree for label in run for degree in label.degrees]
        stretch = min(
            np.exp(rng.uniform(*np.log(SOURCES[source].stretches))),
            _LONGEST_SECONDS / (end - start),
        )
        frames = int((end - start) * stretch * _FRAME_RATE_HZ) + 1
        is_foreign = set(degrees) - {svara.degree for svara in scale.svaras}
        if is_foreign or frames < len(degrees) + 2 or len(degrees) < 2 + SOURCES[source].is_timed:
            return None
        samples = np.arange(
            -CONTEXT_FRAMES * FRAME_SAMPLES, (frames + CONTEXT_FRAMES) * FRAME_SAMPLES
        )
        places = (start * RATE_HZ + samples / stretch).clip(0, len(contour) - 2)
        before, share = places.astype(int), places % 1
        cents = contour[before] * (1 - share) + contour[before + 1] * share
        if rng.random() < _WARPED_SHARE:
            scale, cents = _in_other_varieties(scale, cents, rng)
        if rng.random() < _THINNED_SHARE:
            scale = _without_a_letter(scale, degrees, rng)
        if rng.random() < _NO_MOVES_SHARE:
            scale = Scale(scale.tradition, scale.svaras)
        times = [(x.start - _SLACK_SECONDS, x.end + _SLACK_SECONDS) for x in run for _ in x.degrees]
        windows = np.rint((np.array(times) - start) * stretch * _FRAME_RATE_HZ).astype(np.int64)
        windows[:-1, 1] = np.maximum(windows[:-1, 1], windows[1:, 0] + 2)
        knows_tonic = bool(rng.random() > _NO_TONIC_SHARE)
        return Example(source, _with_noise(cents, rng), scale, knows_tonic, degrees, windows)


def _in_other_varieties(
    scale: Scale, cents: Cents, rng: np.random.Generator
) -> tuple[Scale, Cents]:
    """This function moves some svaras to their other variety, and bends the contour to fit."""
    places = list(scale.pitch_classes)
    for index in rng.permutation(len(places)):
        degree, lower, upper = (
            scale.svaras[index].degree,
            [-1, *places][index],
            [*places, 12][index + 1],
        )
        free = [x for x in VARIETIES[degree] if lower < x < upper and Svara.at(x).degree == degree]
        if free and rng.random() < 0.6:
            places[index] = int(rng.choice(free))
    moved = dict(zip(scale.pitch_classes, places, strict=True))
    parts = (tuple(Svara(moved[x.pitch_class], x.degree) for x in part) for part in scale[1:])
    semitones = np.interp(cents % 1200 / 100, [*scale.pitch_classes, 12], [*places, 12])
    return Scale(scale.tradition, *parts), cents // 1200 * 1200 + 100 * semitones


def _without_a_letter(scale: Scale, sung: list[int], rng: np.random.Generator) -> Scale:
    """This function drops a letter that is not sung, since few labelled ragas lack any."""
    degrees = {svara.degree for svara in scale.svaras}
    unsung = sorted(degrees - {0, *sung})
    if len(degrees) < 6 or not unsung:
        return scale
    dropped = rng.choice(unsung)
    parts = (tuple(svara for svara in part if svara.degree != dropped) for part in scale[1:])
    return Scale(scale.tradition, *parts)


def _with_noise(cents: Cents, rng: np.random.Generator) -> Cents:
    """This function adds an error of the tonic, a slow wobble, and some dropouts."""
    knots = np.arange(0, len(cents) + 20, 20)
    wobble = np.interp(np.arange(len(cents)), knots, rng.normal(0, rng.uniform(0, 15), len(knots)))
    noisy = (cents + rng.normal(0, 10) + wobble).astype(np.float32)
    for first in rng.integers(len(cents), size=rng.poisson(1)):
        noisy[first : first + rng.integers(2, 12)] = np.nan
    return noisy

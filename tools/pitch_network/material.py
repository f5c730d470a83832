"""The real contours and sounds that training may use. All other audio is left for evaluation."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas

from benchmarks.support.acoustics import load
from benchmarks.support.oracle import SHARED
from melodask.audio.decoding import Samples, resample
from melodask.audio.spectrogram import BINS, HOP_SECONDS, RATE_HZ, bin_of, decibels
from tools.pitch_network.synthesis import HOP, Floats

DATA = SHARED / "data"
_CONTOUR_COLLECTIONS = ("varnam", "saraga-carnatic", "sancaras", "hindustani", "carnatic", "ragas")
_LEFT_OUT = "calan|smara-janaka|koti-janmani|vanajaksha"  # their audio is used in evaluation
_TANPURAS = {"acoustic-138hz": 138.0, "electronic-130.8hz": 130.8}
_DRUM_TUNINGS = {"b": 123.5, "c": 130.8, "csh": 138.6, "d": 146.8, "dsh": 155.6, "e": 164.8}
# Each has its audio, its automatic pitch track, its tonic, and whether it has little accompaniment.
_RECORDINGS = (
    ("concerts/karuna-nidhi-illalo", "concerts/pitch/karuna-nidhi-illalo", 135.0, True),
    ("audio/ahir-bhairav-calan", "audio/pitch/ahir-bhairav-calan", 220.0, True),
    ("audio/malkauns-calan", "audio/pitch/malkauns-calan", 220.0, True),
    ("audio/sri-raghuvara", "saraga-carnatic/pitch/109-sri-raghuvara-sugunaalaya", 147.68, False),
)


class Recording(NamedTuple):
    samples: Samples
    hertz: Floats  # for each frame, with 0 where unvoiced
    tonic_hz: float
    is_sparse: bool


@functools.cache
def contours() -> list[list[Floats]]:
    """Each collection has its pitch tracks, as ratios to their tonics with 0 where unvoiced."""
    collections = []
    for name in _CONTOUR_COLLECTIONS:
        rows = pandas.read_csv(DATA / name / "manifest.csv").dropna(subset="tonic_hz")
        rows = rows[~rows["id"].str.contains(_LEFT_OUT)].head(30)
        tracks = [_track(DATA / name / row.pitch) / row.tonic_hz for row in rows.itertuples()]
        collections.append([track for track in tracks if len(track) * HOP > 60 * RATE_HZ])
    return collections


@functools.cache
def recordings() -> list[Recording]:
    """The result has real singing, with its pitch track moved in time to fit it."""
    found = []
    for audio, pitch, tonic_hz, is_sparse in _RECORDINGS:
        samples = _samples(DATA / f"{audio}.mp3")
        hertz = _aligned(DATA / f"{pitch}.tsv.gz", samples)
        found.append(Recording(samples, hertz, tonic_hz, is_sparse))
    return found


@functools.cache
def tanpuras() -> list[tuple[Samples, float]]:
    """Each loop comes with its tonic."""
    folder = DATA / "concerts/tanpura"
    return [(_samples(folder / f"{name}.mp3"), hertz) for name, hertz in _TANPURAS.items()]


@functools.cache
def drum_kits() -> list[tuple[list[Samples], float]]:
    """Each tuning of the mridangam has its strokes and its tonic."""
    folder = DATA / "audio/mridangam"
    return [
        ([_samples(file) for file in sorted(folder.glob(f"*-{tuning}-*.wav"))], hertz)
        for tuning, hertz in _DRUM_TUNINGS.items()
    ]


def _samples(file: Path) -> Samples:
    return resample(load(file), RATE_HZ)


def _track(file: Path, delay_seconds: float = 0) -> Floats:
    seconds, hertz = pandas.read_csv(file, sep="\t", header=None).to_numpy().T
    grid = np.arange(0, seconds[-1], HOP / RATE_HZ) + delay_seconds
    voiced = hertz > 55
    is_voiced = np.interp(grid, seconds, voiced) > 0.5
    return np.where(is_voiced, np.interp(grid, seconds[voiced], hertz[voiced]), 0)


def _aligned(file: Path, samples: Samples) -> Floats:
    """The best delay is that at which the track's harmonics are loudest."""
    seconds = np.arange(len(samples) // HOP) * HOP / RATE_HZ
    levels = decibels(samples)[1]
    levels = levels[(seconds / HOP_SECONDS).round().astype(int).clip(max=len(levels) - 1)]

    def delayed(delay: float) -> Floats:
        return np.pad(_track(file, delay), (0, len(levels)))[: len(levels)]

    def loudness(hertz: Floats) -> float:
        frames = np.flatnonzero(hertz)
        places = bin_of(hertz[frames, None] * np.arange(2, 7)).round().astype(int)
        moving = np.abs(np.gradient(hertz)[frames]) > 0.004 * hertz[frames]
        return float(levels[frames[:, None], places.clip(0, BINS - 1)][moving].mean())

    return max(map(delayed, np.arange(-0.05, 0.051, 0.005)), key=loudness)

"""This module loads the real contours and sounds that training may use.

All other audio is left for evaluation.
"""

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
    """A recording is real singing, with its automatic pitch track and its tonic."""

    samples: Samples
    hertz: Floats  # for each frame, with 0 where unvoiced
    tonic_hz: float
    is_sparse: bool  # It has little accompaniment.


@functools.cache
def contours() -> list[list[Floats]]:
    """The result has each collection's pitch tracks, as ratios to the tonic. 0 is unvoiced."""
    collections = []
    for name in _CONTOUR_COLLECTIONS:
        rows = pandas.read_csv(DATA / name / "manifest.csv").dropna(subset="tonic_hz")
        rows = rows[~rows["id"].str.contains(_LEFT_OUT)].head(30)
        tracks = [_read_track(DATA / name / row.pitch) / row.tonic_hz for row in rows.itertuples()]
        collections.append([track for track in tracks if len(track) * HOP > 60 * RATE_HZ])
    return collections


@functools.cache
def recordings() -> list[Recording]:
    """The result has real singing, with its pitch track moved in time to fit it."""
    loaded = []
    for audio, pitch, tonic_hz, is_sparse in _RECORDINGS:
        samples = _read_samples(DATA / f"{audio}.mp3")
        hertz = _read_aligned_track(DATA / f"{pitch}.tsv.gz", samples)
        loaded.append(Recording(samples, hertz, tonic_hz, is_sparse))
    return loaded


@functools.cache
def tanpuras() -> list[tuple[Samples, float]]:
    """The result has each tanpura's loop, with its tonic in Hz."""
    folder = DATA / "concerts/tanpura"
    return [(_read_samples(folder / f"{name}.mp3"), hertz) for name, hertz in _TANPURAS.items()]


@functools.cache
def drum_kits() -> list[tuple[list[Samples], float]]:
    """The result has the strokes and the tonic in Hz of each tuning of the mridangam."""
    folder = DATA / "audio/mridangam"
    return [
        ([_read_samples(file) for file in sorted(folder.glob(f"*-{tuning}-*.wav"))], hertz)
        for tuning, hertz in _DRUM_TUNINGS.items()
    ]


def _read_samples(file: Path) -> Samples:
    return resample(load(file), RATE_HZ)


def _read_track(file: Path, delay_seconds: float = 0) -> Floats:
    seconds, hertz = pandas.read_csv(file, sep="\t", header=None).to_numpy().T
    grid = np.arange(0, seconds[-1], HOP / RATE_HZ) + delay_seconds
    voiced = hertz > 55
    is_voiced = np.interp(grid, seconds, voiced) > 0.5
    return np.where(is_voiced, np.interp(grid, seconds[voiced], hertz[voiced]), 0)


def _read_aligned_track(file: Path, samples: Samples) -> Floats:
    """This function reads a pitch track, at the delay at which its harmonics are loudest."""
    seconds = np.arange(len(samples) // HOP) * HOP / RATE_HZ
    levels = decibels(samples)[1]
    levels = levels[(seconds / HOP_SECONDS).round().astype(int).clip(max=len(levels) - 1)]

    def track_at_delay(delay_seconds: float) -> Floats:
        return np.pad(_read_track(file, delay_seconds), (0, len(levels)))[: len(levels)]

    def loudness(hertz: Floats) -> float:
        frames = np.flatnonzero(hertz)
        bins = bin_of(hertz[frames, None] * np.arange(2, 7)).round().astype(int)
        moving = np.abs(np.gradient(hertz)[frames]) > 0.004 * hertz[frames]
        return float(levels[frames[:, None], bins.clip(0, BINS - 1)][moving].mean())

    return max(map(track_at_delay, np.arange(-0.05, 0.051, 0.005)), key=loudness)

"""This module offers the steps of the similarity measure on plain arrays, with checked arguments."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from melodask.errors import InputError, SettingsError
from melodask.melody import svaras
from melodask.melody.contour import make_contour
from melodask.melody.phrases import PackedPhrases, offsets, truncated, weights
from melodask.melody.smoothing import RATE_HZ, Cents, bridged, smooth, voiced_part
from melodask.methods.similarity import weighted_distances
from melodask.settings import ContourSettings, SimilaritySettings, make_settings


def smooth_contour(seconds: ArrayLike, hertz: ArrayLike, *, tonic_hz: float) -> Cents:
    """Cents above the tonic at 100 Hz from time 0, smoothed, with NaN in silence.

    `seconds` rise; `hertz` is 0 or NaN where unvoiced.
    """
    times, pitch = np.asarray(seconds, np.float64), np.asarray(hertz, np.float64)
    is_track = times.ndim == 1 and times.shape == pitch.shape and len(times) > 1
    if not (is_track and np.isfinite(times).all() and (np.diff(times) > 0).all() and times[-1] > 0):
        raise InputError("a pitch track needs two or more rising times, and a pitch for each")
    if not 0 < tonic_hz < math.inf:
        raise SettingsError(f"tonic_hz = {tonic_hz}: should be above 0")
    pitch, settings = np.where(np.isfinite(pitch), pitch, 0), ContourSettings(rate_hz=RATE_HZ)
    return smooth(make_contour(times, pitch, tonic_hz=tonic_hz, settings=settings), times[-1])


def find_svaras(cents: ArrayLike) -> NDArray[np.float64]:
    """The svaras of a contour, from 0 up to 1200 cents: the peaks of its folded histogram."""
    return svaras.find_svaras(_contour(cents))


def truncate_svaras(cents: ArrayLike, seconds: float, *, scale: ArrayLike | None = None) -> Cents:
    """A 100 Hz contour with each held svara made level, and cut to at most `seconds`.

    `scale` is from `find_svaras`; for a short phrase, give that of its whole recording.
    """
    longest = _settings({"hold_seconds": seconds}).hold_seconds or math.inf
    known = None if scale is None else np.unique(np.asarray(scale, np.float64) % 1200)
    contour = _contour(cents)
    return truncated(contour, svaras.find_held(contour, known), longest)[0]


def pitch_offset(first: ArrayLike, second: ArrayLike, normalisation: str) -> float:
    """The cents that `tonic`, `mean` or `tetrachord` normalisation adds to the first phrase."""
    means = _pair(first, second).means
    chosen = _settings({"normalisation": normalisation}).normalisation
    return float(offsets(means[1:] - means[:1], chosen)[0])


def complexity_weight(first: ArrayLike, second: ArrayLike, complexity: str) -> float:
    """The greater complexity over the lesser, by `movement` or by the number of `saddles`."""
    own = _pair(first, second).complexities(_settings({"complexity": complexity}).complexity)
    return float(weights(own[:1], own[1:])[0])


def phrase_distance(
    first: ArrayLike,
    second: ArrayLike,
    *,
    normalisation: str = "tonic",
    complexity: str = "none",
    steps: str = "carnatic",
    band: float = 0.1,
) -> float:
    """The DTW distance of two 100 Hz phrases, in cents a sample, once both have the longer length.

    The options are the `similarity` settings. Silent ends are dropped, and gaps are bridged.

    >>> phrase_distance([0, 100, 200], [700, 750, 800, 850, 900], normalisation="tetrachord")
    0.0
    """
    told = {"normalisation": normalisation, "complexity": complexity, "steps": steps, "band": band}
    ours, theirs = (PackedPhrases.of([_phrase(own)]) for own in (first, second))
    return float(weighted_distances(ours, theirs, _settings(told))[0, 0])


def _settings(values: Mapping[str, Any]) -> SimilaritySettings:
    return make_settings({"similarity": values}).similarity


def _contour(cents: ArrayLike) -> Cents:
    contour = np.asarray(cents, np.float32)
    if contour.ndim != 1 or np.isinf(contour).any():
        raise InputError("a contour should be one row of cents, with NaN in silence")
    return contour


def _phrase(cents: ArrayLike) -> Cents:
    contour = _contour(cents)
    if np.isnan(contour).all():
        raise InputError("a phrase is empty or silent")
    return bridged(contour[voiced_part(contour)])


def _pair(first: ArrayLike, second: ArrayLike) -> PackedPhrases:
    return PackedPhrases.of([_phrase(first), _phrase(second)])

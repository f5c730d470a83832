"""This module offers the steps of the similarity measure, on arrays that it checks first."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from melodask.errors import InputError, SettingsError
from melodask.melody import svaras
from melodask.melody.contour import make_contour
from melodask.melody.phrases import (
    PackedPhrases,
    complexity_weights,
    normalisation_offsets,
    truncate_held,
)
from melodask.melody.smoothing import RATE_HZ, Cents, bridge_gaps, smooth, voiced_part
from melodask.methods.similarity import weighted_distances
from melodask.settings import ContourSettings, SimilaritySettings, make_settings


def smooth_contour(seconds: ArrayLike, hertz: ArrayLike, *, tonic_hz: float) -> Cents:
    """This turns a pitch track into a smooth contour, which the other steps take.

    Parameters
    ----------
    seconds
        The rising times of the frames.
    hertz
        The pitch of each frame, with 0 or NaN where it is unvoiced.
    tonic_hz
        The tonic.

    Returns
    -------
    ndarray
        Cents above the tonic at 100 Hz from time 0, with NaN in silence.

    Examples
    --------
    >>> seconds = [frame / 100 for frame in range(100)]
    >>> round(float(melodask.smooth_contour(seconds, [400] * 100, tonic_hz=200)[50]))
    1200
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
    """This finds the svaras of a contour, as the peaks of its histogram folded into one octave.

    Parameters
    ----------
    cents
        A contour, with NaN in silence.

    Returns
    -------
    ndarray
        The svaras, from 0 up to 1200 cents.

    Examples
    --------
    >>> melodask.find_svaras([0, 1200, 700, -500]).tolist()
    [0.0, 700.0]
    """
    return svaras.find_svaras(_contour(cents))


def truncate_svaras(cents: ArrayLike, seconds: float, *, scale: ArrayLike | None = None) -> Cents:
    """This makes each held svara level, and cuts it short.

    Parameters
    ----------
    cents
        A smooth contour.
    seconds
        The longest that a held svara may stay.
    scale
        The svaras, from `find_svaras`. For a short phrase, give those of its whole recording.

    Returns
    -------
    ndarray
        The shorter contour, in cents at 100 Hz.

    Examples
    --------
    >>> len(melodask.truncate_svaras([700] * 300, 1))
    100
    """
    longest = _settings({"hold_seconds": seconds}).hold_seconds or math.inf
    known = None if scale is None else np.unique(np.asarray(scale, np.float64) % 1200)
    contour = _contour(cents)
    return truncate_held(contour, svaras.find_held(contour, known), longest)[0]


def pitch_offset(first: ArrayLike, second: ArrayLike, normalisation: str) -> float:
    """This returns what normalisation adds to the first of two phrases.

    Parameters
    ----------
    first, second
        Two phrases, as slices of smooth contours.
    normalisation
        `tonic`, `mean` or `tetrachord`.

    Returns
    -------
    float
        The offset in cents.

    Examples
    --------
    >>> melodask.pitch_offset([0, 100], [690, 790], "tetrachord")
    700.0
    """
    means = _pair(first, second).means
    chosen = _settings({"normalisation": normalisation}).normalisation
    return float(normalisation_offsets(means[1:] - means[:1], chosen)[0])


def complexity_weight(first: ArrayLike, second: ArrayLike, complexity: str) -> float:
    """This returns the factor by which unlike complexity lengthens a distance.

    Parameters
    ----------
    first, second
        Two phrases, as slices of smooth contours.
    complexity
        `movement`, or the number of `saddles`.

    Returns
    -------
    float
        The greater complexity over the lesser, so at least 1.

    Examples
    --------
    >>> melodask.complexity_weight([0, 100, 0], [700, 800, 700], "movement")
    1.0
    """
    own = _pair(first, second).complexities(_settings({"complexity": complexity}).complexity)
    return float(complexity_weights(own[:1], own[1:])[0])


def phrase_distance(
    first: ArrayLike,
    second: ArrayLike,
    *,
    normalisation: str = "tonic",
    complexity: str = "none",
    steps: str = "carnatic",
    band: float = 0.1,
) -> float:
    """This returns the DTW distance of two phrases, once both have the longer length.

    Silent ends are dropped, and gaps are bridged.

    Parameters
    ----------
    first, second
        Two phrases, as slices of smooth contours.
    normalisation, complexity, steps, band
        As the settings of the section `similarity`.

    Returns
    -------
    float
        The distance, in cents a sample.

    Examples
    --------
    >>> melodask.phrase_distance([0, 200], [700, 800, 900], normalisation="tetrachord")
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
    return bridge_gaps(contour[voiced_part(contour)])


def _pair(first: ArrayLike, second: ArrayLike) -> PackedPhrases:
    return PackedPhrases.of([_phrase(first), _phrase(second)])

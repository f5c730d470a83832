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
    """This function turns a pitch track into a smooth contour, which the other steps take.

    Parameters
    ----------
    seconds
        The times of the frames, in rising order.
    hertz
        The pitch of each frame in Hz, with 0 or NaN where it is unvoiced. A pitch at or below the
        default of `contour.min_pitch_hz` counts as unvoiced too.
    tonic_hz
        The tonic, in Hz.

    Returns
    -------
    ndarray
        Cents above the tonic, at 100 samples a second from time 0, with NaN in silence.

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
    """This function finds a contour's svaras: the peaks of its histogram, folded into one octave.

    Parameters
    ----------
    cents
        A contour in cents above the tonic, with NaN in silence.

    Returns
    -------
    ndarray
        The svaras, from 0 up to 1200 cents.

    Examples
    --------
    >>> melodask.find_svaras([0, 1200, 700, -500]).tolist()
    [0.0, 700.0]
    """
    return svaras.find_svaras(_checked_contour(cents))


def truncate_svaras(cents: ArrayLike, seconds: float, *, scale: ArrayLike | None = None) -> Cents:
    """This function makes each held svara level, and cuts it short.

    Parameters
    ----------
    cents
        A smooth contour.
    seconds
        The length to which a longer held svara is cut, from 0.05 to 60.
    scale
        The svaras, from `find_svaras`. By default they are found in `cents` itself, so for a short
        phrase give those of its whole recording.

    Returns
    -------
    ndarray
        The shorter contour, in cents at 100 samples a second.

    Examples
    --------
    >>> len(melodask.truncate_svaras([700] * 300, 1))
    100
    """
    hold_seconds = _checked_settings({"hold_seconds": seconds}).hold_seconds or math.inf
    folded_scale = None if scale is None else np.unique(np.asarray(scale, np.float64) % 1200)
    contour = _checked_contour(cents)
    return truncate_held(contour, svaras.find_held(contour, folded_scale), hold_seconds)[0]


def pitch_offset(first: ArrayLike, second: ArrayLike, normalisation: str) -> float:
    """This function returns what normalisation adds to the first of two phrases.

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
    means = _packed_pair(first, second).means
    checked_normalisation = _checked_settings({"normalisation": normalisation}).normalisation
    return float(normalisation_offsets(means[1:] - means[:1], checked_normalisation)[0])


def complexity_weight(first: ArrayLike, second: ArrayLike, complexity: str) -> float:
    """This function returns the factor by which unlike complexity lengthens a distance.

    Parameters
    ----------
    first, second
        Two phrases, as slices of smooth contours.
    complexity
        `movement`; `saddles`, for the number of saddle points; or `none`, which gives 1.

    Returns
    -------
    float
        The greater complexity over the lesser, so at least 1.

    Examples
    --------
    >>> melodask.complexity_weight([0, 100, 0], [700, 800, 700], "movement")
    1.0
    """
    phrases = _packed_pair(first, second)
    complexities = phrases.complexities(_checked_settings({"complexity": complexity}).complexity)
    return float(complexity_weights(complexities[:1], complexities[1:])[0])


def phrase_distance(
    first: ArrayLike,
    second: ArrayLike,
    *,
    normalisation: str = "tonic",
    complexity: str = "none",
    steps: str = "carnatic",
    band: float = 0.1,
) -> float:
    """This function returns the DTW distance of two phrases.

    Silent ends are dropped, gaps are bridged, and the shorter phrase is stretched to the length of
    the longer. Held svaras are not cut: `truncate_svaras` does that.

    Parameters
    ----------
    first, second
        Two phrases, as slices of smooth contours.
    normalisation, complexity, steps, band
        As the settings of the section `similarity`, but with the defaults of this signature.

    Returns
    -------
    float
        The distance in cents for each sample of the longer phrase, times the complexity weight.

    Examples
    --------
    >>> melodask.phrase_distance([0, 200], [700, 800, 900], normalisation="tetrachord")
    0.0
    """
    options = {
        "normalisation": normalisation,
        "complexity": complexity,
        "steps": steps,
        "band": band,
    }
    query, other = (PackedPhrases.of([_checked_phrase(cents)]) for cents in (first, second))
    return float(weighted_distances(query, other, _checked_settings(options))[0, 0])


def _checked_settings(values: Mapping[str, Any]) -> SimilaritySettings:
    return make_settings({"similarity": values}).similarity


def _checked_contour(cents: ArrayLike) -> Cents:
    contour = np.asarray(cents, np.float32)
    if contour.ndim != 1 or np.isinf(contour).any():
        raise InputError("a contour should be one row of cents, with NaN in silence")
    return contour


def _checked_phrase(cents: ArrayLike) -> Cents:
    """This function checks a phrase, drops its silent ends, and bridges its gaps."""
    contour = _checked_contour(cents)
    if np.isnan(contour).all():
        raise InputError("a phrase is empty or silent")
    return bridge_gaps(contour[voiced_part(contour)])


def _packed_pair(first: ArrayLike, second: ArrayLike) -> PackedPhrases:
    return PackedPhrases.of([_checked_phrase(first), _checked_phrase(second)])

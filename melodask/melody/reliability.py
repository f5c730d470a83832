"""This module looks for signs that a pitch track does not follow the melody."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melodask.melody.contour import Contour

_LEAST_SECONDS = 20  # A shorter track proves too little.
_JUMP_CENTS, _JUMP_SECONDS = 150, 0.15  # how near to an octave a jump is, and how quick
_DRONE_CENTS = 30
_MOST_JUMPS_A_MINUTE, _MOST_ON_DRONE, _LEAST_VOICED = 12, 0.75, 0.25


class Symptoms(NamedTuple):
    """The symptoms are measures of a pitch track, taken outside its percussion solos."""

    octave_jumps_a_minute: float  # of melody
    share_on_drone: float  # of the melody, on Sa or Pa in any octave
    share_voiced: float


def measure_symptoms(contour: Contour, rate_hz: float, seconds: float) -> Symptoms:
    """This function measures the symptoms of a contour, which must not be empty.

    `seconds` is its recording's length without solos.
    """
    is_quick = np.diff(contour.frames) <= max(_JUMP_SECONDS * rate_hz, 1)
    is_octave = np.abs(np.abs(np.diff(contour.cents)) - 1200) < _JUMP_CENTS
    sung_seconds = len(contour.cents) / rate_hz
    cents_from_drone = np.abs((contour.cents[:, None] - (0, 702) + 600) % 1200 - 600).min(axis=1)
    return Symptoms(
        float((is_quick & is_octave).sum() * 60 / sung_seconds),
        float((cents_from_drone < _DRONE_CENTS).mean()),
        sung_seconds / seconds,
    )


def find_faults(contour: Contour, rate_hz: float, seconds: float) -> dict[str, str]:
    """This function describes each sign of trouble, under `jumps`, `drone` or `voicing`."""
    if seconds < _LEAST_SECONDS or not len(contour.cents):
        return {}
    jumps, on_drone, voiced = measure_symptoms(contour, rate_hz, seconds)
    faults = {}
    if voiced * seconds >= _LEAST_SECONDS / 2:
        if jumps > _MOST_JUMPS_A_MINUTE:
            faults["jumps"] = f"it has {jumps:.0f} octave jumps a minute"
        if on_drone > _MOST_ON_DRONE:
            faults["drone"] = f"{on_drone:.0%} of it is stuck on the drone's Sa and Pa"
    if voiced < _LEAST_VOICED:
        faults["voicing"] = f"only {voiced:.0%} of the recording is voiced"
    return faults

"""This module keeps a melody's profile among a unit's facts.

The tonic is judged from those while a job is planned, so the raga is in no fingerprint.
"""

from __future__ import annotations

import numpy as np

from melodask.melody.profiles import Profile, make_profile
from melodask.results.contours import stored_smooth_contour
from melodask.stages.unit import UnitStates
from melodask.store.profiles import read_profiles, write_profiles
from melodask.store.records import StoredProfile
from melodask.store.schema import CANDIDATES
from melodask.store.units import Record

_MEAN = 1000


def store_profile(profile: Profile) -> StoredProfile:
    """This function writes each histogram as one line of whole numbers, to keep a record short."""
    rows = np.round(profile.histograms * _MEAN).astype(np.int64).tolist()
    return StoredProfile(
        histograms=[" ".join(map(str, row)) for row in rows],
        low_half_cents=round(profile.low_half_cents, 1),
        seconds=profile.seconds,
    )


def read_profile(stored: StoredProfile) -> Profile:
    """This function returns the profile that `store_profile` wrote."""
    histograms = np.array([row.split() for row in stored["histograms"]], np.float64) / _MEAN
    return Profile(histograms, stored["low_half_cents"], stored["seconds"])


class Profiles:
    """This class finds each candidates unit's profile, and makes those that an earlier one lacks.

    That is quick, so the driver does it, and a finished run needs no workers to gain the check.
    """

    def __init__(self, states: UnitStates) -> None:
        self._states = states
        self._made = read_profiles(states.store.root)
        self._saved_count = len(self._made)

    def of(self, candidates: Record) -> StoredProfile | None:
        """This method returns a unit's profile, or None if that needs pitch which is damaged."""
        profile = candidates.facts_as(CANDIDATES).get("profile") or self._made.get(candidates.unit)
        if not profile and self._states.finished(candidates.inputs_as(CANDIDATES)["pitch"]):
            cents = stored_smooth_contour(self._states.store, candidates.unit)
            profile = self._made[candidates.unit] = store_profile(make_profile(cents))
        return profile

    def save(self) -> None:
        """This method stores the profiles that were made, for later plans."""
        if len(self._made) > self._saved_count:
            write_profiles(self._states.store.root, self._made)

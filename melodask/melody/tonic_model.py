"""This module scores how well each tonic, with each scale, explains a melody's profile.

The model is log-linear. Every svara of the scale scores by the profile around it, with weights
that all svaras share, so that it carries over to ragas that it has not met. Sa and Pa, which are
sung plain, have more weights, and so has the range. `tools/make_tonic_model.py` fits them.
"""

from __future__ import annotations

import collections
import functools
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from melodask.melody.profiles import BIN_CENTS, BINS, Floats, Profile
from melodask.melody.ragas import built_in_ragas
from melodask.melody.tonic import range_misfits
from melodask.settings.traditions import HINDUSTANI

MODEL_FILE = Path(__file__).with_name("tonic_model.json")
TONICS_CENTS = np.arange(0.0, 1200, BIN_CENTS)  # those that are scored, above the contour's 0
SEMITONE_BINS = BINS // 12
_AROUND_CENTS = (-40, 0, 40)
_FLOOR = 0.03
_PLAIN_GAIN = 2  # Hindustani svaras are sung plainer, so their profile says more.
_FOREIGN_RAGAS = 0.05  # what a scale that only another tradition has counts for


class Evidence(NamedTuple):
    """This is what the model sees of a melody. Each array has a row for each of `TONICS_CENTS`."""

    svara: Floats  # for a svara there
    range: Floats  # for the tonic there


class KnownScales(NamedTuple):
    """These are the distinct scales of the table of ragas, and how common each is."""

    members: Floats  # a row for each, with 1 at the pitch classes that it has
    log_priors: Floats


class TonicModel(NamedTuple):
    """A tonic model has a weight for each column of the evidence."""

    svara: Floats  # a column each for any svara, for Sa and for Pa
    range: Floats

    def scores(self, evidence: Evidence, members: Floats) -> Floats:
        """This method returns log-odds, with a row for each tonic and a column for each scale."""
        by_svara = from_each_tonic(evidence.svara @ self.svara).reshape(BINS, -1)
        by_range = evidence.range @ self.range
        return np.asarray(by_svara @ roles_of(members).T + by_range[:, None])


def gather_evidence(profile: Profile, tradition: str, zero_hz: float | None = None) -> Evidence:
    """This function returns a profile's evidence. `zero_hz` is the pitch of 0 cents, if known."""
    levels = np.log((profile.histograms + _FLOOR) / (1 + _FLOOR))
    levels *= _PLAIN_GAIN if tradition == HINDUSTANI.name else 1
    around = [np.roll(levels, -cents // BIN_CENTS, axis=1) for cents in _AROUND_CENTS]
    _, misplaced, unusual = range_misfits(TONICS_CENTS, profile.low_half_cents, zero_hz)
    # These grow slowly, since an instrument, or an alapana's top, may lie far from the usual.
    of_range = (np.hypot(1, misplaced), np.tanh(misplaced / 2), np.log1p(unusual**2))
    return Evidence(np.vstack([*around, np.ones(BINS)]).T, np.column_stack(of_range))


def from_each_tonic(rows: Floats) -> Floats:
    """This function returns, for each tonic, the rows of the twelve semitones from it upwards."""
    return rows[(np.arange(BINS)[:, None] + SEMITONE_BINS * np.arange(12)) % BINS]


def roles_of(members: Floats) -> Floats:
    """This function tells, for each scale, which columns of the weights each semitone takes."""
    roles = np.column_stack([np.ones(12), np.eye(12)[0], np.eye(12)[7]])
    return (members[:, :, None] * roles).reshape(len(members), -1)


def members_of(scales: Iterable[Sequence[int]]) -> Floats:
    """This function turns each scale's pitch classes into a row of twelve zeros and ones."""
    return np.array([np.isin(np.arange(12), scale) for scale in scales], np.float64)


@functools.cache
def known_scales(tradition: str) -> KnownScales:
    """This function returns the built-in scales. One that more of its ragas have is likelier."""
    ragas = collections.Counter(
        (raga.scale.pitch_classes, raga.tradition) for raga in built_in_ragas()
    )
    scales = sorted({scale for scale, _ in ragas})
    counts = np.array([ragas[scale, tradition] + _FOREIGN_RAGAS for scale in scales])
    return KnownScales(members_of(scales), np.log(counts / counts.sum()))


@functools.cache
def built_in_model() -> TonicModel:
    """This function returns the model that comes with the package."""
    stored = json.loads(MODEL_FILE.read_text(encoding="utf-8"))
    return TonicModel(np.array(stored["svara"]).T, np.array(stored["range"]))

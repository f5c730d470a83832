"""This module holds the tasks behind `melodask raga` and `melodask evaluate raga`."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from melodask.kernels.options import Floats, Indices
from melodask.melody.profiles import Profile, make_profile
from melodask.melody.smoothing import Cents
from melodask.methods.ragas import recognition, strangers
from melodask.methods.ragas.features import raga_features
from melodask.methods.ragas.recognition import UNKNOWN
from melodask.results.contours import stored_smooth_contour
from melodask.results.spellings import stored_spellings
from melodask.stages.candidates.stored_profile import read_profile
from melodask.stages.raga.similarity import ROOT_SCALE, shared_phrases, similarity_matrices
from melodask.stages.unit import Unit
from melodask.store.records import (
    ClassifierInputs,
    FitsFacts,
    FitsInputs,
    NoFacts,
    RagaFeaturesInputs,
    TrialsFacts,
)
from melodask.store.schema import CANDIDATES, PHRASE_GROUPS, RAGA_FEATURES
from melodask.store.units import Result, Table, UnitStore

_NO_STARTS = np.zeros(0, np.int64)


def describe_recording(store: UnitStore, unit: Unit[RagaFeaturesInputs]) -> Result[NoFacts]:
    """This function computes one recording's histograms."""
    cents = stored_smooth_contour(store, unit.inputs["of"])
    if not unit.inputs["cuts"]:
        return Result(feature_columns(cents), {})
    rows = store.read(unit.inputs["cuts"])
    return Result(feature_columns(cents, rows["start"], stored_spellings(rows)), {})


def feature_columns(
    cents: Cents, starts: Indices = _NO_STARTS, spellings: Sequence[Indices] = ()
) -> Table:
    """This function returns a melody's histograms, as scaled square roots of the shares."""
    features = raga_features(cents, starts, spellings)
    return {kind: np.rint(ROOT_SCALE * np.sqrt(part)).ravel() for kind, part in features.items()}


def predict_ragas(store: UnitStore, unit: Unit[ClassifierInputs]) -> Result[NoFacts]:
    """This function gives each unlabelled recording a confidence in every raga."""
    ragas, folds = np.array(unit.inputs["ragas"]), np.array(unit.inputs["folds"][0])
    ((_, similarity),) = _similarity_matrices(store, unit, separately=False)
    return Result({"confidence": recognition.classify(similarity, ragas, folds).ravel()}, {})


def measure_fits(
    store: UnitStore, unit: Unit[FitsInputs], others: Sequence[tuple[Cents, str]] = ()
) -> Result[FitsFacts]:
    """This function says how well each unlabelled recording fits any labelled raga.

    `others` are further unlabelled melodies with their traditions, whose rows come last.
    """
    names, padding = unit.inputs["features"], [UNKNOWN] * len(others)
    features = itertools.chain(
        map(store.read, names), (feature_columns(cents) for cents, _ in others)
    )
    ((_, similarity),) = similarity_matrices(features, len(names) + len(others), most_parts=0)
    profiles = [stored_profile(store, store.inputs(name, RAGA_FEATURES)["of"]) for name in names]
    profiles += [make_profile(cents) for cents, _ in others]
    traditions = unit.inputs["traditions"] + [tradition for _, tradition in others]
    svaras = list(map(strangers.svaras_of, profiles, traditions))
    rule = strangers.rule_for(len(others) or unit.inputs["ragas"].count(UNKNOWN))
    collection = strangers.Collection(similarity, svaras, rule)
    ragas, folds = (
        np.array(numbers + padding) for numbers in (unit.inputs["ragas"], unit.inputs["folds"])
    )
    facts = FitsFacts(threshold=collection.threshold(ragas, folds))
    return Result({"fit": collection.fits(ragas)[ragas == UNKNOWN]}, facts)


def stored_profile(store: UnitStore, candidates: str) -> Profile:
    """This function reads a recording's profile, or makes it for an earlier release's unit."""
    if stored := store.facts(candidates, CANDIDATES).get("profile"):
        return read_profile(stored)
    return make_profile(stored_smooth_contour(store, candidates))


def try_features(store: UnitStore, unit: Unit[ClassifierInputs]) -> Result[TrialsFacts]:
    """This function predicts each left-out fold with each kind of feature, and with them all."""
    ragas, foldings = np.array(unit.inputs["ragas"]), list(map(np.array, unit.inputs["folds"]))
    answers: dict[str, list[Indices]] = {}
    for kind, similarity in _similarity_matrices(store, unit, separately=True):
        if kind == "surface":
            answers["surface, nearest neighbour"] = [
                recognition.nearest_neighbours(similarity, ragas, folds) for folds in foldings
            ]
        answers[kind] = [
            scores.argmax(axis=1) for scores in recognition.leave_out(similarity, ragas, *foldings)
        ]
    return Result({"predicted": np.ravel(list(answers.values()))}, {"features": list(answers)})


def _similarity_matrices(
    store: UnitStore, unit: Unit[ClassifierInputs], *, separately: bool
) -> Iterator[tuple[str, Floats]]:
    names, groups, shared = unit.inputs["features"], unit.inputs["phrases"], None
    if groups:
        cuts = [store.inputs(name, RAGA_FEATURES)["cuts"] for name in names]
        shared = shared_phrases(store, store.inputs(groups, PHRASE_GROUPS), cuts)
    return similarity_matrices(map(store.read, names), len(names), shared, separately=separately)

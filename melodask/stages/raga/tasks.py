"""This module holds the tasks behind `melodask raga` and `melodask evaluate raga`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from melodask.kernels.options import Floats, Indices
from melodask.methods.ragas import recognition
from melodask.methods.ragas.features import PARTS, SCALES, SHARED_PHRASES_WEIGHT, raga_features
from melodask.methods.ragas.recognition import UNKNOWN
from melodask.results.contours import stored_smooth_contour
from melodask.results.spellings import stored_spellings
from melodask.stages.phrases.tasks import stored_links
from melodask.stages.unit import Unit
from melodask.store.records import ClassifierInputs, NoFacts, RagaFeaturesInputs, TrialsFacts
from melodask.store.schema import PHRASE_GROUPS, RAGA_FEATURES
from melodask.store.units import Result, UnitStore

_ROOT_SCALE = 1 << 14  # whole numbers compress well
_MOST_ROWS = 5000  # bounds the memory: a larger collection uses fewer parts of each recording
_LINK_WIDTH = 0.15  # of a ratio


def describe_recording(store: UnitStore, unit: Unit[RagaFeaturesInputs]) -> Result[NoFacts]:
    """This function computes one recording's histograms, as scaled square roots of the shares."""
    starts, spellings = np.zeros(0, np.int64), []
    if unit.inputs["cuts"]:
        rows = store.read(unit.inputs["cuts"])
        starts, spellings = rows["start"], stored_spellings(rows)
    features = raga_features(stored_smooth_contour(store, unit.inputs["of"]), starts, spellings)
    columns = {
        kind: np.rint(_ROOT_SCALE * np.sqrt(shares)).ravel() for kind, shares in features.items()
    }
    return Result(columns, {})


def predict_ragas(store: UnitStore, unit: Unit[ClassifierInputs]) -> Result[NoFacts]:
    """This function gives each unlabelled recording a confidence in every raga."""
    ragas, folds = np.array(unit.inputs["ragas"]), np.array(unit.inputs["folds"][0])
    *_, (_, similarity) = _similarity_matrices(store, unit, separately=False)
    is_known = ragas != UNKNOWN
    rows = is_known.repeat(len(similarity) // len(ragas))
    known_ragas = ragas[is_known]
    (left_out,) = recognition.leave_out(
        similarity[np.ix_(rows, rows)], known_ragas, folds[is_known]
    )
    shares = recognition.confidences(recognition.predict(similarity, ragas), left_out, known_ragas)
    return Result({"confidence": shares.ravel()}, {})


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
    """This function yields each kind's similarity matrix if `separately`, and last their mean.

    The mean is weighted, and its name is "all".
    """
    names, groups_unit = unit.inputs["features"], unit.inputs["phrases"]
    parts = min(max(_MOST_ROWS // len(names) - 1, 0), PARTS)
    rows = [0, *(1 + np.arange(parts) * PARTS // max(parts, 1))]

    def each_kind() -> Iterator[tuple[str, float, Floats]]:
        for kind, (scale, weight) in SCALES.items():
            if groups_unit or kind != "spellings":
                stored = [store.read(name)[kind].reshape(PARTS + 1, -1)[rows] for name in names]
                yield (
                    kind,
                    weight,
                    recognition.hellinger_kernel(np.vstack(stored) / _ROOT_SCALE, scale),
                )
        if groups_unit:
            by_recording = _shared_phrases(store, groups_unit, names)
            shared = by_recording.repeat(len(rows), 0).repeat(len(rows), 1)
            yield "shared_phrases", SHARED_PHRASES_WEIGHT, shared

    total, total_weight = np.zeros((len(names) * len(rows),) * 2, np.float32), 0.0
    for kind, weight, similarity in each_kind():
        total += weight * similarity
        total_weight += weight
        if separately:
            yield kind, similarity
    yield "all", total / np.float32(total_weight)


def _shared_phrases(store: UnitStore, groups: str, features: Sequence[str]) -> Floats:
    """This function returns the cosine similarity of the recordings, as bags of families.

    A recording's bag holds the families that it has, and those that it comes near.
    """
    inputs = store.inputs(groups, PHRASE_GROUPS)
    family_counts = [store.read(name)["family"].max(initial=-1) + 1 for name in inputs["cuts"]]
    recordings, links = (
        np.arange(len(family_counts)).repeat(family_counts),
        stored_links(store, inputs["links"]),
    )
    links, families = links.under(np.inf), np.arange(len(recordings))
    nearness = 1 / (1 + np.exp((links.ratio - 0.5) / _LINK_WIDTH))
    rows = np.concatenate([recordings, recordings[links.first], recordings[links.second]])
    columns = np.concatenate([families, links.second, links.first])
    weights = np.concatenate([np.ones(len(recordings)), nearness, nearness])
    bags = sparse.csr_array(
        (weights, (rows, columns)), (len(family_counts), len(recordings))
    ).sqrt()
    numbers: dict[str | None, int] = {name: number for number, name in enumerate(inputs["cuts"])}
    bags = bags[[numbers[store.inputs(name, RAGA_FEATURES)["cuts"]] for name in features]]
    products = (bags @ bags.T).toarray()
    lengths = np.sqrt(np.maximum(products.diagonal(), 1e-9))
    return np.asarray(products / np.outer(lengths, lengths), np.float32)

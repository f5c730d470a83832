"""The tasks behind `melodask raga` and `melodask evaluate raga`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from melodask.kernels.options import Floats, Indices
from melodask.methods.ragas import recognition
from melodask.methods.ragas.features import PARTS, SCALES, SHARED_PHRASES_WEIGHT, raga_features
from melodask.methods.ragas.recognition import UNKNOWN
from melodask.results.contours import stored_smooth
from melodask.results.spellings import stored_spellings
from melodask.stages.phrases.tasks import stored_links
from melodask.stages.unit import Unit
from melodask.store.records import ClassifierInputs, NoFacts, RagaFeaturesInputs, TrialsFacts
from melodask.store.schema import PHRASE_GROUPS, RAGA_FEATURES
from melodask.store.units import Result, UnitStore

_UNIT = 1 << 14  # whole numbers compress well
_MOST_ROWS = 5000  # bounds the memory: a larger collection uses fewer parts of each recording
_LINK_WIDTH = 0.15  # of a ratio


def describe_recording(store: UnitStore, unit: Unit[RagaFeaturesInputs]) -> Result[NoFacts]:
    starts, spelt = np.zeros(0, np.int64), []
    if unit.inputs["cuts"]:
        rows = store.read(unit.inputs["cuts"])
        starts, spelt = rows["start"], stored_spellings(rows)
    features = raga_features(stored_smooth(store, unit.inputs["of"]), starts, spelt)
    return Result(
        {kind: np.rint(_UNIT * np.sqrt(own)).ravel() for kind, own in features.items()}, {}
    )


def predict_ragas(store: UnitStore, unit: Unit[ClassifierInputs]) -> Result[NoFacts]:
    ragas, folds = np.array(unit.inputs["ragas"]), np.array(unit.inputs["folds"][0])
    *_, (_, alike) = _likenesses(store, unit, separately=False)
    is_known = ragas != UNKNOWN
    rows = is_known.repeat(len(alike) // len(ragas))
    (left_out,) = recognition.leave_out(alike[np.ix_(rows, rows)], ragas[is_known], folds[is_known])
    shares = recognition.confidences(recognition.predict(alike, ragas), left_out, ragas[is_known])
    return Result({"confidence": shares.ravel()}, {})


def try_features(store: UnitStore, unit: Unit[ClassifierInputs]) -> Result[TrialsFacts]:
    ragas, foldings = np.array(unit.inputs["ragas"]), list(map(np.array, unit.inputs["folds"]))
    answers: dict[str, list[Indices]] = {}
    for kind, alike in _likenesses(store, unit, separately=True):
        if kind == "surface":
            answers["surface, nearest neighbour"] = [
                recognition.nearest_neighbours(alike, ragas, folds) for folds in foldings
            ]
        answers[kind] = [
            own.argmax(axis=1) for own in recognition.leave_out(alike, ragas, *foldings)
        ]
    return Result({"predicted": np.ravel(list(answers.values()))}, {"features": list(answers)})


def _likenesses(
    store: UnitStore, unit: Unit[ClassifierInputs], *, separately: bool
) -> Iterator[tuple[str, Floats]]:
    """That of each kind of feature, if `separately`; and last their weighted mean."""
    names, grouped = unit.inputs["features"], unit.inputs["phrases"]
    parts = min(max(_MOST_ROWS // len(names) - 1, 0), PARTS)
    rows = [0, *(1 + np.arange(parts) * PARTS // max(parts, 1))]

    def each_kind() -> Iterator[tuple[str, float, Floats]]:
        for kind, (scale, weight) in SCALES.items():
            if grouped or kind != "spellings":
                stored = [store.read(name)[kind].reshape(PARTS + 1, -1)[rows] for name in names]
                yield kind, weight, recognition.hellinger_kernel(np.vstack(stored) / _UNIT, scale)
        if grouped:
            shared = (
                _shared_phrases(store, grouped, names).repeat(len(rows), 0).repeat(len(rows), 1)
            )
            yield "shared_phrases", SHARED_PHRASES_WEIGHT, shared

    total, weights = np.zeros((len(names) * len(rows),) * 2, np.float32), 0.0
    for kind, weight, alike in each_kind():
        total += weight * alike
        weights += weight
        if separately:
            yield kind, alike
    yield "all", total / np.float32(weights)


def _shared_phrases(store: UnitStore, groups: str, features: Sequence[str]) -> Floats:
    """Each recording as a bag of the families that it has or comes near, compared by cosine."""
    inputs = store.inputs(groups, PHRASE_GROUPS)
    counts = [store.read(name)["family"].max(initial=-1) + 1 for name in inputs["cuts"]]
    owners, links = np.arange(len(counts)).repeat(counts), stored_links(store, inputs["links"])
    links, families = links.under(np.inf), np.arange(len(owners))
    near = 1 / (1 + np.exp((links.ratio - 0.5) / _LINK_WIDTH))
    rows = np.concatenate([owners, owners[links.first], owners[links.second]])
    columns = np.concatenate([families, links.second, links.first])
    weights = np.concatenate([np.ones(len(owners)), near, near])
    bags = sparse.csr_array((weights, (rows, columns)), (len(counts), len(owners))).sqrt()
    numbers: dict[str | None, int] = {name: number for number, name in enumerate(inputs["cuts"])}
    bags = bags[[numbers[store.inputs(name, RAGA_FEATURES)["cuts"]] for name in features]]
    products = (bags @ bags.T).toarray()
    lengths = np.sqrt(np.maximum(products.diagonal(), 1e-9))
    return np.asarray(products / np.outer(lengths, lengths), np.float32)

"""Classifying nyas segments, and a trained classifier as a file.

After Gulati, Serrà, Ganguli and Serra (2014), section 2.4.
"""

from __future__ import annotations

from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, model_validator
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from melodask.melody.classifiers import CLASSIFIERS, NEIGHBOURS
from melodask.melody.smoothing import Cents, Positions, spans_of
from melodask.melody.svaras import Held
from melodask.methods.nyas.segments import Numbers, Segments

_MOST_EXAMPLES = 10_000  # an SVM's time grows with their square
_WIDTHS = {"local": 3, "contextual": 15, "both": 18}

Flags = NDArray[np.bool_]


class Labelled(NamedTuple):
    """The part of a recording that its labels cover."""

    cents: Cents
    held: Held
    is_nyas: Flags  # by sample

    def truth(self, segments: Segments) -> Flags:
        """A segment is nyas if most of it is."""
        so_far = np.concatenate([[0], np.cumsum(self.is_nyas)])
        inside = so_far[segments.ends] - so_far[segments.starts]
        flags: Flags = 2 * inside > segments.ends - segments.starts
        return flags

    def spans(self) -> tuple[Positions, Positions]:
        return spans_of(self.is_nyas)


def can_teach(is_nyas: Flags) -> bool:
    return bool(min(is_nyas.sum(), (~is_nyas).sum()) >= NEIGHBOURS)


def sample(is_nyas: Flags, most: int = _MOST_EXAMPLES) -> Positions:
    """About `most` rows, the same each time, with both classes in their proportions."""
    order = np.random.default_rng(0).permutation(len(is_nyas))
    classes = (order[is_nyas[order] == kind] for kind in (False, True))
    share = most / max(len(is_nyas), 1)
    return np.sort(np.concatenate([c[: max(round(len(c) * share), NEIGHBOURS)] for c in classes]))


def fitted(classifier: str, features: Numbers, is_nyas: Flags) -> Any:
    # Lengths and variances span orders of magnitude, so all are taken on a logarithm-like scale.
    scaling = FunctionTransformer(lambda values: np.arcsinh(10 * values)), StandardScaler()
    return make_pipeline(*scaling, CLASSIFIERS[classifier]()).fit(features, is_nyas)


class NyasModel(BaseModel):
    """It holds the examples and is fitted when used: no pickle, and no library version matters."""

    model_config = ConfigDict(allow_inf_nan=False)

    kind: Literal["melodask nyas model"]
    version: Literal[1]
    classifier: Literal["tree", "knn", "bayes", "logistic", "svm"]
    features: Literal["local", "contextual", "both"]
    segmentation: Literal["svaras", "linear"]
    examples: list[list[float]]
    is_nyas: list[bool]

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        widths = [len(row) for row in self.examples]
        fits = widths == [_WIDTHS[self.features]] * len(self.is_nyas)
        if not (fits and can_teach(np.array(self.is_nyas, bool))):
            raise ValueError("its examples are incomplete")
        return self

    def fit(self) -> Any:
        return fitted(self.classifier, np.array(self.examples), np.array(self.is_nyas))

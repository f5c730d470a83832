"""This module trains classifiers of nyas segments, and defines the file of a trained one.

It follows Gulati, Serrà, Ganguli and Serra (2014), section 2.4.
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
from melodask.melody.svaras import HeldSvaras
from melodask.methods.nyas.segments import Numbers, Segments

_MAX_EXAMPLES = 10_000  # an SVM's time grows with their square
_FEATURE_COUNTS = {"local": 3, "contextual": 15, "both": 18}

Flags = NDArray[np.bool_]


class LabelledContour(NamedTuple):
    """This class holds the part of a recording that its nyas labels cover."""

    cents: Cents
    held: HeldSvaras
    is_nyas: Flags  # by sample

    def segment_labels(self, segments: Segments) -> Flags:
        """This method labels each segment as nyas if most of its samples are."""
        nyas_so_far = np.concatenate([[0], np.cumsum(self.is_nyas)])
        nyas_samples = nyas_so_far[segments.ends] - nyas_so_far[segments.starts]
        flags: Flags = 2 * nyas_samples > segments.ends - segments.starts
        return flags

    def spans(self) -> tuple[Positions, Positions]:
        """This method returns the starts and ends of the labelled nyas."""
        return spans_of(self.is_nyas)


def has_both_classes(is_nyas: Flags) -> bool:
    """This function says whether both classes have enough examples to train on."""
    return bool(min(is_nyas.sum(), (~is_nyas).sum()) >= NEIGHBOURS)


def stratified_sample(is_nyas: Flags, count: int = _MAX_EXAMPLES) -> Positions:
    """This function picks about `count` rows, with both classes in their proportions.

    It picks the same rows each time.
    """
    order = np.random.default_rng(0).permutation(len(is_nyas))
    classes = (order[is_nyas[order] == kind] for kind in (False, True))
    share = count / max(len(is_nyas), 1)
    chosen = [rows[: max(round(len(rows) * share), NEIGHBOURS)] for rows in classes]
    return np.sort(np.concatenate(chosen))


def fit_classifier(classifier: str, features: Numbers, is_nyas: Flags) -> Any:
    """This function returns a scikit-learn pipeline that is fitted to the examples."""
    # Lengths and variances span orders of magnitude, so all are taken on a logarithm-like scale.
    scaling = FunctionTransformer(lambda values: np.arcsinh(10 * values)), StandardScaler()
    return make_pipeline(*scaling, CLASSIFIERS[classifier]()).fit(features, is_nyas)


class NyasModel(BaseModel):
    """A model file holds the training examples, and is fitted when it is used.

    So it needs no pickle, and no library's version matters.
    """

    model_config = ConfigDict(allow_inf_nan=False)

    kind: Literal["melodask nyas model"]
    version: Literal[1]
    classifier: Literal["tree", "knn", "bayes", "logistic", "svm"]
    features: Literal["local", "contextual", "both"]
    segmentation: Literal["svaras", "linear"]
    examples: list[list[float]]
    is_nyas: list[bool]

    @model_validator(mode="after")
    def _check_examples(self) -> Self:
        widths = [len(row) for row in self.examples]
        fits = widths == [_FEATURE_COUNTS[self.features]] * len(self.is_nyas)
        if not (fits and has_both_classes(np.array(self.is_nyas, bool))):
            raise ValueError("its examples are incomplete")
        return self

    def fit(self) -> Any:
        """This method returns the classifier, fitted to the model's examples."""
        return fit_classifier(self.classifier, np.array(self.examples), np.array(self.is_nyas))

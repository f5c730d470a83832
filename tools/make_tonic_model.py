"""This tool fits the model of tonics and scales: `python -m tools.make_tonic_model`.

It learns three things at once: the tonic given the raga, the tonic alone, and the scale given the
tonic. The wrong tonics that it meets are the other eleven semitones.
"""

from __future__ import annotations

import collections
import itertools
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas
from scipy import optimize, special

from benchmarks.support.oracle import SHARED
from benchmarks.support.real import INDIAN
from melodask.io.formats.pitch import PitchTrack
from melodask.melody.profiles import Floats, make_profile
from melodask.melody.ragas import Raga, built_in_ragas
from melodask.melody.smoothing import Cents
from melodask.melody.tonic_model import (
    MODEL_FILE,
    SEMITONE_BINS,
    TonicModel,
    from_each_tonic,
    gather_evidence,
    known_scales,
    members_of,
    roles_of,
)
from melodask.results.contours import smooth_track
from melodask.settings import Settings

CREDIT = (
    "Fitted on the pitch, tonics and ragas of CompMusic's Carnatic Rhythm, Carnatic Varnam and "
    "Saraga sets, and of NK2511/Carnatic_Annotation. docs/background/pitch.md gives their terms."
)
_PENALTY = 4  # on the squared weights
_UNLABELLED_WEIGHT = 0.2  # of a recording with no raga, against a raga's only recording
_FOLDS = 8
_DOUBTFUL_RAGAS = {"palisomma-muddu-sarade"}  # It is listed as Mukhari, but has no Pa.


class Performance(NamedTuple):
    """A performance is a real recording whose tonic is known."""

    collection: str
    pitch_file: Path
    id: str
    tradition: str
    raga: Raga | None
    tonic_hz: float
    cents: Cents  # its smooth contour


def read_performances() -> Iterator[Performance]:
    """This function yields the recordings of the Indian collections that list a tonic."""
    for collection in INDIAN:
        folder = SHARED / "data" / collection
        tradition = "hindustani" if collection == "hindustani" else "carnatic"
        rows = pandas.read_csv(folder / "manifest.csv", dtype={"id": str, "raga": str})
        for row in rows.dropna(subset="tonic_hz").fillna({"raga": ""}).itertuples():
            seconds, hertz = pandas.read_csv(folder / row.pitch, sep="\t", header=None).T.to_numpy()
            cents = smooth_track(PitchTrack(seconds, hertz, "hz"), row.tonic_hz, [], Settings())
            raga = built_in_ragas().find(row.raga, tradition)
            yield Performance(
                collection, folder / row.pitch, row.id, tradition, raga, row.tonic_hz, cents
            )


class Example(NamedTuple):
    """An example is a melody's evidence at twelve tonics, of which the first is right."""

    svara: Floats
    range: Floats
    log_priors: Floats  # of the known scales
    is_its_scale: Floats  # all 0 if the raga is not known
    raga: str | None


def example_of(performance: Performance) -> Example:
    """This function turns a performance into what the model learns from."""
    _, _, recording, tradition, raga, tonic_hz, cents = performance
    raga = None if recording in _DOUBTFUL_RAGAS else raga
    evidence = gather_evidence(make_profile(cents), tradition, tonic_hz)
    members, log_priors = known_scales(tradition)
    own = members_of([raga.scale.pitch_classes if raga else ()])
    return Example(
        from_each_tonic(evidence.svara)[::SEMITONE_BINS],
        evidence.range[::SEMITONE_BINS],
        log_priors,
        (members == own).all(axis=1).astype(np.float64),
        raga.name if raga else None,
    )


def fit_model(examples: Sequence[Example]) -> TonicModel:
    """This function returns the weights under which the examples' tonics and scales are likeliest.

    A raga with many recordings counts as their square root.
    """
    svara, of_range, log_priors, own = (
        np.array(part) for part in [*zip(*examples, strict=True)][:4]
    )
    counts = collections.Counter(example.raga for example in examples)
    weights = np.array([counts[e.raga] ** -0.5 if e.raga else _UNLABELLED_WEIGHT for e in examples])
    weights /= weights.mean()
    labelled = weights * own.any(axis=1)
    roles, is_right = roles_of(known_scales("carnatic").members), np.eye(12)[0][:, None]
    its_scale = np.where(own.any(axis=1, keepdims=True), own, 1)[:, None]
    # Each loss is the log of one sum of odds, less that of another. Here they are gathered by sum.
    sums = (
        (1, weights),
        (is_right, labelled - weights),
        (its_scale, labelled),
        (is_right * its_scale, -2 * labelled),
    )
    features, ranges = svara.shape[-1], of_range.shape[-1]

    def model_of(flat: Floats) -> TonicModel:
        return TonicModel(flat[ranges:].reshape(features, -1), flat[:ranges])

    def loss_and_slope(flat: Floats) -> tuple[float, Floats]:
        model = model_of(flat)
        scores = (svara @ model.svara).reshape(len(svara), 12, -1) @ roles.T
        scores += log_priors[:, None] + (of_range @ model.range)[:, :, None]
        odds = special.softmax(scores, axis=(1, 2)) + 1e-200
        loss, slopes = _PENALTY / 2 * flat @ flat, np.zeros_like(odds)
        for cells, factors in sums:
            totals = (odds * cells).sum(axis=(1, 2))
            loss += factors @ np.log(totals)
            slopes += odds * cells * (factors / totals)[:, None, None]
        by_svara = svara.reshape(-1, features).T @ (slopes @ roles).reshape(
            -1, model.svara.shape[1]
        )
        by_range = slopes.sum(axis=2).ravel() @ of_range.reshape(-1, ranges)
        return loss, np.concatenate([by_range, by_svara.ravel()]) + _PENALTY * flat

    start = np.zeros(ranges + features * roles.shape[1] // 12)
    return model_of(optimize.minimize(loss_and_slope, start, jac=True, method="L-BFGS-B").x)


def left_out_models(
    performances: Sequence[Performance],
) -> Iterator[tuple[list[Performance], TonicModel]]:
    """This function yields folds of whole ragas, each with a model that was fitted on the others.

    The recordings with no raga are dealt out among the folds.
    """
    ragas = sorted({each.raga.name for each in performances if each.raga})
    numbers = (
        ragas.index(each.raga.name) if each.raga else n for n, each in enumerate(performances)
    )
    folds, examples = np.fromiter(numbers, int) % _FOLDS, list(map(example_of, performances))
    for fold in range(_FOLDS):
        model = fit_model(list(itertools.compress(examples, folds != fold)))
        yield list(itertools.compress(performances, folds == fold)), model


def main() -> None:
    """This function fits the model on every performance, and writes it into the package."""
    model = fit_model([example_of(performance) for performance in read_performances()])
    weights = {"svara": model.svara.T.round(3).tolist(), "range": model.range.round(3).tolist()}
    fields = ({"credit": CREDIT} | weights).items()
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in fields)
    MODEL_FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()

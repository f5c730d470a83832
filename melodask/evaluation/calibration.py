"""The paper's parameter studies and its tani classifier, on the user's own collection."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas

from melodask.audio.tani_training import FOLDS, NETWORKS, compare_classifiers, train_model
from melodask.audio.timbre import SEGMENT_SECONDS
from melodask.engine.temporary_run import open_material
from melodask.errors import InputError
from melodask.evaluation.calibration_inputs import flat_and_moving, labelled_timbre, pitches
from melodask.io.files import output_file
from melodask.methods.scoring import flatness, rate
from melodask.plotting import plots

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Calibration:
    """What a study measured, and the settings that it suggests, by dotted key."""

    table: pandas.DataFrame
    settings: dict[str, Any]
    failures: int  # recordings that could not be read, and were left out


def calibrate_rate(source: PathLike, *, plot: PathLike | None = None, **job: Any) -> Calibration:
    """The quartiles of the pitch's autocorrelation by lag, and the contour rate that they allow.

    `source` is a run, or anything that `run_job` takes; `job` are that function's options.
    """
    plots.check_plot_path(plot)
    with open_material(Path(source), job) as material:
        counts = np.sum([rate.count_correlations(*pitch) for pitch in pitches(material)], axis=0)
    if not counts.any():
        raise InputError(f"{source}: has no 2 s of voiced pitch")
    names = ["lower_quartile", "median", "upper_quartile"]
    table = pandas.DataFrame(rate.quartiles(counts), columns=names)
    table.insert(0, "lag_ms", table.index * 1000 / rate.FRAME_RATE_HZ)
    lag = rate.longest_lag(table["lower_quartile"].to_numpy())
    if plot is not None:
        plots.save(plots.plot_rate(counts, table, table["lag_ms"][lag]), Path(plot))
    rate_hz = max(round(rate.FRAME_RATE_HZ / lag, 2), 10)
    return Calibration(table, {"contour.rate_hz": rate_hz}, material.failures)


def calibrate_flatness(
    source: PathLike, labels: PathLike | None = None, *, plot: PathLike | None = None, **job: Any
) -> Calibration:
    """For each window, the knee of the ROC curve that tells `flat` from `non-flat` regions.

    `labels` is a table of recording, start, end and label; without it, the recordings' own
    annotations are used. `source` and `job` are as for `calibrate_rate`.
    """
    plots.check_plot_path(plot)
    with open_material(Path(source), job) as material:
        contours = flat_and_moving(material, Path(labels) if labels else None)
        curves = flatness.roc_curves(contours, material.settings.contour.rate_hz)
    if curves is None:
        raise InputError(f"{labels or source}: needs voiced regions labelled 'flat' and 'non-flat'")
    knees = flatness.knees(curves)
    if plot is not None:
        plots.save(plots.plot_flatness(curves, knees), Path(plot))
    best = knees.loc[knees["area"].idxmax()]
    suggested = {
        "candidates.movement_seconds": float(best["window_seconds"]),
        "candidates.movement_cents": int(best["threshold_cents"]),
    }
    return Calibration(knees, suggested, material.failures)


def calibrate_tani(source: PathLike, to: PathLike, **job: Any) -> Calibration:
    """Compare classifiers on labelled audio, and write to `to` a model for `tani.model`.

    A recording is labelled by its segment file, or by a folder named `tani` or `non-tani`.
    The model is the better of the two networks. `source` and `job` are as for `calibrate_rate`.
    """
    needed = {"input.prefer": "audio", "tani.remove": False}
    with open_material(Path(source), job, needed) as material:
        timbres, labels = labelled_timbre(material)
    is_solo = np.concatenate([np.zeros(0, bool), *labels])
    if min(is_solo.sum(), (~is_solo).sum()) < 2 * FOLDS:
        raise InputError(
            f"{source}: needs at least {2 * FOLDS * SEGMENT_SECONDS} s each of audio labelled as "
            "solo and as not: by segment files, or by folders named tani and non-tani"
        )
    timbre, owners = np.concatenate(timbres), np.repeat(range(len(labels)), list(map(len, labels)))
    scores = compare_classifiers(timbre, is_solo, owners, material.settings.tani.shortest_seconds)
    networks = (score for score in scores if score.classifier in NETWORKS)
    best = max(networks, key=lambda score: (score.smoothed, score.accuracy)).classifier
    model = train_model(timbre, is_solo, NETWORKS[best])
    with output_file(Path(to)) as file:
        file.write(model.as_json("Trained by `melodask calibrate tani`.").encode())
    return Calibration(pandas.DataFrame(scores), {"tani.model": os.fspath(to)}, material.failures)

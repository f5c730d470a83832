"""This module runs the paper's parameter studies and trains its tani classifier.

Both are done on the user's own collection.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas

from melodask.audio.tani_training import FOLDS, NETWORKS, compare_classifiers, train_model
from melodask.audio.timbre import SEGMENT_SECONDS
from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.temporary_run import open_or_run
from melodask.errors import InputError
from melodask.evaluation.calibration_inputs import (
    flat_and_moving_samples,
    labelled_timbre,
    pitch_tracks,
)
from melodask.evaluation.common import PathLike
from melodask.io.files import output_file
from melodask.methods.scoring import flatness, rate
from melodask.plotting import plots
from melodask.results.exports.protection import check_outputs


@dataclass(frozen=True)
class Calibration:
    """A calibration is what every `calibrate_` function returns.

    Attributes
    ----------
    table
        What the study measured, as a DataFrame.
    settings
        The settings that it suggests, by dotted key.
    failures
        The number of recordings that could not be read, and were left out.
    """

    table: pandas.DataFrame
    settings: dict[str, Any]
    failures: int


def calibrate_rate(
    source: PathLike,
    *,
    plot: PathLike | None = None,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Calibration:
    """This function suggests `contour.rate_hz`, from the autocorrelation of the pitch.

    Parameters
    ----------
    source
        A run, which is studied as it is, or anything that `run_job` takes.
    plot
        A path for the figure: .png, .pdf or .svg.
    settings, workers, scheduler, progress
        As for `run_job`. A run has its own settings, so it refuses `settings`.

    Returns
    -------
    Calibration
        Its table has a row for each `lag_ms`, with the autocorrelation's `lower_quartile`, `median`
        and `upper_quartile`.

    Examples
    --------
    >>> list(melodask.calibrate_rate("runs/demo").settings)
    ['contour.rate_hz']
    """
    plots.check_plot_path(plot)
    with open_or_run(source, settings, WorkerOptions(workers, scheduler, progress)) as reader:
        reader.require_contours()
        check_outputs([plot], reader, [source])
        counts = np.sum([rate.count_correlations(*track) for track in pitch_tracks(reader)], axis=0)
    if not counts.any():
        raise InputError(f"{source}: has no 2 s of voiced pitch")
    columns = ["lower_quartile", "median", "upper_quartile"]
    table = pandas.DataFrame(rate.quartiles(counts), columns=columns)
    table.insert(0, "lag_ms", table.index * 1000 / rate.FRAME_RATE_HZ)
    lag = rate.longest_lag(table["lower_quartile"].to_numpy())
    if plot is not None:
        plots.save(plots.plot_rate(counts, table, table["lag_ms"][lag]), Path(plot))
    rate_hz = max(round(rate.FRAME_RATE_HZ / lag, 2), 10)
    return Calibration(table, {"contour.rate_hz": rate_hz}, reader.failures)


def calibrate_flatness(
    source: PathLike,
    labels: PathLike | None = None,
    *,
    plot: PathLike | None = None,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Calibration:
    """This function suggests the window and the threshold that tell held notes from movement.

    Parameters
    ----------
    source
        A run, which is studied as it is, or anything that `run_job` takes.
    labels
        A file with each region's recording, start and end in seconds, and the label `flat` or
        `non-flat`. By default the recordings' own annotations are used.
    plot
        A path for the figure: .png, .pdf or .svg.
    settings, workers, scheduler, progress
        As for `run_job`. A run has its own settings, so it refuses `settings`.

    Returns
    -------
    Calibration
        Its table has the knee of each window's ROC curve: `window_seconds`, `threshold_cents`,
        `false_positive_rate`, `true_positive_rate`, and the `area` under the curve. The row with
        the greatest area is suggested.

    Examples
    --------
    >>> list(melodask.calibrate_flatness("runs/demo", "flat.csv").settings)
    ['candidates.movement_seconds', 'candidates.movement_cents']
    """
    plots.check_plot_path(plot)
    with open_or_run(source, settings, WorkerOptions(workers, scheduler, progress)) as reader:
        reader.require_contours()
        check_outputs([plot], reader, [source, labels])
        contours = flat_and_moving_samples(reader, Path(labels) if labels else None)
        curves = flatness.roc_curves(contours, reader.settings.contour.rate_hz)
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
    return Calibration(knees, suggested, reader.failures)


def calibrate_tani(
    source: PathLike,
    to: PathLike,
    *,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Calibration:
    """This function compares classifiers of percussion solos on labelled audio, and writes a model.

    A recording is labelled by its segment file, or by a folder named `tani` or `non-tani`.

    Parameters
    ----------
    source
        A run, which is studied as it is, or anything that `run_job` takes.
    to
        The path to write the model to, for the setting `tani.model`. Of the two neural networks
        that are compared, the model is the one that is more accurate after smoothing.
    settings, workers, scheduler, progress
        As for `run_job`. A run has its own settings, so it refuses `settings`.

    Returns
    -------
    Calibration
        Its table has each `classifier`, with shares from 0 to 1: its `accuracy`, its `smoothed`
        accuracy, and `solo_found` and `singing_lost` after smoothing.

    Examples
    --------
    >>> study = melodask.calibrate_tani("labelled", "tani.json")  # doctest: +SKIP
    >>> melodask.run_job("concerts", "runs/mine", settings=study.settings)  # doctest: +SKIP
    """
    defaults = {"input.prefer": "audio", "tani.remove": False}
    options = WorkerOptions(workers, scheduler, progress)
    with open_or_run(source, settings, options, defaults=defaults) as reader:
        reader.require_contours()
        check_outputs([to], reader, [source], is_tani_model=True)
        timbres, labels = labelled_timbre(reader)
    is_solo = np.concatenate([np.zeros(0, bool), *labels])
    if min(is_solo.sum(), (~is_solo).sum()) < 2 * FOLDS:
        raise InputError(
            f"{source}: needs at least {2 * FOLDS * SEGMENT_SECONDS} s each of audio labelled as "
            "solo and as not: by segment files, or by folders named tani and non-tani"
        )
    timbre, recording_numbers = (
        np.concatenate(timbres),
        np.repeat(range(len(labels)), list(map(len, labels))),
    )
    scores = compare_classifiers(
        timbre, is_solo, recording_numbers, reader.settings.tani.shortest_seconds
    )
    networks = (score for score in scores if score.classifier in NETWORKS)
    best = max(networks, key=lambda score: (score.smoothed, score.accuracy)).classifier
    model = train_model(timbre, is_solo, NETWORKS[best])
    with output_file(Path(to)) as file:
        file.write(model.as_json("Trained by `melodask calibrate tani`.").encode())
    return Calibration(pandas.DataFrame(scores), {"tani.model": os.fspath(to)}, reader.failures)

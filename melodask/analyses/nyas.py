"""This module finds the nyas in a run, and reads the models and the labels for that."""

from __future__ import annotations

import logging
import os
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas
from pydantic import ValidationError

from melodask.errors import InputError, SettingsError
from melodask.io.intervals import Interval
from melodask.io.text.cells import fold_name
from melodask.io.text.reading import read_text
from melodask.melody.smoothing import RATE_HZ, Cents
from melodask.melody.svaras import HeldSvaras
from melodask.methods.nyas.rule import find_nyas, join_segments
from melodask.methods.nyas.segments import features, segment
from melodask.results.annotations import labelled_stretches
from melodask.results.exports.protection import check_outputs
from melodask.results.reader import RunReader

if TYPE_CHECKING:
    from melodask.methods.nyas.model import LabelledContour

_log = logging.getLogger(__name__)
_COLUMNS = {"recording": "str", "start": float, "end": float, "svara": "str", "cents": "int64"}
_NOT_NYAS = ("nonnyas", "notnyas", "nonyas", "nonflat", "notflat", "other", "silence")
_MARGIN_SAMPLES = RATE_HZ  # before the first label and after the last, which count as not nyas


def nyas_table(
    reader: RunReader,
    model: str | os.PathLike[str] | None,
    recordings: Iterable[str],
    plot: str | os.PathLike[str] | None,
) -> pandas.DataFrame:
    """This function returns the table of `Run.nyas`, by the model or else by the rule."""
    selected, cache = reader.select(recordings), reader.cache
    if plot is not None:
        from melodask.plotting import plots

        plots.check_plot_path(plot)
        check_outputs([plot], reader, [model])
        if len(selected) > 1:
            raise SettingsError("a plot shows one recording: name it")
    detect, rows = find_nyas if model is None else _load_detector(Path(model)), []
    for recording in selected:
        nyas = detect(cache.contour(recording), cache.held(recording))
        names = reader.svara_names(recording)
        rows += [
            (
                recording,
                start / RATE_HZ,
                end / RATE_HZ,
                names[round(cents / 100) % 12],
                round(cents),
            )
            for start, end, cents in zip(*(column.tolist() for column in nyas), strict=True)
        ]
        if plot is not None:
            plots.save(plots.plot_nyas(cache.contour(recording), nyas, names), Path(plot))
    return pandas.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def _load_detector(path: Path) -> Callable[[Cents, HeldSvaras], HeldSvaras]:
    """This function reads a model, and returns a function that finds a contour's nyas with it."""
    from melodask.methods.nyas.model import NyasModel  # scikit-learn is slow to import

    try:
        model = NyasModel.model_validate_json(read_text(path))
    except ValidationError as error:
        problem = error.errors()[0]
        cause = " ".join([*map(str, problem["loc"][:1]), problem["msg"].lower()])
        raise InputError(f"{path}: is not a nyas model that this version reads: {cause}") from None
    classifier = model.fit()

    def detect(cents: Cents, held: HeldSvaras) -> HeldSvaras:
        segments = segment(cents, held, model.segmentation)
        inputs = features(segments)[model.features]
        is_nyas = classifier.predict(inputs) if len(inputs) else np.zeros(0, bool)
        return join_segments(segments, is_nyas)

    return detect


def labelled_recordings(reader: RunReader, labels: Path | None) -> dict[str, LabelledContour]:
    """This function returns the labelled part of each recording's contour, by recording.

    The labels come from a file, or else from the annotations whose file, tier or label says nyas.
    """
    from melodask.methods.nyas.model import LabelledContour

    def mentions_nyas(interval: Interval, file: str) -> bool:
        return "nyas" in fold_name(f"{interval.label} {interval.tier} {file}")

    by_recording: dict[str, list[Interval]] = defaultdict(list)
    for interval in labelled_stretches(reader, labels, mentions_nyas):
        by_recording[interval.recording].append(interval)
    contours = {}
    for recording, intervals in by_recording.items():
        cents, spans = (
            reader.cache.contour(recording),
            np.array([interval[:2] for interval in intervals]),
        )
        spans, is_nyas = np.round(spans * RATE_HZ).astype(int), np.zeros(len(cents), bool)
        for interval, (start, end) in zip(intervals, spans, strict=True):
            is_nyas[start:end] |= fold_name(interval.label).replace(" ", "") not in _NOT_NYAS
        first, after = max(spans.min() - _MARGIN_SAMPLES, 0), spans.max() + _MARGIN_SAMPLES
        if np.isnan(cents[first:after][is_nyas[first:after]]).all():
            _log.warning(
                "%s: has no pitch in any nyas that is marked, so it was left out", recording
            )
            continue
        # A held svara may span a short gap, so the part must not start or end in one.
        voiced = np.flatnonzero(~np.isnan(cents[first:after])) + first
        part = slice(voiced[0], voiced[-1] + 1)
        held = reader.cache.held(recording).within(part.start, part.stop)
        contours[recording] = LabelledContour(cents[part], held, is_nyas[part])
    if not contours:
        raise InputError(f"{labels or reader.name}: marks no nyas")
    return contours

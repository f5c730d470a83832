"""Evaluations of similarity, spotting and phrase groups, on the user's own marked phrases."""

from __future__ import annotations

import logging
import os
from collections import Counter, defaultdict
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas
from dask.system import CPU_COUNT

from melodask.analyses.find import check_options, find_motif
from melodask.analyses.queries import Query, example_of
from melodask.engine.progress.reporter import counted
from melodask.engine.temporary_run import open_material
from melodask.errors import InputError, SettingsError
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.scoring import retrieval
from melodask.methods.scoring.phrases import discovery_scores
from melodask.methods.scoring.retrieval import Stretch
from melodask.results.annotations import is_phrase, read_annotations
from melodask.results.reader import RunReader
from melodask.settings import make_settings

_log = logging.getLogger(__name__)
PathLike = str | os.PathLike[str]
_MOST_EXAMPLES = 4


@dataclass(frozen=True)
class Evaluation:
    """A row of scores for each method."""

    table: pandas.DataFrame
    failures: int  # recordings that could not be read, and were left out


def evaluate_similarity(
    source: PathLike,
    labels: PathLike | None = None,
    *,
    hold_seconds: Iterable[float] = (),
    noise: int = 100,
    seed: int = 0,
    **job: Any,
) -> Evaluation:
    """The mean average precision of each variant, among `noise` times as many random stretches.

    `labels` is a table of recording, start, end and label; without it, the recordings' own
    annotations are used. Phrases are alike if they have the same label and raga. `hold_seconds`
    are the truncations to try: by default `similarity.hold_seconds`. `source` is a run, or anything
    that `run_job` takes, and `job` are that function's options.
    """
    check_seed(seed)
    if not 0 <= noise <= 1000:
        raise SettingsError(f"noise = {noise}: should be from 0 to 1000")
    holds = [make_settings({"similarity.hold_seconds": own}).similarity for own in hold_seconds]
    with open_material(Path(source), job) as material:
        archive, settings = material.archive, material.settings.similarity
        marked = _marked_phrases(archive, labels)
        drawn = retrieval.draw_noise(
            marked, archive.library, noise * len(marked), np.random.default_rng(seed)
        )
        seconds = sorted({own.hold_seconds or 1.0 for own in holds or [settings]})
        with ThreadPoolExecutor(job.get("workers") or CPU_COUNT) as threads:
            scores = retrieval.score_variants(
                [*marked, *drawn], archive.library, settings, seconds, threads.map
            )
            precisions = dict(counted(scores, "variants", 3 + 9 * len(seconds)))
    return Evaluation(retrieval.summarise(precisions), archive.failures)


def evaluate_spotting(
    source: PathLike,
    labels: PathLike | None = None,
    *,
    methods: Iterable[str] = ("rlcs", "phrase"),
    **job: Any,
) -> Evaluation:
    """Precision, recall and F2 of the first 10 results, in the recording of the examples.

    Each phrase that recurs there is a query. So are the first four of each phrase that is marked
    five times or more, together. `source`, `labels` and `job` are as for `evaluate_similarity`.
    """
    with open_material(Path(source), job) as material:
        archive = material.archive
        wishes = [
            check_options(archive, method=m, top=retrieval.TOP, same_recording=True)
            for m in methods
        ]
        groups: dict[tuple[str, int], list[Stretch]] = defaultdict(list)
        for one in sorted(_marked_phrases(archive, labels)):
            groups[one.recording, one.category].append(one)
        trials = [([one], group) for group in groups.values() if group[1:] for one in group]
        trials += [(own[:_MOST_EXAMPLES], own) for own in groups.values() if own[_MOST_EXAMPLES:]]
        if not trials:
            raise InputError(f"{labels or source}: marks no phrase twice in one recording")

        def score(trial: Any) -> tuple[Any, ...]:
            wish, (examples, group) = trial
            motif = [
                Query(one.recording, one.start / RATE_HZ, one.end / RATE_HZ) for one in examples
            ]
            wanted = [one for one in group if one not in examples] or group[len(examples) :]
            scores = retrieval.scores_at_top(find_motif(archive, motif, wish), wanted)
            return wish.method, len(examples), *scores

        work = [(wish, trial) for wish in wishes for trial in trials]
        with ThreadPoolExecutor(job.get("workers") or CPU_COUNT) as threads:
            rows = list(counted(threads.map(score, work), "queries", len(work)))
    scores = pandas.DataFrame(rows, columns=["method", "examples", "precision", "recall", "f2"])
    by_method = scores.groupby(["method", "examples"], sort=False)
    return Evaluation(
        by_method.mean().assign(queries=by_method.size()).reset_index(), archive.failures
    )


def evaluate_phrases(source: PathLike, labels: PathLike | None = None, **job: Any) -> Evaluation:
    """Precision, recall, F1 and purity of the phrase groups, for all marked recordings and each.

    Every phrase of those recordings should be marked. The arguments are as for
    `evaluate_similarity`, but a run needs its phrases stage.
    """
    with open_material(Path(source), job, until="phrases") as material:
        rows = read_annotations(material.archive, Path(labels) if labels else None, is_phrase)
        found = material.run.table("phrases")
    columns = ["recording", "start", "end", "label"]
    marks = pandas.DataFrame([row._asdict() for row in rows if row.label], columns=columns)
    marks = marks.drop_duplicates()
    if not marks.duplicated(["recording", "label"]).any():
        raise InputError(f"{labels or source}: marks no phrase twice in one recording")
    return Evaluation(discovery_scores(found, marks), material.failures)


def check_seed(seed: int) -> None:
    if seed < 0:
        raise SettingsError(f"seed = {seed}: should not be negative")


def _marked_phrases(archive: RunReader, labels: PathLike | None) -> list[Stretch]:
    """Without their silent ends. A row that is given twice counts once."""

    categories: dict[tuple[str, str], int] = {}
    marked = []
    for one in read_annotations(archive, Path(labels) if labels else None, is_phrase):
        if not one.label:
            continue
        try:
            query = Query(one.recording, one.start, one.end)
            example, _ = example_of(query, archive, archive.settings)
        except InputError as error:
            _log.warning("%s, so it was left out", error)
            continue
        # Case counts in a label, since it tells one svara from another.
        key = one.label, archive.field(one.recording, "raga")
        category = categories.setdefault(key, len(categories))
        marked.append(Stretch(one.recording, example.start, example.end, category))
    marked = list(dict.fromkeys(marked))
    if max(Counter(one.category for one in marked).values(), default=0) < 2:
        raise InputError(
            f"{labels or archive.name}: needs two phrases with the same label and raga"
        )
    return marked

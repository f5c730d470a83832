"""This module evaluates the similarity measure and the methods of `find`, on marked phrases."""

from __future__ import annotations

import logging
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas

from melodask.analyses.find import check_options, find_motif
from melodask.analyses.queries import Query, example_of
from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.clusters.cores import usable_cores
from melodask.engine.progress.reporter import counted
from melodask.engine.temporary_run import open_or_run
from melodask.errors import InputError, SettingsError
from melodask.evaluation.common import Evaluation, check_seed
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.scoring import retrieval
from melodask.methods.scoring.retrieval import Stretch
from melodask.results.annotations import is_phrase, labelled_stretches
from melodask.results.reader import RunReader
from melodask.settings import make_settings

_log = logging.getLogger(__name__)

PathLike = str | os.PathLike[str]
_MOST_EXAMPLES = 4


def evaluate_similarity(
    source: PathLike,
    labels: PathLike | None = None,
    *,
    hold_seconds: Iterable[float] = (),
    noise: int = 100,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Evaluation:
    """This scores each variant of the similarity measure by its mean average precision.

    Each marked phrase is a query among all the others and some random stretches. Phrases are alike
    if they have the same label and raga.

    Parameters
    ----------
    source
        A run, which is studied as it is, or anything that `run_job` takes.
    labels
        A table of each phrase's recording, start, end and label, in seconds.
        By default the recordings' own annotations are used.
    hold_seconds
        The truncations of held svaras to try. By default it is `similarity.hold_seconds`.
    noise
        The number of random stretches for each marked phrase, up to 1000.
    seed
        The seed from which those are drawn.
    settings, workers, scheduler, progress
        As for `run_job`. A run keeps its own settings.

    Returns
    -------
    Evaluation
        Its table has a row for each variant.

    Examples
    --------
    >>> scores = melodask.evaluate_similarity("runs/demo", "phrases.csv", noise=2)
    >>> len(scores.table)
    12
    """
    check_seed(seed)
    if not 0 <= noise <= 1000:
        raise SettingsError(f"noise = {noise}: should be from 0 to 1000")
    holds = [make_settings({"similarity.hold_seconds": own}).similarity for own in hold_seconds]
    with open_or_run(source, settings, WorkerOptions(workers, scheduler, progress)) as reader:
        similarity = reader.require_contours().settings.similarity
        marked = _marked_phrases(reader, labels)
        drawn = retrieval.draw_noise(
            marked, reader.cache, noise * len(marked), np.random.default_rng(seed)
        )
        seconds = sorted({own.hold_seconds or 1.0 for own in holds or [similarity]})
        with ThreadPoolExecutor(workers or usable_cores()) as threads:
            scores = retrieval.score_variants(
                [*marked, *drawn], reader.cache, similarity, seconds, threads.map
            )
            precisions = dict(counted(scores, "variants", 3 + 9 * len(seconds)))
    return Evaluation(retrieval.summarise(precisions), reader.failures)


def evaluate_spotting(
    source: PathLike,
    labels: PathLike | None = None,
    *,
    methods: Iterable[str] = ("rlcs", "phrase"),
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Evaluation:
    """This scores methods of `find` by the precision, recall and F2 of their first 10 results.

    Each phrase that recurs in a recording is a query there. So are the first four of each phrase
    that is marked five times or more, together.

    Parameters
    ----------
    source
        A run, which is studied as it is, or anything that `run_job` takes.
    labels
        A table of each phrase's recording, start, end and label, in seconds.
        By default the recordings' own annotations are used.
    methods
        The names of the methods to score.
    settings, workers, scheduler, progress
        As for `run_job`. A run keeps its own settings.

    Returns
    -------
    Evaluation
        Its table has a row for each method and number of examples, with scores from 0 to 1.

    Examples
    --------
    >>> scores = melodask.evaluate_spotting("runs/demo", "phrases.csv", methods=["dtw"])
    >>> list(scores.table.columns)
    ['method', 'examples', 'precision', 'recall', 'f2', 'queries']
    """
    with open_or_run(source, settings, WorkerOptions(workers, scheduler, progress)) as reader:
        reader.require_contours()
        wishes = [
            check_options(reader, method=m, top=retrieval.TOP, same_recording=True) for m in methods
        ]
        groups: dict[tuple[str, int], list[Stretch]] = defaultdict(list)
        for one in sorted(_marked_phrases(reader, labels)):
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
            scores = retrieval.scores_at_top(find_motif(reader, motif, wish), wanted)
            return wish.method, len(examples), *scores

        work = [(wish, trial) for wish in wishes for trial in trials]
        with ThreadPoolExecutor(workers or usable_cores()) as threads:
            rows = list(counted(threads.map(score, work), "queries", len(work)))
    scores = pandas.DataFrame(rows, columns=["method", "examples", "precision", "recall", "f2"])
    by_method = scores.groupby(["method", "examples"], sort=False)
    return Evaluation(
        by_method.mean().assign(queries=by_method.size()).reset_index(), reader.failures
    )


def _marked_phrases(reader: RunReader, labels: PathLike | None) -> list[Stretch]:
    """Without their silent ends. A row that is given twice counts once."""

    categories: dict[tuple[str, str], int] = {}
    marked = []
    for one in labelled_stretches(reader, Path(labels) if labels else None, is_phrase):
        if not one.label:
            continue
        try:
            query = Query(one.recording, one.start, one.end)
            example, _ = example_of(query, reader, reader.settings)
        except InputError as error:
            _log.warning("%s, so it was left out", error)
            continue
        # Case counts in a label, since it tells one svara from another.
        key = one.label, reader.folded_metadata(one.recording, "raga")
        category = categories.setdefault(key, len(categories))
        marked.append(Stretch(one.recording, example.start, example.end, category))
    marked = list(dict.fromkeys(marked))
    if max(Counter(one.category for one in marked).values(), default=0) < 2:
        raise InputError(f"{labels or reader.name}: needs two phrases with the same label and raga")
    return marked

"""This module evaluates the similarity measure and the methods of `find`, on marked phrases."""

from __future__ import annotations

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas

from melodask.analyses.find import check_options, find_hits
from melodask.analyses.queries import Query, load_example
from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.clusters.cores import usable_cores
from melodask.engine.progress.reporter import with_progress
from melodask.engine.temporary_run import open_or_run
from melodask.errors import InputError
from melodask.evaluation.common import Evaluation, PathLike
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.scoring import retrieval
from melodask.methods.scoring.retrieval import Stretch
from melodask.results.annotations import is_phrase, labelled_stretches
from melodask.results.reader import RunReader
from melodask.settings import make_settings
from melodask.settings.counts import check_whole, checked_count

_log = logging.getLogger(__name__)

_MAX_EXAMPLES = 4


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
    """This function scores each variant of the similarity measure by its mean average precision.

    Marked phrases are alike if they have the same label and raga. Each that is like another is a
    query, among all the other marked phrases and some random stretches.

    Parameters
    ----------
    source
        A run, which is studied as it is, or anything that `run_job` takes.
    labels
        A file with each phrase's recording, start and end in seconds, and label.
        By default the recordings' own annotations are used.
    hold_seconds
        The lengths to which held svaras are cut, besides not cutting them. By default it is
        `similarity.hold_seconds`, or 1 if that is unset.
    noise
        The number of random stretches for each marked phrase, up to 1000.
    seed
        The seed from which those are drawn.
    settings, workers, scheduler, progress
        As for `run_job`. A run has its own settings, so it refuses `settings`.

    Returns
    -------
    Evaluation
        Its table has a row for each `normalisation`, `hold_seconds` and `complexity` that is tried.
        `map` is the mean average precision, from 0 to 1.

    Examples
    --------
    >>> scores = melodask.evaluate_similarity("runs/demo", "phrases.csv", noise=2)
    >>> len(scores.table)
    12
    """
    check_whole("seed", seed, 0)
    check_whole("noise", noise, 0, 1000)
    measures = [
        make_settings({"similarity.hold_seconds": hold}).similarity for hold in hold_seconds
    ]
    with open_or_run(source, settings, WorkerOptions(workers, scheduler, progress)) as reader:
        similarity = reader.require_contours().settings.similarity
        marked = _marked_phrases(reader, labels)
        noise_stretches = retrieval.draw_noise(
            marked, reader.cache, noise * len(marked), np.random.default_rng(seed)
        )
        holds = sorted({measure.hold_seconds or 1.0 for measure in measures or [similarity]})
        with _threads(workers) as threads:
            scores = retrieval.score_variants(
                [*marked, *noise_stretches], reader.cache, similarity, holds, threads.map
            )
            precisions = dict(
                with_progress(scores, "variants", 3 + 9 * len(holds), quiet=not progress)
            )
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
    """This function scores methods of `find` by precision, recall and F2 at 10 results.

    Each occurrence of a phrase that recurs in a recording is a query in that recording. Where a
    phrase is marked five times or more, its first four occurrences are also one query together.

    Parameters
    ----------
    source
        A run, which is studied as it is, or anything that `run_job` takes.
    labels
        A file with each phrase's recording, start and end in seconds, and label.
        By default the recordings' own annotations are used.
    methods
        The names of the methods to score.
    settings, workers, scheduler, progress
        As for `run_job`. A run has its own settings, so it refuses `settings`.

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
        method_options = [
            check_options(reader, method=method, top=retrieval.TOP, same_recording=True)
            for method in methods
        ]
        groups: dict[tuple[str, int], list[Stretch]] = defaultdict(list)
        for phrase in sorted(_marked_phrases(reader, labels)):
            groups[phrase.recording, phrase.category].append(phrase)
        trials = [([phrase], group) for group in groups.values() if group[1:] for phrase in group]
        trials += [
            (group[:_MAX_EXAMPLES], group) for group in groups.values() if group[_MAX_EXAMPLES:]
        ]
        if not trials:
            raise InputError(f"{labels or source}: marks no phrase twice in one recording")

        def score(search: Any) -> tuple[Any, ...]:
            options, (examples, group) = search
            queries = [
                Query(phrase.recording, phrase.start / RATE_HZ, phrase.end / RATE_HZ)
                for phrase in examples
            ]
            others = [phrase for phrase in group if phrase not in examples]
            relevant = others or group[len(examples) :]
            scores = retrieval.scores_at_top(find_hits(reader, queries, options), relevant)
            return options.method, len(examples), *scores

        searches = [(options, trial) for options in method_options for trial in trials]
        with _threads(workers) as threads:
            scored = threads.map(score, searches)
            rows = list(with_progress(scored, "queries", len(searches), quiet=not progress))
    scores = pandas.DataFrame(rows, columns=["method", "examples", "precision", "recall", "f2"])
    by_method = scores.groupby(["method", "examples"], sort=False)
    return Evaluation(
        by_method.mean().assign(queries=by_method.size()).reset_index(), reader.failures
    )


def _threads(workers: int | None) -> ThreadPoolExecutor:
    cores = usable_cores()
    return ThreadPoolExecutor(min(checked_count("workers", workers or cores), cores))


def _marked_phrases(reader: RunReader, labels: PathLike | None) -> list[Stretch]:
    """This function returns the marked phrases without their silent ends, each only once."""
    categories: dict[tuple[str, str], int] = {}
    marked = []
    for phrase in labelled_stretches(reader, Path(labels) if labels else None, is_phrase):
        if not phrase.label:
            continue
        try:
            query = Query(phrase.recording, phrase.start, phrase.end)
            example, _ = load_example(query, reader, reader.settings)
        except InputError as error:
            _log.warning("%s, so it was left out", error)
            continue
        # Case counts in a label, since it tells one svara from another.
        key = phrase.label, reader.folded_metadata(phrase.recording, "raga")
        category = categories.setdefault(key, len(categories))
        marked.append(Stretch(phrase.recording, example.start, example.end, category))
    marked = list(dict.fromkeys(marked))
    if max(Counter(phrase.category for phrase in marked).values(), default=0) < 2:
        raise InputError(f"{labels or reader.name}: needs two phrases with the same label and raga")
    return marked

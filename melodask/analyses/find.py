"""This module searches a run by example: for one query in this process, or for many on Dask."""

from __future__ import annotations

import dataclasses
import functools
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas

from melodask.analyses.queries import Query, load_example
from melodask.engine.clusters.choice import ClusterChoice
from melodask.errors import InputError, SettingsError
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.find import DEFAULT_METHOD, load_method, method_names
from melodask.methods.matching.hits import Hit
from melodask.methods.matching.search import Search, SearchOptions
from melodask.methods.recipes import RECIPES
from melodask.results.annotations import read_stretches
from melodask.results.reader import RunReader
from melodask.settings import Settings, check_keys, flatten, make_settings
from melodask.settings.counts import checked_count
from melodask.settings.traditions import TRADITIONS
from melodask.store.ledger import Ledger
from melodask.store.units import UnitStore
from melodask.wording import log_by_cause

_MAX_SHIFT_CENTS = 3600
_CHANGEABLE_SECTIONS = ("tradition", "input", "similarity", "cluster")
_COLUMNS = {
    "query": "int64",
    "rank": "int64",
    "recording": "str",
    "start": "float64",
    "end": "float64",
    "distance": "float64",
    "shift_cents": "int64",
}

QueryExamples = Sequence[Query]  # One query may give several examples of its phrase.


@dataclasses.dataclass(frozen=True)
class Findings:
    """The findings are the answers to many queries, from `Run.find_all`.

    Attributes
    ----------
    table
        The results, with the columns of `Run.find`.
    failures
        The error message of each query that failed, by the query's number from 1.
    """

    table: pandas.DataFrame
    failures: dict[int, str]


@dataclasses.dataclass(frozen=True)
class FindOptions:
    """These options of a search have been checked, and its recordings have been selected."""

    method: str
    search: SearchOptions
    settings: Settings
    recordings: list[str]
    same_recording: bool


def check_options(
    reader: RunReader,
    *,
    top: int = 20,
    method: str | None = None,
    octaves: bool | None = None,
    transpositions: Iterable[float] = (),
    any_pitch: bool = False,
    same_recording: bool = False,
    recordings: Iterable[str] = (),
    ragas: Iterable[str] = (),
    artists: Iterable[str] = (),
    settings: Mapping[str, Any] | None = None,
) -> FindOptions:
    """This function checks the options of `Run.find`, and fills in their defaults from the run."""
    overrides, shifts_cents = dict(flatten(settings or {})), tuple(map(float, transpositions))
    search_settings = settings_for(reader, overrides)
    has_similarity = any(key.startswith("similarity.") for key in overrides)
    method = (method or ("similarity" if has_similarity else DEFAULT_METHOD)).lower()
    if method not in method_names():
        raise SettingsError(f"unknown method '{method}': choose from {', '.join(method_names())}")
    if has_similarity and method != "similarity":
        raise SettingsError(f"the options of the similarity method do not go with '{method}'")
    top = checked_count("top", top)
    if not all(abs(shift) <= _MAX_SHIFT_CENTS for shift in shifts_cents):
        raise SettingsError(f"a transposition should be within {_MAX_SHIFT_CENTS} cents of 0")
    recipes = RECIPES[TRADITIONS[search_settings.tradition].recipes]
    search = SearchOptions(
        top, recipes, search_settings.similarity, octaves, shifts_cents, any_pitch
    )
    return FindOptions(
        method, search, search_settings, reader.select(recordings, ragas, artists), same_recording
    )


def settings_for(reader: RunReader, overrides: Mapping[str, Any]) -> Settings:
    """This function returns a search's settings: those that it inherits, and the `overrides`.

    It inherits the run's tradition and similarity, unless the tradition is overridden. The run's
    `input` section describes the run's own files, so it is not inherited.
    """
    check_keys(overrides)
    for key in overrides:
        if key.partition(".")[0] not in _CHANGEABLE_SECTIONS:
            raise SettingsError(f"{key}: is settled by the run; `melodask run` can change it")
    prefixes: tuple[str, ...] = ("contour.min_pitch_hz", "cluster.credentials", "cluster.dashboard")
    if "tradition" not in overrides:
        prefixes += ("tradition", "similarity.")
    inherited = {
        key: value for key, value in reader.ledger.settings.items() if key.startswith(prefixes)
    }
    settings = make_settings(inherited, overrides)
    if settings.cluster.chosen_kind == "slurm":
        raise SettingsError("a search starts no SLURM jobs: name a running scheduler instead")
    return settings


def find_hits(reader: RunReader, queries: QueryExamples, options: FindOptions) -> list[Hit]:
    """This function returns the best hits for one phrase, of which `queries` are the examples."""
    if not queries:
        raise SettingsError("a search needs a query")
    examples, has_tonic = zip(
        *(load_example(query, reader, options.settings) for query in queries), strict=True
    )
    search = dataclasses.replace(
        options.search, any_pitch=options.search.any_pitch or not all(has_tonic)
    )
    recordings = options.recordings
    if options.same_recording:
        query_recordings = {example.recording for example in examples} - {None}
        if not query_recordings:
            raise SettingsError("a file has no recording of its own to search: name one instead")
        if not (recordings := [name for name in recordings if name in query_recordings]):
            raise InputError("no recording is within all the limits: the query's own is left out")
    return Search(examples, recordings, reader.cache, search).best_hits(load_method(options.method))


def hits_table(hits_by_query: Mapping[int, Sequence[Hit]]) -> pandas.DataFrame:
    """This function returns the table of `Run.find`, given the hits by query number."""
    rows = [
        (number, rank, recording, start / RATE_HZ, end / RATE_HZ, round(distance, 4), round(shift))
        for number in sorted(hits_by_query)
        for rank, (distance, recording, start, end, shift) in enumerate(hits_by_query[number], 1)
    ]
    return pandas.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def read_queries(
    queries: str | os.PathLike[str] | Iterable[Query | QueryExamples],
    reader: RunReader,
    options: FindOptions,
    together: bool,
) -> dict[int, QueryExamples]:
    """This function returns each query's examples, by the number of its first row, from 1.

    With `together`, the rows of a file that have the same label are one query.
    """
    if not isinstance(queries, str | os.PathLike):
        return {
            number: [query] if isinstance(query, Query) else query
            for number, query in enumerate(queries, 1)
        }
    examples: dict[int, list[Query]] = defaultdict(list)
    first_rows: dict[str, int] = {}
    for number, row in enumerate(read_stretches(Path(queries), reader, options.settings.input), 1):
        query_number = first_rows.setdefault(row.label, number) if together else number
        examples[query_number].append(Query(row.recording, row.start, row.end))
    return dict(examples)


def answer_queries(
    reader: RunReader,
    queries: Mapping[int, QueryExamples],
    options: FindOptions,
    cluster: ClusterChoice,
    message_prefix: str = "",
) -> Findings:
    """This function answers the numbered queries on Dask. A query that fails stops no other.

    The failures get warnings, by cause. If all queries fail, the first failure is raised instead.
    """
    from melodask.engine.execution.batches import map_batches

    work = functools.partial(_find_batch, reader.store.root, reader.ledger, options)
    # A recording's queries go together, so that a search of their own recording reads it once.
    numbered = sorted(
        queries.items(), key=lambda item: [example.recording or "" for example in item[1]]
    )
    hits_by_query: dict[int, Sequence[Hit]] = {}
    failures: dict[int, str] = {}
    for (number, _), outcome in map_batches(work, numbered, cluster.settings, reader.store.root):
        if isinstance(outcome, str):
            failures[number] = outcome
        else:
            hits_by_query[number] = outcome
    messages = [
        f"{message_prefix}query {number}: {failures[number]}" for number in sorted(failures)
    ]
    log_by_cause(messages if hits_by_query else messages[1:])
    if messages and not hits_by_query:
        raise InputError(messages[0])
    return Findings(hits_table(hits_by_query), dict(sorted(failures.items())))


_READERS: dict[Path, RunReader] = {}  # a worker keeps the contours of the last run that it searched


def _find_batch(
    root: Path, ledger: Ledger, options: FindOptions, batch: Sequence[tuple[int, QueryExamples]]
) -> list[list[Hit] | str]:
    """This function runs on a worker, and returns each query's hits or its error message."""
    reader = _READERS.get(root)
    if reader is None or reader.ledger != ledger:
        _READERS.clear()
        reader = _READERS[root] = RunReader(UnitStore(root), ledger)
    outcomes: list[list[Hit] | str] = []
    for _, examples in batch:
        try:
            outcomes.append(find_hits(reader, examples, options))
        except (InputError, SettingsError) as error:
            outcomes.append(str(error))
    return outcomes

"""This module reads a file or a list of queries, and answers them on Dask."""

from __future__ import annotations

import dataclasses
import functools
import logging
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import pandas

from melodask.analyses.find import (
    FindOptions,
    Interpretations,
    QueryExamples,
    find_hits,
    hits_table,
    is_notation,
    prepare_notation,
    with_spellings,
)
from melodask.analyses.queries import Query
from melodask.engine.clusters.choice import ClusterChoice
from melodask.errors import InputError, SettingsError
from melodask.io.formats.notation_table import NotationRow, read_notation_table
from melodask.io.intervals import Interval
from melodask.methods.matching.hits import Hit
from melodask.results.annotations import read_stretches
from melodask.results.reader import RunReader
from melodask.settings import InputSettings
from melodask.store.ledger import Ledger
from melodask.store.units import UnitStore
from melodask.wording import log_by_cause

_log = logging.getLogger(__name__)
# So many searches of a recording by notation take about as long as starting a cluster.
_MOST_SEARCHES_IN_PROCESS = 2000

NumberedQuery = tuple[int, QueryExamples]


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


def read_queries(
    queries: str | os.PathLike[str] | Iterable[Query | QueryExamples],
    reader: RunReader,
    options: FindOptions,
    together: bool,
) -> dict[int, QueryExamples]:
    """This function returns each query's examples, by the number of its first row, from 1.

    With `together`, the rows of a file that have the same label and kind are one query.
    """
    if not isinstance(queries, str | os.PathLike):
        return {
            number: [query] if isinstance(query, Query) else query
            for number, query in enumerate(queries, 1)
        }
    examples: dict[int, list[Query]] = defaultdict(list)
    first_rows: dict[tuple[type, str], int] = {}
    for number, row in enumerate(_read_rows(Path(queries), reader, options.settings.input), 1):
        query_number = first_rows.setdefault((type(row), row.label), number) if together else number
        examples[query_number].append(
            Query(row.recording or None, svaras=row.svaras)
            if isinstance(row, NotationRow)
            else Query(row.recording, row.start, row.end)
        )
    return dict(examples)


def _read_rows(
    path: Path, reader: RunReader, settings: InputSettings
) -> Sequence[Interval | NotationRow]:
    if (table := read_notation_table(path, settings)) is None:
        return read_stretches(path, reader, settings)
    for warning in table.warnings:
        _log.warning("%s: %s", path, warning)
    only = next(iter(reader.entries)) if len(reader.ledger.recordings) == 1 else ""
    return [row._replace(recording=row.recording or only) for row in table.rows]


def answer_queries(
    reader: RunReader,
    queries: Mapping[int, QueryExamples],
    options: FindOptions,
    cluster: ClusterChoice,
    message_prefix: str = "",
) -> Findings:
    """This function answers the numbered queries. A query that fails stops no other.

    The failures get warnings, by cause. If all queries fail, the first failure is raised instead.
    """
    interpreted = prepare_notation(reader, queries, options, cluster, message_prefix)
    hits_by_query: dict[int, Sequence[Hit]] = {}
    failures: dict[int, str] = {}
    for (number, _), outcome in _outcomes(reader, queries, options, cluster, interpreted):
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
    table = with_spellings(hits_table(hits_by_query), reader, queries)
    return Findings(table, dict(sorted(failures.items())))


def _outcomes(
    reader: RunReader,
    queries: Mapping[int, QueryExamples],
    options: FindOptions,
    cluster: ClusterChoice,
    interpreted: Interpretations,
) -> Iterable[tuple[NumberedQuery, Sequence[Hit] | str]]:
    """This function searches on Dask, unless it is quicker to search a little notation here."""
    # A recording's queries go together, so that a search of their own recording reads it once.
    numbered = sorted(
        queries.items(), key=lambda item: [example.recording or "" for example in item[1]]
    )
    if all(map(is_notation, queries.values())):
        typed = (query for examples in queries.values() for query in examples)
        searches = sum(1 if query.recording else len(options.recordings) for query in typed)
        if searches <= _MOST_SEARCHES_IN_PROCESS:
            return zip(numbered, _find_each(reader, options, numbered, interpreted), strict=True)
    from melodask.engine.execution.batches import map_batches

    work = functools.partial(_find_batch, reader.store.root, reader.ledger, options)
    return map_batches(work, numbered, cluster.settings, reader.store.root)


_READERS: dict[Path, RunReader] = {}  # a worker keeps the contours of the last run that it searched


def _find_batch(
    root: Path, ledger: Ledger, options: FindOptions, batch: Sequence[NumberedQuery]
) -> list[list[Hit] | str]:
    """This function is `_find_each` on a worker, which interprets notation for itself."""
    reader = _READERS.get(root)
    if reader is None or reader.ledger != ledger:
        _READERS.clear()
        reader = _READERS[root] = RunReader(UnitStore(root), ledger)
    return _find_each(reader, options, batch, {})


def _find_each(
    reader: RunReader,
    options: FindOptions,
    batch: Sequence[NumberedQuery],
    interpreted: Interpretations,
) -> list[list[Hit] | str]:
    """This function returns each query's hits or its error message."""
    outcomes: list[list[Hit] | str] = []
    for _, examples in batch:
        try:
            outcomes.append(find_hits(reader, examples, options, interpreted))
        except (InputError, SettingsError) as error:
            outcomes.append(str(error))
    return outcomes

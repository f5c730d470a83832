"""Search a run by example: one query in this process, or many on Dask."""

from __future__ import annotations

import dataclasses
import functools
import logging
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas

from melodask.analyses.queries import Query, example_of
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
from melodask.settings.traditions import TRADITIONS
from melodask.store.ledger import Ledger
from melodask.store.units import UnitStore

_log = logging.getLogger(__name__)
_MOST_RESULTS, _MOST_SHIFT_CENTS = 10_000, 3600
_SECTIONS = ("tradition", "input", "similarity", "cluster")
_COLUMNS = {
    "query": "int64",
    "rank": "int64",
    "recording": "str",
    "start": "float64",
    "end": "float64",
    "distance": "float64",
    "shift_cents": "int64",
}

Motif = Sequence[Query]  # examples of one phrase


@dataclasses.dataclass(frozen=True)
class Findings:
    """These are the answers to many queries.

    Attributes
    ----------
    table
        The results, with the columns of `Run.find`.
    failures
        The reason for each query that has no results, by its number from 1.
    """

    table: pandas.DataFrame
    failures: dict[int, str]


@dataclasses.dataclass(frozen=True)
class FindOptions:
    """The checked options of a search."""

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
    told, shifts = dict(flatten(settings or {})), tuple(map(float, transpositions))
    chosen = settings_for(reader, told)
    has_similarity = any(key.startswith("similarity.") for key in told)
    method = (method or ("similarity" if has_similarity else DEFAULT_METHOD)).lower()
    if method not in method_names():
        raise SettingsError(f"unknown method '{method}': choose from {', '.join(method_names())}")
    if has_similarity and method != "similarity":
        raise SettingsError(f"the options of the similarity method do not go with '{method}'")
    if not 1 <= top <= _MOST_RESULTS:
        raise SettingsError(f"top = {top}: should be from 1 to {_MOST_RESULTS}")
    if not all(abs(shift) <= _MOST_SHIFT_CENTS for shift in shifts):
        raise SettingsError(f"a transposition should be within {_MOST_SHIFT_CENTS} cents of 0")
    recipes = RECIPES[TRADITIONS[chosen.tradition].recipes]
    search = SearchOptions(top, recipes, chosen.similarity, octaves, shifts, any_pitch)
    return FindOptions(
        method, search, chosen, reader.select(recordings, ragas, artists), same_recording
    )


def settings_for(reader: RunReader, told: Mapping[str, Any]) -> Settings:
    """The run's tradition and similarity, unless told otherwise. Its `input` is for its files."""
    check_keys(told)
    for key in told:
        if key.partition(".")[0] not in _SECTIONS:
            raise SettingsError(f"{key}: is settled by the run; `melodask run` can change it")
    kept = ("contour.min_pitch_hz", "cluster.credentials", "cluster.dashboard")
    own = kept if "tradition" in told else (*kept, "tradition", "similarity.")
    stored = {key: value for key, value in reader.ledger.settings.items() if key.startswith(own)}
    settings = make_settings(stored, told)
    if settings.cluster.chosen_kind == "slurm":
        raise SettingsError("a search starts no SLURM jobs: name a running scheduler instead")
    return settings


def find_motif(reader: RunReader, motif: Motif, wish: FindOptions) -> list[Hit]:
    if not motif:
        raise SettingsError("a search needs a query")
    examples, known = zip(*(example_of(one, reader, wish.settings) for one in motif), strict=True)
    search = dataclasses.replace(wish.search, any_pitch=wish.search.any_pitch or not all(known))
    recordings = wish.recordings
    if wish.same_recording:
        own = {example.recording for example in examples} - {None}
        if not own:
            raise SettingsError("a file has no recording of its own to search: name one instead")
        if not (recordings := [name for name in recordings if name in own]):
            raise InputError("no recording is within all the limits: the query's own is left out")
    return Search(examples, recordings, reader.cache, search).best_hits(load_method(wish.method))


def as_table(found: Mapping[int, Sequence[Hit]]) -> pandas.DataFrame:
    rows = [
        (number, rank, name, start / RATE_HZ, end / RATE_HZ, round(distance, 4), round(shift))
        for number in sorted(found)
        for rank, (distance, name, start, end, shift) in enumerate(found[number], 1)
    ]
    return pandas.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def read_motifs(
    queries: str | os.PathLike[str] | Iterable[Query | Motif],
    reader: RunReader,
    wish: FindOptions,
    together: bool,
) -> dict[int, Motif]:
    """By the number of their first row."""
    if not isinstance(queries, str | os.PathLike):
        return {k: [one] if isinstance(one, Query) else one for k, one in enumerate(queries, 1)}
    motifs: dict[int, list[Query]] = defaultdict(list)
    numbers: dict[str, int] = {}
    for number, row in enumerate(read_stretches(Path(queries), reader, wish.settings.input), 1):
        first = numbers.setdefault(row.label, number) if together else number
        motifs[first].append(Query(row.recording, row.start, row.end))
    return dict(motifs)


def find_motifs(
    reader: RunReader,
    motifs: Mapping[int, Motif],
    wish: FindOptions,
    choice: ClusterChoice,
    source: str = "",
) -> Findings:
    """On Dask. A query that fails stops no other."""
    from melodask.engine.execution.batches import map_batches

    work = functools.partial(_find_batch, reader.store.root, reader.ledger, wish)
    # A recording's queries go together, so that a search of their own recording reads it once.
    numbered = sorted(motifs.items(), key=lambda item: [one.recording or "" for one in item[1]])
    found: dict[int, Sequence[Hit]] = {}
    failures: dict[int, str] = {}
    for (number, _), outcome in map_batches(work, numbered, choice.settings, reader.store.root):
        if isinstance(outcome, str):
            failures[number] = outcome
        else:
            found[number] = outcome
    said = [f"{source}query {number}: {failures[number]}" for number in sorted(failures)]
    for line in said if found else said[1:]:
        _log.warning("%s", line)
    if said and not found:
        raise InputError(said[0])
    return Findings(as_table(found), dict(sorted(failures.items())))


_READERS: dict[Path, RunReader] = {}  # a worker keeps the contours of the last run that it searched


def _find_batch(
    root: Path, ledger: Ledger, wish: FindOptions, batch: Sequence[tuple[int, Motif]]
) -> list[list[Hit] | str]:
    reader = _READERS.get(root)
    if reader is None or reader.ledger != ledger:
        _READERS.clear()
        reader = _READERS[root] = RunReader(UnitStore(root), ledger)
    outcomes: list[list[Hit] | str] = []
    for _, motif in batch:
        try:
            outcomes.append(find_motif(reader, motif, wish))
        except (InputError, SettingsError) as error:
            outcomes.append(str(error))
    return outcomes

"""This module checks the options of a search, and answers one query in this process."""

from __future__ import annotations

import contextlib
import dataclasses
import logging
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas

from melodask.analyses import notation
from melodask.analyses.left_out import best_outside
from melodask.analyses.notation_notes import log_notes
from melodask.analyses.queries import Query, load_example
from melodask.engine.clusters.choice import ClusterChoice
from melodask.errors import InputError, SettingsError
from melodask.melody.smoothing import RATE_HZ
from melodask.melody.typed.parsing import parse_notation
from melodask.methods.find import DEFAULT_METHOD, load_method, method_names
from melodask.methods.matching.hits import Hit
from melodask.methods.matching.search import Search, SearchOptions
from melodask.methods.recipes import RECIPES
from melodask.results.reader import RunReader
from melodask.results.transcriptions import spell_stretch
from melodask.settings import Settings, check_keys, flatten, make_settings
from melodask.settings.counts import checked_count
from melodask.settings.traditions import TRADITIONS

_log = logging.getLogger(__name__)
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
Interpretations = Mapping[Query, notation.Interpretation]


@dataclasses.dataclass(frozen=True)
class FindOptions:
    """These options of a search have been checked, and its recordings have been selected."""

    method: str
    search: SearchOptions
    settings: Settings
    recordings: list[str]
    same_recording: bool
    by_tradition: Mapping[str, SearchOptions]  # in place of `search`, for a query of that tradition
    only_for_examples: tuple[str, ...]  # the options that were given, and mean nothing for notation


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
    given = {
        "method": method is not None,
        "octaves": octaves is not None,
        "transpositions": bool(shifts_cents),
        "any pitch": any_pitch,
        **{key: key == "tradition" or key.startswith("similarity.") for key in overrides},
    }
    method = (method or ("similarity" if has_similarity else DEFAULT_METHOD)).lower()
    if method not in method_names():
        raise SettingsError(f"unknown method '{method}': choose from {', '.join(method_names())}")
    if has_similarity and method != "similarity":
        raise SettingsError(f"the options of the similarity method do not go with '{method}'")
    top = checked_count("top", top)
    if not all(abs(shift) <= _MAX_SHIFT_CENTS for shift in shifts_cents):
        raise SettingsError(f"a transposition should be within {_MAX_SHIFT_CENTS} cents of 0")

    def search_options(chosen: Settings) -> SearchOptions:
        recipes = RECIPES[TRADITIONS[chosen.tradition].recipes]
        return SearchOptions(top, recipes, chosen.similarity, octaves, shifts_cents, any_pitch)

    others = set() if "tradition" in overrides else TRADITIONS.keys() - {search_settings.tradition}
    return FindOptions(
        method,
        search_options(search_settings),
        search_settings,
        reader.select(recordings, ragas, artists),
        same_recording,
        {name: search_options(_settings_in(name, reader, overrides)) for name in others},
        tuple(name for name, is_given in given.items() if is_given),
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


def _settings_in(tradition: str, reader: RunReader, overrides: Mapping[str, Any]) -> Settings:
    """This function returns a search's settings in a tradition that is not the run's.

    It inherits only those of the run's similarity settings that the user changed.
    """
    defaults = make_settings({"tradition": reader.settings.tradition}).dotted()
    changed = {
        key: value
        for key, value in reader.settings.dotted().items()
        if key.startswith("similarity.") and value != defaults[key]
    }
    return make_settings({"tradition": tradition}, changed, overrides)


def is_notation(queries: QueryExamples) -> bool:
    """This function says whether a phrase is given in notation, and not by examples."""
    return bool(queries) and all(query.svaras is not None for query in queries)


def prepare_notation(
    reader: RunReader,
    queries: Mapping[int, QueryExamples],
    options: FindOptions,
    cluster: ClusterChoice,
    message_prefix: str | None = None,
) -> Interpretations:
    """This function stores the transcriptions that notation needs, and logs how it is understood.

    It returns that understanding, for `find_hits`, to which it leaves a wrong query. With a
    `message_prefix`, messages name their query.
    """
    typed: list[tuple[str, Query, list[str]]] = []
    for number, examples in queries.items():
        subject = "" if message_prefix is None else f"{message_prefix}query {number}: "
        for query in examples if is_notation(examples) else ():
            with contextlib.suppress(InputError, SettingsError):
                parse_notation(str(query.svaras))
                typed.append((subject, query, _searched_for(query, reader, options)))
    if not typed:
        return {}
    if options.only_for_examples:
        _log.warning("%s: not used in a search by notation", ", ".join(options.only_for_examples))
    searched = dict.fromkeys(name for *_, recordings in typed for name in recordings)
    notation.store_missing_transcriptions(reader, searched, cluster)
    interpreted = {
        query: notation.interpret(reader, str(query.svaras), recordings)
        for _, query, recordings in typed
    }
    log_notes((subject, interpreted[query]) for subject, query, _ in typed)
    return interpreted


def find_hits(
    reader: RunReader,
    queries: QueryExamples,
    options: FindOptions,
    interpreted: Interpretations | None = None,
) -> list[Hit]:
    """This function returns the best hits for one phrase, of which `queries` are the examples."""
    if not queries:
        raise SettingsError("a search needs a query")
    if is_notation(queries):
        interpretations = [
            (interpreted or {}).get(query)
            or notation.interpret(reader, str(query.svaras), _searched_for(query, reader, options))
            for query in queries
        ]
        return notation.find_hits(reader, interpretations, options.search.top)
    if any(query.svaras is not None for query in queries):
        raise SettingsError("svaras cannot go with a stretch or a file: search for each by itself")
    examples, has_tonic = zip(
        *(load_example(query, reader, options.settings) for query in queries), strict=True
    )
    own = [example.recording for example in examples if example.recording is not None]
    recordings = options.recordings
    if options.same_recording:
        if not own:
            raise SettingsError("a file has no recording of its own to search: name one instead")
        recordings = _own_recordings(own, options)
    # A file has no tradition, so it takes that of the recordings that are searched.
    traditions = set(map(reader.tradition, own[:1] or recordings))
    search = options.search
    if len(traditions) == 1:
        search = options.by_tradition.get(traditions.pop(), search)
    search = dataclasses.replace(search, any_pitch=search.any_pitch or not all(has_tonic))

    def best_hits(top: int) -> list[Hit]:
        wider = Search(examples, recordings, reader.cache, dataclasses.replace(search, top=top))
        return wider.best_hits(load_method(options.method))

    return best_outside(reader, recordings, search.top, best_hits)


def _searched_for(query: Query, reader: RunReader, options: FindOptions) -> list[str]:
    """This function returns the recordings in which notation is sought."""
    if query.recording is not None:
        return _own_recordings([reader.recording(str(query.recording))], options)
    if options.same_recording:
        raise SettingsError("svaras have no recording of their own to search: name one instead")
    return options.recordings


def _own_recordings(own: Sequence[str], options: FindOptions) -> list[str]:
    if not (recordings := [name for name in options.recordings if name in own]):
        raise InputError("no recording is within all the limits: the query's own is left out")
    return recordings


def hits_table(hits_by_query: Mapping[int, Sequence[Hit]]) -> pandas.DataFrame:
    """This function returns the table of `Run.find`, given the hits by query number."""
    rows = [
        (number, rank, recording, start / RATE_HZ, end / RATE_HZ, round(distance, 4), round(shift))
        for number in sorted(hits_by_query)
        for rank, (distance, recording, start, end, shift) in enumerate(hits_by_query[number], 1)
    ]
    return pandas.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def with_spellings(
    table: pandas.DataFrame, reader: RunReader, queries: Mapping[int, QueryExamples]
) -> pandas.DataFrame:
    """This function adds what is sung in each result of notation, if any query is notation."""
    typed = {number for number, examples in queries.items() if is_notation(examples)}
    if not typed:
        return table
    spellings = [
        spell_stretch(reader, row.recording, row.start, row.end) if row.query in typed else None
        for row in table.itertuples()
    ]
    return table.assign(svaras=pandas.Series(spellings, dtype="str"))

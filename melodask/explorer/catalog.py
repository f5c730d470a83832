"""This module reads what the pages show of a run once, so that no page has to wait for it."""

from __future__ import annotations

import contextlib
import functools
import threading
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas
from numpy.typing import NDArray

from melodask.analyses import notation
from melodask.analyses.notation_notes import Notes, notes_on
from melodask.analyses.ratings import seed_pairs
from melodask.analyses.typical import stored_typical
from melodask.api.run import Run
from melodask.errors import IncompleteRunError, MelodaskError
from melodask.explorer.group_index import GroupIndex
from melodask.io.text.cells import fold_name
from melodask.melody.typed.parsing import Notation
from melodask.plotting import plots
from melodask.results.excerpts import Excerpts, Span
from melodask.results.figures import best_first
from melodask.results.groups.found import FoundGroups
from melodask.results.groups.lookup import require_group
from melodask.results.levels import LEVELS, PHRASES, Level
from melodask.results.reader import RunReader
from melodask.results.tables.matches import MatchTable, is_refined
from melodask.results.tables.reading import check_table, read_table
from melodask.settings.traditions import TRADITIONS
from melodask.store.edits import in_force, open_edits
from melodask.store.schema import TYPICAL_MOTIFS, TYPICAL_PRESENCE

_TYPICAL_KINDS = (TYPICAL_MOTIFS, TYPICAL_PRESENCE)
_CACHE_SIZE = 64
_SEARCH_RESULTS = 11  # With the query, they fill a grid of 2, 3 or 4 columns.
_NOTATION_RESULTS = 60


class Filter(NamedTuple):
    """A filter limits a page to some recordings. An empty field lets everything through."""

    raga: str = ""
    artist: str = ""
    recording: str = ""

    def limits(self) -> dict[str, Any]:
        """This method returns the fields as the keywords that `Run.find` takes."""
        return {f"{key}s": [value] if value else [] for key, value in self._asdict().items()}


class Catalog:
    """A catalog keeps a run's tables for the pages, and answers their questions.

    A unit is never changed, so a catalog stays true while a later job runs.
    """

    def __init__(self, run: Run, *, last_finished: bool = False) -> None:
        self.run = Run(run.path, last_finished=True) if last_finished else run
        self.reader = RunReader.open(run.path, last_finished=last_finished).require_contours()
        self.excerpts = Excerpts(self.reader)
        traditions = Counter(map(self.reader.tradition, self.reader.entries))
        self.tradition = TRADITIONS[traditions.most_common(1)[0][0]]  # for hints
        self._tables: dict[str, pandas.DataFrame | IncompleteRunError] = {}
        self._typical: tuple[int, pandas.DataFrame | None] = (-1, None)
        self._search_lock = threading.Lock()
        self.search = functools.lru_cache(_CACHE_SIZE)(self._search)
        self.search_notation = functools.lru_cache(_CACHE_SIZE)(self._search_notation)
        self.found_groups = functools.cache(self._found_groups)
        self._index: tuple[object, GroupIndex] | None = None
        self._cached_recordings_within = functools.lru_cache(_CACHE_SIZE)(self._recordings_within)

    def load(self) -> Catalog:
        """This method reads now what would otherwise be read when it is first asked for."""
        properties = ("recordings", "choices", "pairs", "seed_figure", "_matches")
        tables = [name for level in LEVELS for name in (level.occurrences, level.groups)]
        readers: list[Callable[[], object]] = [
            functools.partial(getattr, self, attribute) for attribute in properties
        ]
        readers += [functools.partial(self.table, name) for name in (*tables, "pruning")]
        for read in (*readers, self.typical):
            with contextlib.suppress(MelodaskError):  # the page that needs it says so
                read()
        return self

    def table(self, name: str) -> pandas.DataFrame:
        """This method returns a table, and keeps it, or its error, for the next call."""
        for level in LEVELS:
            if name in (level.occurrences, level.groups):
                return self.index.shown(level, name)
        if name not in self._tables:
            try:
                self._tables[name] = read_table(self.reader, name).to_pandas()
            except IncompleteRunError as error:
                self._tables[name] = error
        table = self._tables[name]
        if isinstance(table, IncompleteRunError):
            raise IncompleteRunError(str(table))
        return table

    def table_or_empty(self, name: str) -> pandas.DataFrame:
        """This method returns a table, or one with no rows or columns if the run lacks it."""
        try:
            return self.table(name)
        except IncompleteRunError:
            return pandas.DataFrame()

    @functools.cached_property
    def recordings(self) -> pandas.DataFrame:
        """This property is the table of recordings, indexed by id."""
        return self.table("recordings").set_index("recording", drop=False).rename_axis(None)

    @functools.cached_property
    def choices(self) -> dict[str, dict[str, str]]:
        """This property maps each field of a `Filter` to its values, and those to their labels."""
        spellings = {key: self.reader.spellings(key).values() for key in ("raga", "artist")}
        choices = {key: {name: name for name in names} for key, names in spellings.items()}
        return choices | {"recording": {name: self.full_name(name) for name in self.reader.entries}}

    def choice(self, field: str, typed: str) -> str | None:
        """This method returns the one of `choices` that was typed, however it is spelt, or None."""
        if typed in self.choices[field] or not typed:
            return typed
        labels = self.reader.raga_labels.meant_by(typed) if field == "raga" else []
        wanted = fold_name(labels[0] if len(labels) == 1 else typed)
        return next((value for value in self.choices[field] if fold_name(value) == wanted), None)

    @functools.cached_property
    def warnings(self) -> dict[str, str]:
        """This property has the warnings, by recording.

        They are the table's last column, whatever a manifest's own columns are called.
        """
        return dict(self.recordings.iloc[:, -1].dropna())

    def title(self, recording: str) -> str:
        """This method returns a recording's title, or else its id."""
        return self.reader.entries[recording].metadata.get("title", "").strip() or recording

    def full_name(self, recording: str) -> str:
        """This method returns a recording's title with its id, or else the id alone."""
        title = self.title(recording)
        return recording if title == recording else f"{title} ({recording})"

    def details(self, recording: str) -> list[str]:
        """This method returns a recording's raga and artist, as far as they are known."""
        details = (self.reader.shown_metadata(recording, key) for key in ("raga", "artist"))
        return list(filter(None, details))

    def passes_filter(self, rows: pandas.DataFrame, filters: Filter) -> NDArray[np.bool_]:
        """This method says whether the recording of each row passes the filter."""
        if not any(filters):
            return np.ones(len(rows), bool)
        return np.asarray(rows["recording"].isin(self._cached_recordings_within(filters)), bool)

    def _recordings_within(self, filters: Filter) -> frozenset[str]:
        """This method returns the recordings that pass the filter.

        An unknown name is an error, but limits that no recording meets are not.
        """
        selections = [
            self.reader.select(**{key: names}) for key, names in filters.limits().items() if names
        ]
        return frozenset(selections[0]).intersection(*selections)

    @property
    def index(self) -> GroupIndex:
        """This property has the groups with the latest edits, also those of another process."""
        with open_edits(self.run.path) as log:
            stamp, latest = log.last_key(), self._index
            if latest is None or latest[0] != stamp:
                latest = self._index = stamp, GroupIndex(self.found_groups, in_force(log.all()))
        return latest[1]

    def _found_groups(self, level: Level) -> FoundGroups:
        check_table(self.reader, level.groups)
        return FoundGroups(self.reader, level)

    def groups(
        self,
        filters: Filter,
        typed: Notation = (),
        level: Level = PHRASES,
        *,
        with_hidden: bool = False,
    ) -> pandas.DataFrame:
        """This method returns the groups that have the typed svaras, and occur within the filter.

        They are counted, ranked and spelt within it.
        """
        index, within = (
            self.index,
            self._cached_recordings_within(filters) if any(filters) else None,
        )
        groups = index.groups(level, within)
        groups = groups if with_hidden else groups[~groups["hidden"]]
        return index.with_svaras(groups, level, typed, self.excerpts.scale) if typed else groups

    def group_number(self, key: str | int, level: Level) -> int:
        """This method returns the number of the group with an id, a number or a name."""
        return require_group(self.index.grouping(level), key) + 1

    def members(self, group: int, filters: Filter, level: Level) -> pandas.DataFrame:
        """This method returns a group's rows within the filter, in order of recording and time."""
        rows = self.index.members(group, level)
        return rows[self.passes_filter(rows, filters)]

    def occurrences(self, group: int, filters: Filter, level: Level = PHRASES) -> pandas.DataFrame:
        """This method returns a group's rows within the filter, with the representative first."""
        return best_first(self.members(group, filters, level))

    @functools.cached_property
    def pairs(self) -> pandas.DataFrame:
        """This property is the table of seed pairs, with the closest first."""
        return seed_pairs(self.table("seeds")).sort_values("distance", kind="stable")

    @functools.cached_property
    def seed_figure(self) -> bytes:
        """This property is the histogram of the seed pairs' distances, as SVG."""
        return plots.render(plots.plot_seeds(self.pairs["rms_cents"].to_numpy()), "svg")

    def matches(self, seed: int) -> pandas.DataFrame:
        """This method returns one seed's matches."""
        schema, parts = self._matches.of_seeds([seed])
        return next(parts, schema.empty_table()).to_pandas()

    @functools.cached_property
    def _matches(self) -> MatchTable:
        check_table(self.reader, "matches")
        return MatchTable(self.reader, refined=is_refined(self.reader))

    def typical(self) -> pandas.DataFrame | None:
        """This method returns the typical motifs, or None until `melodask typical` has run.

        That may happen while the explorer is open.
        """
        unit_count = sum(len(self.reader.store.names(kind)) for kind in _TYPICAL_KINDS)
        if self._typical[1] is None and self._typical[0] != unit_count:
            self._typical = unit_count, stored_typical(self.reader)
        return self._typical[1]

    def _search(
        self, span: Span, filters: Filter, octaves: bool | None = None, top: int = _SEARCH_RESULTS
    ) -> pandas.DataFrame:
        from melodask.analyses.find import check_options, find_hits, hits_table
        from melodask.analyses.queries import Query

        options = check_options(self.reader, top=top, octaves=octaves, **filters.limits())
        with self._search_lock:  # Searches at the same time would each read every contour.
            return hits_table({1: find_hits(self.reader, [Query(*span)], options)})

    def _search_notation(self, text: str, filters: Filter) -> tuple[pandas.DataFrame, Notes]:
        from melodask.analyses.find import hits_table, with_spellings
        from melodask.analyses.queries import Query

        recordings = self.reader.select(**filters.limits())
        with self._search_lock:
            interpretation = notation.interpret(self.reader, text, recordings)
            hits = notation.find_hits(self.reader, [interpretation], _NOTATION_RESULTS)
            table = with_spellings(hits_table({1: hits}), self.reader, {1: [Query(svaras=text)]})
        return table, notes_on(interpretation)

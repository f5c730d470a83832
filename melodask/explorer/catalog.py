"""What the pages show of a run, read once so that no page has to wait for it."""

from __future__ import annotations

import contextlib
import functools
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas
from numpy.typing import NDArray

from melodask.analyses.ratings import seed_pairs
from melodask.analyses.typical import stored_typical
from melodask.api.run import Run
from melodask.engine.status import Status
from melodask.errors import IncompleteRunError, MelodaskError
from melodask.io.text.cells import fold_name
from melodask.melody.notation import svara_pattern
from melodask.plotting import plots
from melodask.results.excerpts import Excerpts, Span
from melodask.results.reader import RunReader
from melodask.results.tables.matches import MatchTable, is_refined
from melodask.results.tables.reading import check_table, read_table
from melodask.settings.traditions import TRADITIONS
from melodask.store.schema import TYPICAL_PRESENCE

_KEPT_ANSWERS, _RESULTS = 64, 11  # with the query, they fill a grid of 2, 3 or 4 columns


class Filter(NamedTuple):
    """An empty field lets everything through."""

    raga: str = ""
    artist: str = ""
    recording: str = ""

    def limits(self) -> dict[str, Any]:
        """As `Run.find` takes them."""
        return {f"{key}s": [value] if value else [] for key, value in self._asdict().items()}


class Catalog:
    """A unit is never changed, so this stays true while a later job runs."""

    def __init__(self, run: Run) -> None:
        self.run, self.reader = run, RunReader.open(run.path).require_contours()
        self.excerpts = Excerpts(self.reader)
        self.tradition = TRADITIONS[self.reader.settings.tradition]
        self._tables: dict[str, pandas.DataFrame | IncompleteRunError] = {}
        self._typical: tuple[int, pandas.DataFrame | None] = (-1, None)
        self._one_search = threading.Lock()
        self.found = functools.lru_cache(_KEPT_ANSWERS)(self._found)
        self._within = functools.lru_cache(_KEPT_ANSWERS)(self._recordings_within)

    def load(self) -> Catalog:
        """Read now what would otherwise be read when it is first asked for."""
        parts = ("status", "recordings", "choices", "pairs", "seed_figure", "_matches")
        readers: list[Callable[[], object]] = [functools.partial(getattr, self, p) for p in parts]
        readers += [
            functools.partial(self.table, name) for name in ("phrases", "groups", "pruning")
        ]
        for read in (*readers, self.typical):
            with contextlib.suppress(MelodaskError):  # the page that needs it says so
                read()
        return self

    def table(self, name: str) -> pandas.DataFrame:
        if name not in self._tables:
            try:
                self._tables[name] = read_table(self.reader, name).to_pandas()
            except IncompleteRunError as error:
                self._tables[name] = error
        table = self._tables[name]
        if isinstance(table, IncompleteRunError):
            raise IncompleteRunError(str(table))
        return table

    @functools.cached_property
    def status(self) -> Status:
        return self.run.status()

    @functools.cached_property
    def recordings(self) -> pandas.DataFrame:
        """By id."""
        return self.table("recordings").set_index("recording", drop=False).rename_axis(None)

    @functools.cached_property
    def choices(self) -> dict[str, dict[str, str]]:
        """For each field of a `Filter`: its values, with their names for people."""
        spelt = {key: self.reader.spellings(key).values() for key in ("raga", "artist")}
        choices = {key: {name: name for name in names} for key, names in spelt.items()}
        return choices | {"recording": {name: self.full_name(name) for name in self.reader.entries}}

    def choice(self, field: str, typed: str) -> str | None:
        """Among `choices`, however it is spelt."""
        alike = (own for own in self.choices[field] if fold_name(own) == fold_name(typed))
        return typed if typed in self.choices[field] or not typed else next(alike, None)

    @functools.cached_property
    def warnings(self) -> dict[str, str]:
        """By recording. Ours is the last column, whatever a manifest's own are called."""
        return dict(self.recordings.iloc[:, -1].dropna())

    def title(self, recording: str) -> str:
        return self.reader.entries[recording].metadata.get("title", "").strip() or recording

    def full_name(self, recording: str) -> str:
        title = self.title(recording)
        return recording if title == recording else f"{title} ({recording})"

    def about(self, recording: str) -> list[str]:
        metadata = self.reader.entries[recording].metadata
        return [metadata[key] for key in ("raga", "artist") if metadata.get(key)]

    def passing(self, rows: pandas.DataFrame, wanted: Filter) -> NDArray[np.bool_]:
        if not any(wanted):
            return np.ones(len(rows), bool)
        return np.asarray(rows["recording"].isin(self._within(wanted)), bool)

    def _recordings_within(self, wanted: Filter) -> list[str]:
        """An unknown name is an error, but limits that no recording meets are not."""
        each = [self.reader.select(**{key: own}) for key, own in wanted.limits().items() if own]
        return list(set(each[0]).intersection(*each))

    def groups(self, wanted: Filter, svaras: str = "") -> pandas.DataFrame:
        groups = self.table("groups")
        if any(wanted):
            phrases = self.table("phrases")
            sung = phrases["group"][self.passing(phrases, wanted)]
            groups = groups[groups["group"].isin(sung)]
        if pattern := svara_pattern(svaras, self.reader.settings.tradition):
            groups = groups[groups["svaras"].str.contains(pattern)]
        return groups

    def occurrences(self, group: int, wanted: Filter) -> pandas.DataFrame:
        """The representative first, and the closest of each recording before any second one."""
        phrases = self.table("phrases")
        rows = phrases.iloc[slice(*phrases["group"].searchsorted([group, group + 1]))]
        rows = rows[self.passing(rows, wanted)]
        rows = rows.sort_values(["representative", "closeness"], ascending=False, kind="stable")
        return rows.iloc[rows["recording"].duplicated().to_numpy().argsort(kind="stable")]

    @functools.cached_property
    def pairs(self) -> pandas.DataFrame:
        """The closest first."""
        return seed_pairs(self.table("seeds")).sort_values("distance", kind="stable")

    @functools.cached_property
    def seed_figure(self) -> bytes:
        return plots.render(plots.plot_seeds(self.pairs["rms_cents"].to_numpy()), "svg")

    def matches(self, seed: int) -> pandas.DataFrame:
        schema, parts = self._matches.of_seeds([seed])
        return next(parts, schema.empty_table()).to_pandas()

    @functools.cached_property
    def _matches(self) -> MatchTable:
        check_table(self.reader, "matches")
        return MatchTable(self.reader, refined=is_refined(self.reader))

    def typical(self) -> pandas.DataFrame | None:
        """None until `melodask typical` has run, which may be while this is open."""
        units = len(self.reader.store.names(TYPICAL_PRESENCE))
        if self._typical[1] is None and self._typical[0] != units:
            self._typical = units, stored_typical(self.reader)
        return self._typical[1]

    def _found(self, span: Span, wanted: Filter) -> pandas.DataFrame:
        from melodask.analyses.find import as_table, check_options, find_motif
        from melodask.analyses.queries import Query

        wish = check_options(self.reader, top=_RESULTS, **wanted.limits())
        with self._one_search:  # or each would read every contour
            return as_table({1: find_motif(self.reader, [Query(*span)], wish)})

"""This module keeps the groups of both levels for the pages, as one state of the edits has them."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence

import pandas

from melodask.melody.scale import Scale
from melodask.melody.typed.parsing import Notation, parse_notation
from melodask.melody.typed.resolving import is_cased, resolve, spelling_pattern, write_resolution
from melodask.results.groups.found import FoundGroups
from melodask.results.groups.grouping import Grouping, edited_grouping
from melodask.results.levels import PASSAGES, PHRASES, Level, Nesting, nest
from melodask.results.tables.phrases import group_table, occurrence_table
from melodask.settings.traditions import TRADITIONS
from melodask.store.edits import Edit

_CACHE_SIZE = 16


class GroupIndex:
    """An index builds each table once. Its tables have the hidden groups too, marked `hidden`."""

    def __init__(self, found: Callable[[Level], FoundGroups], edits: Sequence[Edit]) -> None:
        self._found = found
        self.grouping = functools.cache(lambda level: edited_grouping(found(level), edits))
        self.occurrences = functools.cache(self._occurrences)
        self.groups = functools.lru_cache(_CACHE_SIZE)(self._groups)
        self.shown = functools.cache(self._shown)

    def members(self, group: int, level: Level) -> pandas.DataFrame:
        """This method returns a group's rows, in order of recording and time."""
        rows = self.occurrences(level)
        return rows.iloc[slice(*rows["group"].searchsorted([group, group + 1]))]

    def phrases_inside(self, passage_row: int) -> pandas.DataFrame:
        """This method returns the phrases that are shown inside one rendition of a passage."""
        rows = self.occurrences(PHRASES).iloc[self._nesting.inside(passage_row)]
        return rows[~rows["hidden"]]

    def passages_around(self, phrases: pandas.DataFrame) -> pandas.DataFrame:
        """This method returns a row of a shown passage for each of these phrases that it holds."""
        if self._other_level(PHRASES) is None:
            return phrases.head(0)
        is_held = pandas.Index(self._nesting.phrases).isin(phrases.index)
        rows = self.occurrences(PASSAGES).iloc[self._nesting.passages[is_held]]
        return rows[~rows["hidden"]]

    @functools.cached_property
    def _nesting(self) -> Nesting:
        return nest(self.grouping(PASSAGES).occurrences, self.grouping(PHRASES).occurrences)

    def _other_level(self, level: Level) -> Grouping | None:
        other = PASSAGES if level is PHRASES else PHRASES
        has_it = self._found(level).reader.groups_unit_of(other.kind)
        return self.grouping(other).shown() if has_it else None

    def _occurrences(self, level: Level) -> pandas.DataFrame:
        table = occurrence_table(self.grouping(level), self._other_level(level))
        return self._marked(table.to_pandas(), level)

    def _groups(self, level: Level, recordings: frozenset[str] | None) -> pandas.DataFrame:
        """This method returns the groups, counted and ranked within any recordings given."""
        grouping = self.grouping(level)
        grouping = grouping if recordings is None else grouping.within(recordings)
        return self._marked(group_table(grouping, self._other_level(level)).to_pandas(), level)

    def _shown(self, level: Level, table: str) -> pandas.DataFrame:
        """This method returns one of a level's two tables as it is exported."""
        rows = self.groups(level, None) if table == level.groups else self.occurrences(level)
        return rows[~rows["hidden"]].drop(columns="hidden")

    def _marked(self, rows: pandas.DataFrame, level: Level) -> pandas.DataFrame:
        edited = self.grouping(level).edited
        return rows.assign(hidden=rows["group"].isin([k + 1 for k in edited if edited[k].hidden]))

    def with_svaras(
        self, groups: pandas.DataFrame, level: Level, typed: Notation, scale: Callable[[str], Scale]
    ) -> pandas.DataFrame:
        """This method keeps the groups whose spelling has the typed svaras in a row.

        Letters that are all in one case count by their case, unless no group has them so.
        """
        spellings = groups["svaras"].copy()
        corrected = [k + 1 for k, group in self.grouping(level).edited.items() if group.svaras]
        for row in groups[groups["group"].isin(corrected)].itertuples():
            spellings[row.Index] = _in_our_letters(row.svaras, scale(row.recording))
        for by_case in (True, is_cased(typed)):
            patterns = (spelling_pattern(typed, name, by_case=by_case) for name in TRADITIONS)
            if (is_found := spellings.str.contains("|".join(patterns))).any():
                break
        return groups[is_found]


def _in_our_letters(spelling: str, scale: Scale) -> str:
    """This function writes a user's spelling, which may be in any script, as the job's are."""
    notation = parse_notation(spelling)
    resolution = resolve(notation, scale)
    first_choices = resolution._replace(choices=tuple(each[:1] for each in resolution.choices))
    return write_resolution(notation, first_choices, scale.tradition)

"""This module reads one level's groups as the job found them, before any edit."""

from __future__ import annotations

import contextlib
import functools
import logging
import weakref

import numpy as np

from melodask.errors import IncompleteRunError
from melodask.melody.scale import Scale
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.phrases.continuity import Occurrences
from melodask.results.groups.ids import LastingIds
from melodask.results.levels import LEVELS, Level, Rows, groups_unit
from melodask.results.reader import RunReader
from melodask.results.spellings import stored_spellings, written_spellings
from melodask.store.schema import KINDS, PHRASE_SPELLINGS
from melodask.store.units import Table

_log = logging.getLogger(__name__)
_WARNED = weakref.WeakSet[RunReader]()


class FoundGroups:
    """This class reads a unit of groups, and only those spellings that are asked for.

    Groups are numbered by rank, from 0. A run with no recordings has no unit, and no groups.
    """

    def __init__(self, reader: RunReader, level: Level) -> None:
        self.reader, self.level, self._unit = reader, level, groups_unit(reader, level)
        rows = reader.store.read(self._unit) if self._unit else _no_rows(level)
        times = (np.round(rows[time] / RATE_HZ, 3) for time in ("start", "end"))
        self.occurrences = Occurrences(rows["group"], rows["recording"], *times)
        self.tie, self.score = rows["tie"].astype(np.float64), rows["score"]
        self.representatives = np.flatnonzero(rows["is_representative"])
        self._rows = rows
        self._spellings_unit = reader.spellings_unit_of(self._unit) if self._unit else None

    @functools.cached_property
    def lasting(self) -> LastingIds:
        """This property has the groups' ids."""
        leaders = self.representatives.tolist()
        return LastingIds(self.reader, self.level, self._unit or "", self.occurrences, leaders)

    def rows_of(self, group: int) -> range:
        """This method returns the rows of a group's occurrences."""
        return range(*self.occurrences.group.searchsorted([group, group + 1]))

    @property
    def is_spelt(self) -> bool:
        """This property is false for an earlier release's run, whose occurrences have no svaras."""
        return self._spellings_unit is not None

    def spellings(self, rows: Rows) -> list[str]:
        """This method returns the svaras of some occurrences, in a run that `is_spelt`."""
        return written_spellings(*self._spelt, rows)

    def consensus(self, groups: Rows, recordings: Rows) -> list[str]:
        """This method spells each group in the raga of a recording, or else gives an empty text."""
        if not self.is_spelt:
            return self._rough_consensus(groups)
        reader, leaders = self.reader, self._spelt[0]["leader"]
        ragas = np.array(reader.store.inputs(self._spellings_unit or "", PHRASE_SPELLINGS)["ragas"])
        keys = self.occurrences.group[leaders] << 32 | ragas[self.occurrences.recording[leaders]]
        places = {key: place for place, key in enumerate(keys.tolist(), len(self.tie))}
        chosen = np.array([places.get(k, -1) for k in (groups << 32 | ragas[recordings]).tolist()])
        texts = self.spellings(chosen.astype(np.int64))
        return [text if place >= 0 else "" for text, place in zip(texts, chosen, strict=True)]

    @functools.cached_property
    def rough_spellings(self) -> list[Rows]:
        """This property has the semitones of each group's representative, which its score used."""
        return stored_spellings(self._rows)

    @functools.cached_property
    def _spelt(self) -> tuple[Table, list[str]]:
        unit, store = self._spellings_unit or "", self.reader.store
        return store.read(unit), store.facts(unit, PHRASE_SPELLINGS)["names"]

    def _rough_consensus(self, groups: Rows) -> list[str]:
        if len(groups) and self.reader not in _WARNED:
            _WARNED.add(self.reader)
            _log.warning(
                "%s: its groups have an earlier release's rough spellings: `melodask run` it "
                "again, which keeps the finished work",
                self.reader.name,
            )
        scale = Scale(self.reader.settings.tradition)
        return [scale.spell(self.rough_spellings[group]) for group in groups]


def _no_rows(level: Level) -> Table:
    return {column.name: np.zeros(0, column.dtype) for column in KINDS[level.kind].columns}


def remember_ids(reader: RunReader) -> None:
    """This function stores the ids of a run's groups, as far as it has any that are whole."""
    for level in LEVELS:
        with contextlib.suppress(IncompleteRunError):
            if (unit := groups_unit(reader, level)) and reader.store.is_intact(unit):
                FoundGroups(reader, level).lasting.remember()

"""This module gives each group a lasting id: that of the earlier group with the same music.

A new group's id is a hash of its representative, so the same job gives the same ids anywhere.
"""

from __future__ import annotations

import base64
import hashlib
import itertools
from collections.abc import Container

import numpy as np

from melodask.methods.phrases.continuity import Occurrences, Overlaps, overlaps, pair_off
from melodask.results.edits.marks import RecordingFinder, marks_of
from melodask.results.levels import Level
from melodask.results.reader import RunReader
from melodask.store.group_ids import KnownGroups, read_known_groups, write_known_groups

_LEAST_KEPT, _LEAST_FILLED = 0.25, 0.1
_REMEMBERED_UNITS = 8  # Going back to one of these jobs gives exactly its ids.
_ID_LETTERS = 7


def new_id(level: Level, source: object, taken: Container[str] = ()) -> str:
    """This function makes an id, which starts with a letter so that it is never read as a number.

    >>> from melodask.results.levels import PHRASES
    >>> first = new_id(PHRASES, "a")
    >>> len(first), first == new_id(PHRASES, "a"), first == new_id(PHRASES, "a", [first])
    (8, True, False)
    """
    digests = (hashlib.sha256(f"{source} {n}".encode()).digest() for n in itertools.count())
    ids = (level.id_prefix + base64.b32encode(d).decode().lower()[:_ID_LETTERS] for d in digests)
    return next(each for each in ids if each not in taken)


class LastingIds:
    """These are the ids of one unit's groups, by rank. Working them out writes nothing."""

    def __init__(
        self, reader: RunReader, level: Level, unit: str, rows: Occurrences, leaders: list[int]
    ) -> None:
        """This method takes the unit's occurrences, and the row of each group's representative."""
        self._reader, self._level, self._unit, self._rows = reader, level, unit, rows
        known = read_known_groups(reader.store.root, level.occurrences)
        self.ids = known.by_unit.get(unit) or self._carried_on(known, leaders)

    def successor(self, retired_id: str) -> int | None:
        """This method returns the rank, from 0, of the group with most of a former one's music."""
        known = read_known_groups(self._reader.store.root, self._level.occurrences)
        if retired_id not in known.ids:
            return None
        pairs = self._overlaps(known)
        kept = pairs.kept * (pairs.earlier == known.ids.index(retired_id))
        return int(pairs.later[kept.argmax()]) if kept.max(initial=0) >= _LEAST_KEPT else None

    def remember(self) -> None:
        """This method stores the ids for later jobs. The caller holds the run's lock."""
        root, level = self._reader.store.root, self._level.occurrences
        known, marks = read_known_groups(root, level), marks_of(self._reader, self._reader.entries)
        recordings = list(marks.items())
        is_latest = list(known.by_unit)[-1:] == [self._unit]
        if is_latest and known.recordings[: len(recordings)] == recordings:
            return
        ids = {each: number for number, each in enumerate(dict.fromkeys([*self.ids, *known.ids]))}
        numbers = {recording: number for number, recording in enumerate(recordings)}
        group, recording, start, end = (column.tolist() for column in self._rows)
        for row, earlier in enumerate(known.group):
            if (number := ids[known.ids[earlier]]) >= len(self.ids):  # It may come back.
                group.append(number)
                its_recording = known.recordings[known.recording[row]]
                recording.append(numbers.setdefault(its_recording, len(numbers)))
                start.append(known.start[row])
                end.append(known.end[row])
        units = [*(u for u in known.by_unit.items() if u[0] != self._unit), (self._unit, self.ids)]
        updated = KnownGroups(
            ids=list(ids),
            group=group,
            recording=recording,
            start=start,
            end=end,
            recordings=list(numbers),
            by_unit=dict(units[-_REMEMBERED_UNITS:]),
        )
        write_known_groups(root, level, updated)

    def _carried_on(self, known: KnownGroups, leaders: list[int]) -> list[str]:
        inherited = {}
        if known.ids:
            pairs = self._overlaps(known)
            # Of two groups that have become one, the better ranked is the likelier to be cited.
            merits = pairs.kept * np.sqrt(pairs.filled / (1 + pairs.earlier))
            merits *= (pairs.kept >= _LEAST_KEPT) & (pairs.filled >= _LEAST_FILLED)
            inherited = {later: known.ids[k] for k, later in pair_off(pairs, merits).items()}
        names, taken, ids = list(self._reader.entries), set(known.ids), []
        places = zip(*(column[leaders].tolist() for column in self._rows[1:]), strict=True)
        for rank, (recording, start, end) in enumerate(places):
            source = f"{names[recording]} {start:.3f} {end:.3f}"
            ids.append(inherited.get(rank) or new_id(self._level, source, taken))
            taken.add(ids[-1])
        return ids

    def _overlaps(self, known: KnownGroups) -> Overlaps:
        """This method compares the known groups with these, in the recordings that are left."""
        finder = RecordingFinder(marks_of(self._reader, self._reader.entries))
        numbers: dict[str | None, int] = {name: k for k, name in enumerate(self._reader.entries)}
        present = [numbers.get(finder.find(*recording), -1) for recording in known.recordings]
        recording = np.array(present, np.int64)[np.array(known.recording, np.int64)]
        times = np.array([known.start, known.end], np.float64)
        columns = (np.array(known.group, np.int64), recording, *times)
        return overlaps(Occurrences._make(c[recording >= 0] for c in columns), self._rows)

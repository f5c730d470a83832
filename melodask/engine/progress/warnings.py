"""Warn, once in a job and before its costly stages, of recordings that look wrong."""

from __future__ import annotations

import functools
import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence

from melodask.melody.contour import Contour
from melodask.melody.duplicates import find_duplicates
from melodask.results.facts import recording_facts
from melodask.stages.plan import Plan
from melodask.stages.unit import UnitStates
from melodask.store.ledger import Duplicates, Ledger, RecordingEntry
from melodask.store.sealed import digest_of

_log = logging.getLogger(__name__)
_MOST_SHOWN = 50
_CROWDS = "so each will fill the other's matches"


class RecordingWarnings:
    def __init__(self, states: UnitStates, earlier: Ledger | None) -> None:
        self._states = states
        self._said: set[str] = set()
        self._earlier = earlier.duplicates if earlier else Duplicates()
        self.duplicates = Duplicates()

    def give(self, plan: Plan) -> None:
        if not plan.unplanned["seeds"] and not self.duplicates.among:
            self._compare(plan.mined, plan)
        for warning in self._warnings(plan):
            if warning not in self._said:
                self._said.add(warning)
                if len(self._said) <= _MOST_SHOWN:
                    _log.warning("%s", warning)
                elif len(self._said) == _MOST_SHOWN + 1:
                    _log.warning("there are more warnings: the recordings table has them all")

    def _warnings(self, plan: Plan) -> Iterator[str]:
        facts = [recording_facts(entry, self._states.finished) for entry in plan.recordings]
        estimated = sum(own.tonic_source == "estimated" for own in facts)
        if estimated and self.duplicates.among:
            yield (
                f"recordings with no tonic: {estimated}. Theirs are estimated from the melody, "
                "which is wrong about one time in five: check them in the recordings table"
            )
        for entry, own in zip(plan.recordings, facts, strict=True):
            for warning in own.warnings + self.duplicates.notes.get(entry.id, []):
                yield f"{entry.file.path if entry.file else entry.id}: {warning}"

    def _compare(self, entries: Sequence[RecordingEntry], plan: Plan) -> None:
        among = digest_of([(entry.id, entry.units["candidates"]) for entry in entries])
        if self._earlier.among == among:
            self.duplicates = self._earlier
            return
        notes, originals = defaultdict(list), dict[str, RecordingEntry]()
        for entry in entries:
            assert entry.file is not None
            original = originals.setdefault(entry.file.sha256, entry)
            if original is not entry:
                notes[entry.id].append(f"is a duplicate of {original.id}, {_CROWDS}")
        distinct = list(originals.values())

        @functools.lru_cache(maxsize=128)
        def contour_of(index: int) -> Contour:
            columns = self._states.store.read(distinct[index].units["candidates"])
            return Contour(columns["cents"], columns["frame"])

        rate_hz = plan.job.settings.contour.rate_hz
        for first, second, share in find_duplicates(len(distinct), contour_of, rate_hz):
            notes[distinct[second].id].append(
                f"looks like a duplicate of {distinct[first].id} ({share:.0%} of the shorter "
                f"melody is the same), {_CROWDS}"
            )
        self.duplicates = Duplicates(among=among, notes=notes)

"""This module warns of recordings that look wrong, once in a job, before its costly stages."""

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
from melodask.store.checksums import digest_of
from melodask.store.ledger import Duplicates, Ledger, RecordingEntry
from melodask.wording import summarise_by_cause

_log = logging.getLogger(__name__)
_EFFECT_OF_DUPLICATES = "so each will fill the other's matches"


class RecordingWarnings:
    """This class finds duplicate recordings, and logs each recording's warnings once."""

    def __init__(self, states: UnitStates, earlier: Ledger | None) -> None:
        self._states = states
        self._seen_warnings: set[str] = set()
        self._earlier_duplicates = earlier.duplicates if earlier else Duplicates()
        self.duplicates = Duplicates()

    def log_new(self, plan: Plan) -> None:
        """This method logs the warnings about a plan's recordings that it has not logged yet."""
        if not plan.unplanned["seeds"] and not self.duplicates.among:
            self._update_duplicates(plan.mined, plan)
        new = [
            text for text in dict.fromkeys(self._warnings(plan)) if text not in self._seen_warnings
        ]
        self._seen_warnings.update(new)
        shown = list(summarise_by_cause(new))
        for warning in shown:
            _log.warning("%s", warning)
        if len(shown) < len(new):
            _log.warning("there are more warnings: the recordings table has them all")

    def _warnings(self, plan: Plan) -> Iterator[str]:
        facts = [recording_facts(entry, self._states.finished) for entry in plan.recordings]
        estimated_count = sum(recording.tonic_source == "estimated" for recording in facts)
        if estimated_count and self.duplicates.among:
            yield (
                f"recordings with no tonic: {estimated_count}. "
                "Theirs are estimated from the melody, which is wrong about one time in ten, and "
                "less often if the raga is given: check them in the recordings table"
            )
        for entry, entry_facts in zip(plan.recordings, facts, strict=True):
            for warning in entry_facts.warnings + self.duplicates.notes.get(entry.id, []):
                yield f"{entry.file.path if entry.file else entry.id}: {warning}"

    def _update_duplicates(self, entries: Sequence[RecordingEntry], plan: Plan) -> None:
        digest = digest_of([(entry.id, entry.units["candidates"]) for entry in entries])
        if self._earlier_duplicates.among == digest:
            self.duplicates = self._earlier_duplicates
            return
        warnings_by_id, originals = defaultdict(list), dict[str, RecordingEntry]()
        for entry in entries:
            assert entry.file is not None
            original = originals.setdefault(entry.file.sha256, entry)
            if original is not entry:
                warnings_by_id[entry.id].append(
                    f"is a duplicate of {original.id}, {_EFFECT_OF_DUPLICATES}"
                )
        distinct = list(originals.values())

        @functools.lru_cache(maxsize=128)
        def contour_of(index: int) -> Contour:
            columns = self._states.store.read(distinct[index].units["candidates"])
            return Contour(columns["cents"], columns["frame"])

        rate_hz = plan.job.settings.contour.rate_hz
        for first, second, share in find_duplicates(len(distinct), contour_of, rate_hz):
            warnings_by_id[distinct[second].id].append(
                f"looks like a duplicate of {distinct[first].id} ({share:.0%} of the shorter "
                f"melody is the same), {_EFFECT_OF_DUPLICATES}"
            )
        self.duplicates = Duplicates(among=digest, notes=warnings_by_id)

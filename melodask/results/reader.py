"""The recordings of a run that has reached its candidates, for what studies whole contours."""

from __future__ import annotations

import difflib
import logging
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from melodask.errors import IncompleteRunError, InputError
from melodask.io.text.cells import folded
from melodask.melody.smoothing import Cents
from melodask.methods.matching.cache import ContourCache
from melodask.settings import PitchSettings, stored_settings
from melodask.settings.extractors import EXTRACTORS
from melodask.stages.candidates.tasks import stored_smooth
from melodask.store.ledger import Ledger
from melodask.store.units import UnitStore

_log = logging.getLogger(__name__)
_SLACK_SECONDS = 0.5  # a pitch track may end before its audio does
_MOST_NAMED = 12


class RunReader:
    def __init__(self, store: UnitStore, ledger: Ledger | None, name: Path) -> None:
        """`name` is the source, for messages."""
        if ledger is None or ledger.unplanned["seeds"]:
            raise IncompleteRunError(f"{name}: needs the candidates stage: run the job again")
        self.store, self.ledger, self.name = store, ledger, name
        self.settings = stored_settings(ledger.settings)
        self.entries = {entry.id: entry for entry in ledger.recordings if "seeds" in entry.units}
        self.failures = len(ledger.recordings) - len(self.entries)
        self.library = ContourCache(self.read_contour)

    def check(self) -> None:
        """Warn of the recordings that failed, and refuse a run with no others."""
        for failure in self.ledger.failures:
            if failure.stage in ("pitch", "candidates"):
                _log.warning("%s, so it was left out", failure.error)
        if not self.entries:
            raise InputError(f"{self.name}: has no recording that can be read")

    @property
    def pitch_settings(self) -> PitchSettings:
        """Other audio is heard as the run's was, unless this system lacks that extractor."""
        pitch = self.settings.pitch
        return pitch if EXTRACTORS[pitch.extractor].is_installed else PitchSettings()

    def recording(self, name: str) -> str:
        """The id as the run spells it."""
        if name in self.entries:
            return name
        if any(entry.id == name for entry in self.ledger.recordings):
            raise InputError(f"the recording {name!r} failed: `melodask status` says why")
        # A CSV that we wrote has an apostrophe before an id that looks like a formula.
        alike = [own for own in self.entries if folded(own) == folded(name.removeprefix("'"))]
        if len(alike) == 1 and folded(name):
            return alike[0]
        nearest = difflib.get_close_matches(name, self.entries, 1)
        hint = f": did you mean {nearest[0]!r}?" if nearest else ""
        raise InputError(f"unknown recording {name!r}{hint}")

    def duration(self, recording: str) -> float:
        return float(self.store.require(self.entries[recording].units["pitch"]).facts["duration"])

    def field(self, recording: str, key: str) -> str:
        """Such as the raga, in a form that ignores case and accents. Empty if it is not known."""
        return folded(self.entries[recording].metadata.get(key, ""))

    def spellings(self, key: str, recordings: Iterable[str] | None = None) -> dict[str, str]:
        """The values of a field, in order: each one's commonest spelling, by its folded name."""
        names = self.entries if recordings is None else recordings
        counts = Counter(self.entries[name].metadata.get(key, "").strip() for name in names)
        known = {folded(own): own for own, _ in reversed(counts.most_common()) if folded(own)}
        return dict(sorted(known.items()))

    def ragas(self, purpose: str, recordings: Iterable[str] | None = None) -> dict[str, str]:
        """Their `spellings`, if there are two or more."""
        ragas = self.spellings("raga", recordings)
        if len(ragas) < 2:
            has = f"only the raga {next(iter(ragas.values()))!r}" if ragas else "no raga labels"
            raise InputError(
                f"{self.name}: has {has}, and needs two ragas for {purpose}: "
                "fill in the manifest's column `raga`, and `melodask run` it again"
            )
        return ragas

    @property
    def has_phrases(self) -> bool:
        """Whether that stage was finished. Damage to it is an error when it is read."""
        last = self.ledger.units.get("phrases", [])[-1:]
        is_planned = bool(last) and not self.ledger.unplanned["phrases"]
        return is_planned and (self.ledger.until == "phrases" or self.store.is_intact(last[0]))

    def chosen(
        self, recordings: Iterable[str] = (), ragas: Iterable[str] = (), artists: Iterable[str] = ()
    ) -> list[str]:
        """Those that pass every limit that is given."""
        named = {self.recording(name) for name in _listed(recordings)}
        chosen = [name for name in self.entries if name in named or not named]
        for key, values in (("raga", _listed(ragas)), ("artist", _listed(artists))):
            known = self.spellings(key)
            for value in values:
                if folded(value) not in known:
                    names = sorted(known.values())
                    shown = ", ".join(names[:_MOST_NAMED] + ["..."] * (len(names) > _MOST_NAMED))
                    raise InputError(f"unknown {key} {value!r}: the run has {shown or 'none'}")
            wanted = set(map(folded, values))
            chosen = [name for name in chosen if self.field(name, key) in wanted or not wanted]
        if not chosen:
            raise InputError("no recording is within all the limits of raga, artist and recording")
        return chosen

    def read_contour(self, recording: str) -> Cents:
        """Afresh. `library` keeps each one that it is asked for."""
        return stored_smooth(self.store, self.entries[recording].units["candidates"])


def check_span(name: str, start: float, end: float, duration: float) -> None:
    if not start < end:
        raise InputError(f"{name}: {start:g} to {end:g} s does not end after it starts")
    if start < 0 or start >= duration or end > duration + _SLACK_SECONDS:
        raise InputError(
            f"{name}: {start:g} to {end:g} s is outside the recording, which lasts {duration:.3f} s"
        )


def _listed(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)

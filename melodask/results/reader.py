"""This module reads a run as its last job left it. That needs no cluster, lock or input file."""

from __future__ import annotations

import difflib
import functools
import logging
from collections import Counter
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Self

from melodask.errors import IncompleteRunError, InputError
from melodask.io.text.cells import fold_name
from melodask.melody.ragas import Raga, RagaTable
from melodask.melody.ragas.labels import RagaLabels
from melodask.melody.scale import Svara
from melodask.melody.smoothing import Cents
from melodask.methods.matching.cache import ContourCache
from melodask.results.advice import Lack, advise, in_words, is_superseded, stages_asked_for
from melodask.results.contours import stored_smooth_contour
from melodask.results.facts import pitch_facts
from melodask.results.users_ragas import table_with
from melodask.settings import PitchSettings, Settings, setting_fields, stored_settings
from melodask.settings.extractors import EXTRACTORS
from melodask.settings.traditions import tradition_of
from melodask.store.account import StoredAccount, read_account
from melodask.store.finished import FinishedJob, older_job
from melodask.store.folder import check_is_run
from melodask.store.ledger import Ledger, read_ledger
from melodask.store.records import CandidatesFacts, GroupsFacts, GroupsInputs
from melodask.store.schema import (
    CANDIDATES,
    PHRASE_CUTS,
    PHRASE_GROUPS,
    PHRASE_SPELLINGS,
    Kind,
    kind_of,
)
from melodask.store.units import UnitStore
from melodask.wording import join_first, log_by_cause

_log = logging.getLogger(__name__)

INPUT_STAGES = ("pitch", "candidates")  # A recording that fails in these is not in the collection.
_SLACK_SECONDS = 0.5  # A pitch track may end before its audio does.
_MOST_NAMED = 12
_MANY = 150  # With more recordings, a reader stores the copies of contours that the run lacks.


def current_ledger(
    root: Path, *, last_finished: bool = False, known: Ledger | None = None
) -> Ledger:
    """This function returns a run's ledger, and warns if a later job is still to replace it.

    With `last_finished`, it is that of an earlier job if the last one has not got as far.
    Otherwise `known` may be the ledger, if its file has not changed since that was read.
    """
    ledger = known if known and not last_finished else read_ledger(root)
    if last_finished and (older := older_job(root, ledger)):
        return older.ledger
    if ledger is None:
        advice = advise(root, None, Lack(within=True, beyond=False))
        raise IncompleteRunError(f"{root}: has no plan. {in_words(advice) if advice else ''}")
    if is_superseded(root, ledger):
        _log.warning("a later job has not started yet: these results are the earlier one's")
    return ledger


class RunReader:
    """A reader answers from one ledger. Units never change, so it stays true during a later job.

    It opens unfinished runs too: say what you need with `require` or `require_contours`.
    """

    def __init__(self, store: UnitStore, ledger: Ledger, name: Path | None = None) -> None:
        self.store, self.ledger = store, ledger
        self.name = name or store.root  # for messages; of a temporary run, it is the source
        self.entries = {entry.id: entry for entry in ledger.recordings if entry.is_mined}
        self.failures = len(ledger.recordings) - len(self.entries)
        self.cache = ContourCache(self.read_contour)
        self._has_warned = self._has_warned_of_phrases = False

    @classmethod
    def open(cls, root: Path, name: Path | None = None, *, last_finished: bool = False) -> Self:
        """This method opens the run in the folder `root`."""
        check_is_run(root)
        root = root.resolve()
        return cls(UnitStore(root), current_ledger(root, last_finished=last_finished), name)

    @functools.cached_property
    def older(self) -> FinishedJob | None:
        """This property has the job that it reads, if a later job has set that one aside."""
        older = older_job(self.store.root, read_ledger(self.store.root))
        return older if older and older.ledger == self.ledger else None

    @functools.cached_property
    def account(self) -> StoredAccount | None:
        """This property has the account of the job's source. An earlier release kept none."""
        return self.older.account if self.older else read_account(self.store.root)

    @functools.cached_property
    def settings(self) -> Settings:
        """This property gives the settings of the run's last job."""
        return stored_settings(self.ledger.settings)

    @property
    def pitch_settings(self) -> PitchSettings:
        """This property gives the settings for extracting other audio.

        They are the run's, unless this system lacks that extractor.
        """
        pitch = self.settings.pitch
        return pitch if EXTRACTORS[pitch.extractor].is_installed else PitchSettings()

    def require(self, *stages: str, purpose: str) -> None:
        """This method raises `IncompleteRunError` unless the stages are finished and whole.

        It reads every byte of them, so that no part of a bad table gets out. A run may also lack a
        stage by being older than it.
        """
        ledger = self.ledger
        for stage in stages:
            switch = f"{stage}.enabled"
            has_switch = switch in setting_fields()
            if stage not in ledger.units or (has_switch and not ledger.settings.get(switch)):
                raise IncompleteRunError(
                    f"{self.name}: {purpose} needs the {stage} stage, which its job did not have: "
                    f"`melodask run` it again{f' with {switch}' if has_switch else ''}, which "
                    "keeps the finished work"
                )
            excused = {
                failure.name
                for failure in ledger.failures
                if stage in INPUT_STAGES or (stage == "phrases" and failure.recording)
            }
            names = [name for name in ledger.units[stage] if name not in excused]
            if ledger.unplanned[stage] or not all(map(self.store.is_intact, names)):
                raise self._lacking(stage, f"{purpose} needs the {stage} stage")

    def _lacking(self, stage: str, need: str) -> IncompleteRunError:
        """This method returns the error for a stage that is not whole, with its cause and cure."""
        ledger, is_asked_for = self.ledger, stage in stages_asked_for(self.ledger)
        # A recording that fails in these is left out, and so holds nothing up.
        failures = [f for f in ledger.failures if f.stage not in INPUT_STAGES or not self.entries]
        ledger = ledger.model_copy(update={"failures": failures})
        advice = advise(self.store.root, ledger, Lack(is_asked_for, not is_asked_for))
        if advice is None:
            return IncompleteRunError(f"{self.name}: {need}")
        is_temporary = self.name != self.store.root  # No command could name its folder.
        words = advice["cause"] if is_temporary else in_words(advice)
        if not self.older and (older := older_job(self.store.root, self.ledger)):
            words += f". `export --last-finished` and `explore` show the job of {older.ended}"
        return IncompleteRunError(f"{self.name}: {need}. {words}")

    def require_contours(self) -> Self:
        """This method refuses a run with no contours, and warns once of each failed recording."""
        if self.ledger.unplanned["seeds"]:
            raise self._lacking("candidates", "needs the candidates stage")
        if not self._has_warned:
            failures = (f for f in self.ledger.failures if f.stage in INPUT_STAGES)
            log_by_cause(f"{failure.error}, so it was left out" for failure in failures)
            self._has_warned = True
        if not self.entries:
            raise InputError(f"{self.name}: has no recording that can be read")
        return self

    def groups_unit_of(self, level: Kind[GroupsInputs, GroupsFacts]) -> str | None:
        """This method names the unit of `PHRASE_GROUPS` or `PASSAGE_GROUPS`, if it was finished.

        An earlier release's run has no passages. Damage to the unit is an error when it is read.
        """
        units = self._phrases_units(level)
        if not units or self.ledger.unplanned["phrases"]:
            return None
        is_finished = self.ledger.until == "phrases" or self.store.is_intact(units[-1])
        if is_finished and not self._has_warned_of_phrases:
            log_by_cause(f"{name}: {gap}" for name, gap in self.phrase_gaps.items())
            self._has_warned_of_phrases = True
        return units[-1] if is_finished else None

    @functools.cached_property
    def phrase_gaps(self) -> dict[str, str]:
        """This property says what each recording lacks that failed in the phrases stage."""
        errors = {f.recording: f.error for f in self.ledger.failures if f.stage == "phrases"}
        groups = self._phrases_units(PHRASE_GROUPS)
        if not errors or not groups or not self.store.record(groups[-1]):
            return {}
        gaps, cuts = {}, self.store.inputs(groups[-1], PHRASE_GROUPS)["cuts"]
        for recording, name in zip(self.entries, cuts, strict=True):
            if recording in errors and (record := self.store.record(name)):
                is_cut = record.inputs_as(PHRASE_CUTS).get("parts")
                gap = "was cut with no other recording's help" if is_cut else "has no phrases"
                gaps[recording] = f"{gap}, as the phrases stage failed on it: {errors[recording]}"
        return gaps

    @property
    def groups_unit(self) -> str | None:
        """This property is short for `groups_unit_of(PHRASE_GROUPS)`."""
        return self.groups_unit_of(PHRASE_GROUPS)

    def spellings_unit_of(self, groups: str) -> str | None:
        """This method names the unit that spells a unit of groups. An earlier release had none."""
        units = self._phrases_units(PHRASE_SPELLINGS)
        spelt = {self.store.inputs(name, PHRASE_SPELLINGS)["groups"]: name for name in units}
        return spelt.get(groups)

    def _phrases_units(self, kind: str) -> list[str]:
        return [name for name in self.ledger.units.get("phrases", ()) if kind_of(name) == kind]

    def recording(self, name: str) -> str:
        """This method returns the id that a user means, as the run spells it."""
        if name in self.entries:
            return name
        if any(entry.id == name for entry in self.ledger.recordings):
            raise InputError(f"the recording {name!r} failed: `melodask status` says why")
        return id_among(name, self.entries)

    def duration(self, recording: str) -> float:
        """This method returns the recording's length in seconds."""
        record = self.store.require(self.entries[recording].units["pitch"])
        return float(pitch_facts(record)["duration"])

    def candidates_facts(self, recording: str) -> CandidatesFacts:
        """This method returns the tonic and the solos with which a contour was made."""
        return self.store.facts(self.entries[recording].units["candidates"], CANDIDATES)

    def read_contour(self, recording: str) -> Cents:
        """This method reads a smooth contour afresh. `cache` keeps those that it is asked for."""
        candidates = self.entries[recording].units["candidates"]
        return stored_smooth_contour(self.store, candidates, keep_copy=len(self.entries) > _MANY)

    def tradition(self, recording: str) -> str:
        """This method returns the recording's own tradition, or else the run's."""
        return tradition_of(self.entries[recording].metadata, self.settings.tradition)

    @functools.cached_property
    def raga_table(self) -> RagaTable:
        """This property gives the ragas that the run knows."""
        return table_with(self.ledger.ragas, self.settings.tradition)

    def raga(self, recording: str) -> Raga | None:
        """This method returns the recording's raga, unless it has none or the table lacks it."""
        name = self.entries[recording].metadata.get("raga", "")
        return self.raga_table.find(name, self.tradition(recording))

    def svara_names(self, recording: str) -> list[str]:
        """This method names the twelve semitones in the letters of the recording and its raga."""
        raga = self.raga(recording)
        svara_at = raga.scale.svara_at if raga else Svara.at
        return [svara_at(semitones).name(self.tradition(recording)) for semitones in range(12)]

    @functools.cached_property
    def raga_labels(self) -> RagaLabels:
        """This property gives the one name under which each of the run's ragas is shown."""
        names = (entry.metadata.get("raga", "") for entry in self.entries.values())
        traditions = map(self.tradition, self.entries)
        return RagaLabels(self.raga_table, zip(names, traditions, strict=True))

    def shown_metadata(self, recording: str, key: str) -> str:
        """This method returns a field as it was given, but a raga under its label in the run."""
        value = self.entries[recording].metadata.get(key, "").strip()
        return self.raga_labels.label(value, self.tradition(recording)) if key == "raga" else value

    def folded_metadata(self, recording: str, key: str) -> str:
        """This method returns a field such as the raga, without case or accents.

        The result is empty if the field is not known.
        """
        return fold_name(self.shown_metadata(recording, key))

    def spellings(self, key: str, recordings: Iterable[str] | None = None) -> dict[str, str]:
        """This method returns the commonest spelling of each value of a field.

        The keys are the folded values, in order.
        """
        recordings = self.entries if recordings is None else recordings
        counts = Counter(self.shown_metadata(name, key) for name in recordings)
        rarest_first = (value for value, _ in reversed(counts.most_common()))
        commonest = {fold_name(value): value for value in rarest_first if fold_name(value)}
        return dict(sorted(commonest.items()))

    def ragas(self, purpose: str, recordings: Iterable[str] | None = None) -> dict[str, str]:
        """This method returns the `spellings` of the ragas, and refuses fewer than two."""
        ragas = self.spellings("raga", recordings)
        if len(ragas) < 2:
            description = (
                f"only the raga {next(iter(ragas.values()))!r}" if ragas else "no raga labels"
            )
            raise InputError(
                f"{self.name}: has {description}, and needs two ragas for {purpose}: "
                "fill in the manifest's column `raga`, and `melodask run` it again"
            )
        return ragas

    def meant_by(self, key: str, value: str) -> list[str]:
        """This method returns the folded values of a field that a user means, or refuses the name.

        There are two only for a raga's name that both traditions use, such as Todi.
        """
        known = self.spellings(key)
        if fold_name(value) in known:
            return [fold_name(value)]
        if key == "raga" and (labels := self.raga_labels.meant_by(value)):
            if len(labels) > 1:
                _log.warning("%r is taken as both %s", value, " and ".join(map(repr, labels)))
            return list(map(fold_name, labels))
        shown = join_first(sorted(known.values()), _MOST_NAMED)
        raise InputError(f"unknown {key} {value!r}: the run has {shown or 'none'}")

    def select(
        self, recordings: Iterable[str] = (), ragas: Iterable[str] = (), artists: Iterable[str] = ()
    ) -> list[str]:
        """This method returns the recordings that pass every limit that is given."""
        named = {self.recording(name) for name in _as_list(recordings)}
        selected = [name for name in self.entries if name in named or not named]
        for key, values in (("raga", _as_list(ragas)), ("artist", _as_list(artists))):
            if wanted := {folded for value in values for folded in self.meant_by(key, value)}:
                selected = [name for name in selected if self.folded_metadata(name, key) in wanted]
        if not selected:
            raise InputError("no recording is within all the limits of raga, artist and recording")
        return selected


def id_among(name: str, ids: Collection[str]) -> str:
    """This function returns the id that a user means, whatever its case or accents."""
    if name in ids:
        return name
    # A CSV that we wrote has an apostrophe before an id that looks like a formula.
    wanted = fold_name(name.removeprefix("'"))
    same_when_folded = [recording for recording in ids if fold_name(recording) == wanted]
    if len(same_when_folded) == 1 and fold_name(name):
        return same_when_folded[0]
    nearest = difflib.get_close_matches(name, ids, 1)
    hint = f": did you mean {nearest[0]!r}?" if nearest else ""
    raise InputError(f"unknown recording {name!r}{hint}")


def check_span(name: str, start: float, end: float, duration: float) -> None:
    """This function refuses a stretch, in seconds, that is empty or lies outside its recording."""
    if not start < end:
        raise InputError(f"{name}: {start:g} to {end:g} s does not end after it starts")
    if start < 0 or start >= duration or end > duration + _SLACK_SECONDS:
        raise InputError(
            f"{name}: {start:g} to {end:g} s is outside the recording, which lasts {duration:.3f} s"
        )


def _as_list(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)

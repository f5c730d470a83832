"""This module holds the recordings while their files are read, and settles what files dispute."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from melodask.errors import InputError
from melodask.io.collection.account import Account
from melodask.io.collection.names import as_text
from melodask.io.collection.recording import Recording
from melodask.io.formats.annotations import in_tier, tiers_of
from melodask.io.formats.solos import merged_spans, named_solos, with_ends
from melodask.io.formats.tonics.rows import TonicRow
from melodask.io.intervals import Interval

_SAME_TONIC_CENTS = 50


class Drafts:
    """These are the recordings, by index. The first source of a tonic, solo or field wins."""

    def __init__(self, recordings: list[Recording], tier: str | None, account: Account) -> None:
        self._recordings, self._tier, self._account = recordings, tier, account
        self._defaults: dict[int, Mapping[str, str]] = {}
        self._tonic_files: dict[int, Path] = {}

    def __getitem__(self, index: int) -> Recording:
        return self._recordings[index]

    def __setitem__(self, index: int, recording: Recording) -> None:
        self._recordings[index] = recording

    def finish(self) -> list[Recording]:
        """This method returns the recordings, with the defaults of the fields that they lack."""
        return [
            replace(recording, metadata=self.metadata(index))
            for index, recording in enumerate(self._recordings)
        ]

    def metadata(self, index: int) -> dict[str, str]:
        """This method returns a recording's fields so far."""
        return {**self._defaults.get(index, {}), **self[index].metadata}

    def fail(self, index: int, error: InputError) -> None:
        """This method keeps a recording whose solos are unclear from being mined with them in."""
        if self[index].solos is None:
            problem = self[index].problem or str(error)
            self[index] = replace(self[index], problem=problem, lacks_only_tonic=False)

    def set_defaults(self, index: int, fields: Mapping[str, str]) -> None:
        """This method keeps what the names of folders say, which any file outranks."""
        self._defaults[index] = fields

    def add_metadata(self, index: int, fields: Mapping[str, str]) -> bool:
        """This method fills in the fields that are empty, and says whether there were any."""
        known = self[index].metadata
        new = {name: value for name, value in fields.items() if not known.get(name)}
        self[index] = replace(self[index], metadata=known | new)
        return bool(new)

    def add_tonic(self, index: int, row: TonicRow, path: Path) -> bool:
        """This method gives a recording a row's tonic, unless it has one, and says if it did."""
        recording = self[index]
        if row.fault:
            self._account.leave_out_row(path, row.line, row.name or recording.id, row.fault)
        if row.tonic is None:
            return False
        if recording.tonic_hz is None:
            self[index], self._tonic_files[index] = recording.with_tonic(row.tonic), path
            return True
        cents = 1200 * math.log2(row.tonic.hertz / recording.tonic_hz)
        if row.tonic.lacks_octave or recording.tonic_lacks_octave:
            cents = (cents + 600) % 1200 - 600
        winner, differs = self._tonic_files.get(index), abs(cents) > _SAME_TONIC_CENTS
        if differs or row.name:
            source = as_text(winner.name) if winner else "the manifest"
            reason = (
                f"has a tonic of {row.tonic.hertz:g} Hz, and {source} gives {recording.tonic_hz:g}"
            )
            # The manifest is where a user corrects a file, and .tonicFine corrects .tonic.
            is_meant = winner is None or "tonicfine" in winner.name.lower()
            name = row.name or recording.id
            self._account.leave_out_row(path, row.line, name, reason, warn=differs and not is_meant)
        return False

    def add_solos(self, index: int, solos: Sequence[Interval], path: Path, line: int = 0) -> bool:
        """This method gives a recording its solos, unless it has some, and says if it did."""
        recording, spans = self[index], merged_spans(solos)
        if recording.solos is None:
            self[index] = replace(recording, solos=spans)
        elif spans and spans != recording.solos:
            reason = "has other solos here than in the manifest or a better file"
            is_meant = ".taniseg" in path.name.lower()  # A .tani file corrects it.
            self._account.leave_out_row(path, line, recording.id, reason, warn=not is_meant)
        return recording.solos is None

    def add_annotations(self, index: int, intervals: Sequence[Interval], path: Path) -> None:
        """This method enters a file of annotations, and takes the solos that any tier names."""
        solos = with_ends(named_solos(intervals), intervals)
        if solos and self.add_solos(index, solos, path):
            self._account.use(path, "annotation", self[index].id)
        try:
            chosen = in_tier(intervals, self._tier, path)
        except InputError as error:
            self._account.refuse(path, error, role="annotation")
            return
        for tier in sorted(set(tiers_of(intervals)) - set(tiers_of(chosen))):
            reason = "is not the tier that input.tier names"
            self._account.leave_out_row(path, 0, tier, reason, warn=False)
        recording, file_name = self[index], as_text(path.name)
        joined = [*recording.annotations.get(file_name, []), *chosen]
        self[index] = replace(recording, annotations=recording.annotations | {file_name: joined})
        self._account.use(path, "annotation", recording.id)

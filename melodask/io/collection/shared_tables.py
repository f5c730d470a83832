"""This module gives each row of a table that covers many recordings to its recording."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from melodask.errors import InputError
from melodask.io.collection.account import Account
from melodask.io.collection.companions import CompanionReader
from melodask.io.collection.drafts import Drafts
from melodask.io.collection.grouping import Grouping
from melodask.io.collection.listing import OTHER_MANIFEST, TABLE_STEMS
from melodask.io.collection.manifests.reading import is_manifest
from melodask.io.collection.table_rows import Match, RecordingIndex
from melodask.io.formats.solos import listed_solos
from melodask.io.formats.tonics.rows import TonicFile, TonicRow
from melodask.io.intervals import Interval
from melodask.io.text.cells import fold_name
from melodask.io.text.headers import is_serial_name
from melodask.wording import join_first

_UNMATCHED = "matches no recording"


class AmbiguousRowError(InputError):
    """A row fits several recordings equally well."""


class _NamedRows(NamedTuple):
    """These are the intervals of a table that have one name."""

    line: int  # of the first
    intervals: list[Interval]


class TableReader:
    """This class reads tables into the recordings, and accounts for the rows that are left."""

    def __init__(
        self,
        grouping: Grouping,
        drafts: Drafts,
        reader: CompanionReader,
        tier: str | None,
        account: Account,
    ) -> None:
        self._index, self._drafts = RecordingIndex(grouping), drafts
        self._reader, self._tier, self._account = reader, tier, account
        self._intervals_by_index = functools.cache(self._match_intervals)

    def names_recordings(self, path: Path) -> bool:
        """This method says whether a file beside one recording has a column that names several.

        It may instead name its audio by some other name, in all its rows.
        """
        names = {interval.recording for interval in self._reader.annotations(path).intervals}
        is_table = len(names - {""}) > 1 or _has_general_name(path)
        return bool(names - {""}) and bool(is_table or self._index.match(names, path))

    def rows_of(self, index: int, path: Path) -> list[Interval]:
        """This method returns the rows that a table of stretches has for one recording."""
        rows = self._intervals_by_index(path).get(index)
        return rows.intervals if rows else []

    def read(self, path: Path, role: str) -> None:
        """This method gives the recordings what a table says, or raises InputError."""
        if role in ("tonic", "metadata"):
            self._read_tonics(path, role)
            return
        by_index = self._intervals_by_index(path)
        if not by_index:
            is_empty = not self._reader.annotations(path).intervals
            reason = "has no rows" if is_empty else "belongs to none of the recordings"
            self._account.leave_out(path, reason, role=role, warn=not is_empty)
        for index, (line, intervals) in by_index.items():
            if role == "annotation":
                self._drafts.add_annotations(index, intervals, path)
                continue
            try:
                solos = listed_solos(intervals, self._tier, path)
            except InputError as error:
                self._drafts.fail(index, error)
                self._account.refuse(path, error, role=role, warn=False)
                continue
            if self._drafts.add_solos(index, solos, path, line):
                self._account.use(path, role, self._drafts[index].id)
        self._account.leave_out(path, "gives way to the manifest or to better files", role=role)

    def _match_intervals(self, path: Path) -> dict[int, _NamedRows]:
        intervals, notes = self._reader.annotations(path)
        lines = notes.lines or [0] * len(intervals)
        names = [interval.recording for interval in intervals]
        if not any(names) and self._index.match(set(notes.row_names) - {""}, path):
            names = notes.row_names
            # What names the recording is no tier.
            intervals = [
                row._replace(tier="" if row.tier == name else row.tier)
                for row, name in zip(intervals, names, strict=True)
            ]
            roles = [
                (t, "recording" if t == notes.name_column else r) for t, r in notes.column_roles
            ]
            self._account.add_columns(path, roles)
        if not any(names):
            return dict.fromkeys(self._only_recording(path), _NamedRows(0, intervals))
        by_name: dict[str, _NamedRows] = {}
        for name, line, interval in zip(names, lines, intervals, strict=True):
            by_name.setdefault(name, _NamedRows(line, [])).intervals.append(interval)
        matches, by_index = self._index.match(by_name, path), dict[int, _NamedRows]()
        for name, (line, rows) in by_name.items():
            if name not in matches:
                self._account.leave_out_row(path, line, name, _UNMATCHED, warn=bool(matches))
                continue
            for index in self._checked(matches[name], name, line, path):
                by_index.setdefault(index, _NamedRows(line, [])).intervals.extend(rows)
        return by_index

    def _only_recording(self, path: Path) -> set[int]:
        """This method returns the one recording that a file such as tonic.txt can be about."""
        scope = self._index.scope_of(path)
        is_general = _has_general_name(path)
        return scope if is_general and self._index.count_performances(scope) == 1 else set()

    def _checked(self, match: Match, name: str, line: int, path: Path) -> list[int]:
        """This method returns a match's recordings, and refuses one that is ambiguous."""
        ids = [self._drafts[index].id for index in match.indices]
        if match.is_ambiguous:
            raise AmbiguousRowError(
                f"{path}: {f'line {line}: ' if line else ''}{name!r} is ambiguous, as it could "
                f"mean the recordings {join_first(list(map(repr, ids)), 5)}: write its exact id"
            )
        if match.is_loose:
            self._account.add_row(
                path, line, name, "used", "is spelt otherwise than its recording", ids[0]
            )
        return match.indices

    def _read_tonics(self, path: Path, role: str) -> None:
        try:
            tonic_file = self._reader.tonics(path)
        except InputError:
            if role == "tonic":
                raise
            self._account.leave_out(
                path, "says nothing of any recording", role=role, warn=_has_general_name(path)
            )
            return
        rows = [row for row in tonic_file.rows if row.tonic or row.fault or row.metadata]
        matched = list(self._match_tonics(tonic_file._replace(rows=rows), path))
        for index, row in matched:
            has_tonic = self._drafts.add_tonic(index, row, path)
            if self._drafts.add_metadata(index, row.metadata) or has_tonic:
                self._account.use(path, role, self._drafts[index].id)
        if not matched:
            # Any JSON may hold numbers that could be tonics.
            is_meant = role == "tonic" or bool(tonic_file.named_by) or not rows[0].name
            reason = OTHER_MANIFEST if is_manifest(path) else "names none of the recordings"
            self._account.leave_out(path, reason, role=role, warn=is_meant)
            return
        for title, column_role in tonic_file.column_roles:
            if column_role == "name" and is_serial_name(title.removeprefix("column 1")):
                warning = f"its column {title!r} was taken to name the recordings, as no other does"
                self._account.warn(path, warning)
        used = {id(row) for _, row in matched}
        for row in rows:
            if id(row) not in used:
                self._account.leave_out_row(path, row.line, row.name, _UNMATCHED)
        self._account.leave_out(path, "gives way to the manifest or to better files", role=role)

    def _match_tonics(self, tonic_file: TonicFile, path: Path) -> Iterator[tuple[int, TonicRow]]:
        """This method yields each recording's rows: those that name it, and then its singer's."""
        rows, named_by = tonic_file.rows, tonic_file.named_by
        names = [row.name for row in rows if row.name]
        matches = {} if named_by == "artist" else self._index.match(names, path)
        for row in sorted(
            rows, key=lambda row: matches[row.name].rule if row.name in matches else 0
        ):
            if not row.name and len(rows) == 1:
                yield from ((index, row) for index in self._only_recording(path))
            elif match := matches.get(row.name):
                is_idle = not row.metadata and all(self._drafts[k].tonic_hz for k in match.indices)
                if match.is_ambiguous and is_idle:
                    continue
                yield from (
                    (index, row) for index in self._checked(match, row.name, row.line, path)
                )
        if named_by != "recording":
            by_singer = {fold_name(row.name): row for row in rows if row.name not in matches}
            yield from self._match_singers(by_singer, path)

    def _match_singers(
        self, rows: Mapping[str, TonicRow], path: Path
    ) -> Iterator[tuple[int, TonicRow]]:
        """This method matches rows to a recording's artist, or else to a whole word of its id."""
        by_first_word = defaultdict(list)
        for name in rows:
            if name and not name.replace(" ", "").isdigit():
                by_first_word[name.split()[0]].append(name)
        for index in sorted(self._index.scope_of(path)):
            recording = self._drafts[index]
            if artist_row := rows.get(
                fold_name(self._drafts.metadata(index).get("artist", "")) or "\0"
            ):
                yield index, artist_row
                continue
            words = fold_name(recording.id)
            names = [
                n
                for word in set(words.split())
                for n in by_first_word.get(word, ())
                if f" {n} " in f" {words} "
            ]
            choices = [rows[name] for name in sorted(names)]
            if len({row.tonic for row in choices}) > 1 and recording.tonic_hz is None:
                raise AmbiguousRowError(
                    f"{path}: is ambiguous, as {choices[0].name!r} and {choices[1].name!r} could "
                    f"both mean the recording {recording.id!r}: give it a row with its exact id"
                )
            for row in choices:
                self._account.add_row(
                    path, row.line, row.name, "used", "is a word of the id", recording.id
                )
                yield index, row


def _has_general_name(path: Path) -> bool:
    """This function tells a name such as tani.csv from one that is a recording's."""
    return bool(TABLE_STEMS.fullmatch(path.name.partition(".")[0]))

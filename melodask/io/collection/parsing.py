"""This module is the third pass over a source: it parses what belongs to each recording.

A manifest outranks a recording's companion files, and these outrank the tables that cover many
recordings. A file that cannot be used is left out with a warning, but a companion file of solos
fails its recording.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path

from melodask.errors import InputError
from melodask.io.collection.account import Account
from melodask.io.collection.companions import CompanionReader
from melodask.io.collection.drafts import Drafts
from melodask.io.collection.grouping import Grouping
from melodask.io.collection.listing import MINED_ROLES
from melodask.io.collection.metadata import FolderLayouts, read_metadata
from melodask.io.collection.name_groups import RecordingFiles, paths_with_role
from melodask.io.collection.names import read_name
from melodask.io.collection.recording import Recording
from melodask.io.collection.shared_tables import AmbiguousRowError, TableReader
from melodask.io.formats.jams import has_jams_ending
from melodask.io.formats.solos import listed_solos
from melodask.io.formats.tonics.rows import TonicRow
from melodask.io.text.cells import fold_name
from melodask.io.text.headers import announces_tonics
from melodask.settings import InputSettings


def parse_recordings(
    grouping: Grouping, settings: InputSettings, account: Account
) -> list[Recording]:
    """This function returns the recordings with all that their files say, in order of id."""
    return _Parser(grouping, settings, account).parse()


class _Parser:
    """A parser adds to the recordings what each file says, with the best sources first."""

    def __init__(self, grouping: Grouping, settings: InputSettings, account: Account) -> None:
        self._grouping, self._tier, self._account = grouping, settings.tier, account
        self._reader, self._layouts = (
            CompanionReader(settings, account),
            FolderLayouts(settings.encoding),
        )
        self._code_page = settings.encoding
        self._drafts = Drafts(
            [files.recording for files in grouping.recordings], settings.tier, account
        )
        self._tables = TableReader(grouping, self._drafts, self._reader, settings.tier, account)

    def parse(self) -> list[Recording]:
        """This method reads the companion files, and then the tables."""
        tables = {table.path: table.role for table in self._grouping.tables}
        for index, files in enumerate(self._grouping.recordings):
            self._add_metadata(index, files)
            self._add_solos(index, files)
            for path in paths_with_role(files.companions, "tonic"):
                with self._leaving_out(path, "tonic"):
                    if not self._add_tonic(index, files, path):
                        tables[path] = "tonic"
            for path in self._annotation_files(files):
                with self._leaving_out(path, "annotation"):
                    if has_jams_ending(path):
                        self._add_tonic_of_jams(index, path)
                    if self._tables.names_recordings(path):
                        tables[path] = "annotation"
                    else:
                        self._drafts.add_annotations(
                            index, self._reader.annotations(path).intervals, path
                        )
            for path in paths_with_role(files.companions, "tani"):
                with contextlib.suppress(InputError):  # `_add_solos` has named the fault.
                    if self._tables.names_recordings(path):
                        tables[path] = "tani"
        for path, role in tables.items():
            with self._leaving_out(path, role):
                self._tables.read(path, role)
        return sorted(self._drafts.finish(), key=lambda recording: recording.id)

    def _annotation_files(self, files: RecordingFiles) -> Iterator[Path]:
        """This method also yields a JAMS file of pitch, if it has labelled stretches too."""
        yield from paths_with_role(files.companions, "annotation")
        tracks = [file.path for file in files.companions if file.role in MINED_ROLES]
        for path in dict.fromkeys([*tracks, *files.recording.pitch_and_audio_files]):
            with contextlib.suppress(InputError):  # The pitch stage names its faults.
                if has_jams_ending(path) and self._reader.annotations(path).intervals:
                    yield path

    def _add_metadata(self, index: int, files: RecordingFiles) -> None:
        if files.title is not None and files.recording.file is not None:
            self._drafts.set_defaults(
                index, self._layouts.describe(files.recording.file, files.title)
            )
        for path in paths_with_role(files.companions, "metadata"):
            with self._leaving_out(path, "metadata"):
                fields, tonic_row, _ = self._reader.metadata(path)
                if not fields and not tonic_row:
                    self._account.leave_out(path, "holds no pitch, tonic, raga, artist or title")
                    continue
                is_used = self._drafts.add_metadata(index, fields)
                # A file that holds only the tonic is the better source of it.
                if tonic_row and not paths_with_role(files.companions, "tonic"):
                    is_used |= self._drafts.add_tonic(index, tonic_row, path)
                elif tonic_row:
                    self._account.leave_out_row(
                        path, 0, "tonic", "gives way to the tonic file", warn=False
                    )
                self._note_use(path, "metadata", index, is_used)

    def _add_tonic_of_jams(self, index: int, path: Path) -> None:
        """This method takes a tonic that stands in a JAMS file's sandbox or metadata."""
        if tonic_row := read_metadata(path, self._code_page).tonic_row:
            self._drafts.add_tonic(index, tonic_row, path)

    def _add_tonic(self, index: int, files: RecordingFiles, path: Path) -> bool:
        """This method takes a companion file's tonic, or returns False if it is a table."""
        rows = self._reader.tonics(path).rows
        if len(rows) > 1 and any(row.name for row in rows):
            return False
        row = next((row for row in rows if row.tonic), rows[0])
        if not _is_own_tonic(row, files, path):
            raise InputError(f"{path}: gives a number for {row.name!r}, which may be no tonic")
        is_used = self._drafts.add_tonic(index, row, path)
        self._note_use(
            path, "tonic", index, self._drafts.add_metadata(index, row.metadata) or is_used
        )
        return True

    def _add_solos(self, index: int, files: RecordingFiles) -> None:
        named_file = files.recording.tani_file
        paths = [named_file] if named_file else []
        for path in dict.fromkeys([*paths, *paths_with_role(files.companions, "tani")]):
            is_needed = self._drafts[index].solos is None
            try:
                intervals = self._reader.annotations(path).intervals
                if self._tables.names_recordings(path):
                    intervals = self._tables.rows_of(index, path)
                solos = listed_solos(intervals, self._tier, path)
            except AmbiguousRowError:
                raise
            except InputError as error:
                self._account.refuse(path, error, role="tani", warn=not is_needed)
                self._drafts.fail(index, error)
                continue
            self._note_use(path, "tani", index, self._drafts.add_solos(index, solos, path))

    def _note_use(self, path: Path, role: str, index: int, is_used: bool) -> None:
        if is_used:
            self._account.use(path, role, self._drafts[index].id)
        else:
            self._account.leave_out(
                path, "gives way to the manifest or to a better file", role=role
            )

    @contextlib.contextmanager
    def _leaving_out(self, path: Path, role: str) -> Iterator[None]:
        """This method turns an InputError into a warning that the file was left out."""
        try:
            yield
        except AmbiguousRowError:
            raise
        except InputError as error:
            self._account.refuse(path, error, role=role)


def _is_own_tonic(row: TonicRow, files: RecordingFiles, path: Path) -> bool:
    """This function tells a recording's tonic from a line such as "tempo: 120" beside it."""
    names = (files.recording.id, files.file_stem, files.recording.metadata.get("artist", ""))
    is_named = not row.name or fold_name(read_name(row.name).stem) in map(fold_name, names)
    return is_named or announces_tonics(path.name)

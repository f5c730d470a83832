"""This module finds the files that go with the recordings which a user has named."""

from __future__ import annotations

from pathlib import Path

from melodask.io.collection.listing import (
    MINED_ROLES,
    TABLE_STEMS,
    ListedFile,
    Lister,
    NamedListing,
)
from melodask.io.collection.name_groups import RecordingFiles, group_by_name, group_name
from melodask.io.collection.names import as_text
from melodask.io.collection.recording import Recording
from melodask.io.formats.ragas import NO_RAGA_HEADER

_MUSIC_ROLES = (*MINED_ROLES, "part")
_NOT_NAMED = "is not among the audio and pitch files that are named"


def group_named(
    listing: NamedListing, lister: Lister
) -> tuple[list[RecordingFiles], list[ListedFile]]:
    """This function returns each recording's files, and the tables beside the manifest."""
    finder = _NeighbourFinder(listing, lister)
    recordings = [finder.files_of(recording) for recording in listing.recordings]
    at_top = (file for file in listing.given if file.path.parent == listing.root)
    tables = [
        lister.judge(file)
        for file in at_top
        if TABLE_STEMS.fullmatch(file.name.stem) and file.path not in finder.named
    ]
    attached = [*tables, *(file for files in recordings for file in files.companions)]
    for file in attached:
        if file.role in _MUSIC_ROLES:
            lister.account.leave_out(file.path, _NOT_NAMED, role=file.role, warn=file in tables)
    solo_files = (recording.tani_file for recording in listing.recordings if recording.tani_file)
    _leave_out_others(listing, {*finder.named, *solo_files, *(f.path for f in attached)}, lister)
    return recordings, tables


class _NeighbourFinder:
    """This class finds a recording's files by the names of its own, and by its id."""

    def __init__(self, listing: NamedListing, lister: Lister) -> None:
        self._root, self._lister = listing.root, lister
        self._groups = group_by_name(listing.nearby, listing.root)
        self.named = {path for row in listing.recordings for path in row.pitch_and_audio_files}

    def files_of(self, recording: Recording) -> RecordingFiles:
        """This method returns a recording with its companions, each judged by its content."""
        paths = recording.pitch_and_audio_files
        stems = [self._lister.read_name(path.name).stem for path in paths]
        files = []
        for path, stem in zip(paths, stems, strict=True):
            namesakes = self._group(group_name(path, stem, self._root))
            # Another row may name audio/1.wav, which is then not the music of pitch/1.tsv.
            is_shared = any(f.path in self.named and f.path not in paths for f in namesakes)
            files += [f for f in namesakes if f.path.parent == path.parent or not is_shared]
        by_id = self._group(as_text(recording.id)) if paths else []
        if not any(file.path in self.named or file.role in MINED_ROLES for file in by_id):
            files += by_id
        companions = [
            self._lister.judge(f) for f in dict.fromkeys(files) if f.path not in self.named
        ]
        file_stem = stems[0] if stems else recording.id
        return RecordingFiles(recording, companions, file_stem, str(recording.file or recording.id))

    def _group(self, name: str) -> list[ListedFile]:
        group = self._groups.get(name.casefold())
        return group.files if group else []


def _leave_out_others(listing: NamedListing, known: set[Path], lister: Lister) -> None:
    """This function accounts for the other files around a manifest.

    They get a warning only if the user gave their whole folder.
    """
    cells = {cell for recording in listing.recordings for cell in recording.metadata.values()}
    for file in listing.given:
        if file.path in known or lister.account.has(file.path):
            continue
        if file.path.parent == listing.root and file.name.stem.lower() == "ragas":
            reason = f"is about recordings, which the manifest describes, or {NO_RAGA_HEADER}"
            lister.account.leave_out(file.path, reason, warn=True)
        elif not listing.is_folder or file.path.relative_to(listing.root).as_posix() in cells:
            lister.account.leave_out(file.path, _NOT_NAMED, role=file.role)
        elif file.role in ("other", "manifest"):
            lister.leave_out_unread(file)
        elif (role := lister.judge(file, warn=False).role) in _MUSIC_ROLES:
            lister.account.leave_out(file.path, "is not in the manifest", role=role, warn=True)
        elif role != "unknown":
            reason = "is named neither after a recording nor as a table such as tonics.csv"
            lister.account.leave_out(file.path, reason, role=role, warn=True)

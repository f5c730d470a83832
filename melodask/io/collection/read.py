"""This module reads a collection's recordings from a folder, a manifest or a single file."""

from __future__ import annotations

from pathlib import Path

from melodask.errors import InputError
from melodask.io.collection.account import Account
from melodask.io.collection.grouping import group_files
from melodask.io.collection.listing import Lister, list_files
from melodask.io.collection.parsing import parse_recordings
from melodask.io.collection.recording import Recording
from melodask.io.collection.walking import FolderReader
from melodask.settings import InputSettings
from melodask.wording import log_by_cause


def read_collection(
    source: Path,
    settings: InputSettings,
    account: Account | None = None,
    *,
    warn: bool = True,
    folders: FolderReader | None = None,
) -> list[Recording]:
    """This function returns a source's recordings in order of id, and logs any warnings.

    A folder with a manifest holds the recordings that the manifest lists. Pitch and audio files
    are only located here: the stages read them. What became of each file goes into the `account`.
    A source that is refused logs its warnings even without `warn`, as they may say why.
    """
    account = account or Account(source)
    lister = Lister(settings, account, folders)
    try:
        grouping = group_files(list_files(source, lister, settings), lister, settings)
        recordings = parse_recordings(grouping, settings, account)
    except InputError:
        log_by_cause(account.warnings)
        raise
    log_by_cause(account.warnings if warn else ())
    return recordings

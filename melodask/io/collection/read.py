"""This module reads a collection's recordings from a folder, a manifest or a single file."""

from __future__ import annotations

from pathlib import Path

from melodask.io.collection.grouping import group_files
from melodask.io.collection.listing import list_files
from melodask.io.collection.parsing import parse_recordings
from melodask.io.collection.recording import Recording
from melodask.settings import InputSettings


def read_collection(source: Path, settings: InputSettings) -> list[Recording]:
    """This function returns a source's recordings, in order of id.

    A folder with a manifest.csv holds the recordings that the manifest lists. Pitch and audio
    files are only located here: the stages read them.
    """
    listing = list_files(source, settings)
    grouping = group_files(listing, settings)
    return parse_recordings(grouping, settings)

"""This module parses the files beside a recording, once each, and accounts for their columns."""

from __future__ import annotations

from pathlib import Path

from melodask.io.collection.account import Account
from melodask.io.collection.metadata import Metadata, read_metadata
from melodask.io.formats.annotations import AnnotationFile, read_annotation_file
from melodask.io.formats.tonics.files import parse_tonic_file
from melodask.io.formats.tonics.rows import TonicFile
from melodask.io.text.once import ReadOnce
from melodask.io.text.reading import read_text
from melodask.settings import InputSettings


class CompanionReader:
    """This class parses a file when it is first asked for, however many recordings share it."""

    def __init__(self, settings: InputSettings, account: Account) -> None:
        self._settings, self._account = settings, account
        self.tonics = ReadOnce(self._read_tonics)
        self.annotations = ReadOnce(self._read_annotations)
        self.metadata = ReadOnce(self._read_metadata)

    def _read_tonics(self, path: Path) -> TonicFile:
        tonic_file = parse_tonic_file(read_text(path, self._settings.encoding), path)
        self._account.add_columns(path, tonic_file.column_roles)
        return tonic_file

    def _read_annotations(self, path: Path) -> AnnotationFile:
        annotation_file = read_annotation_file(path, self._settings)
        self._account.add_columns(path, annotation_file.notes.column_roles)
        for warning in annotation_file.notes.warnings:
            self._account.warn(path, warning)
        return annotation_file

    def _read_metadata(self, path: Path) -> Metadata:
        metadata = read_metadata(path, self._settings.encoding)
        self._account.add_columns(path, metadata.key_roles)
        return metadata

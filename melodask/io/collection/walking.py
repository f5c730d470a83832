"""This module walks a folder's tree, and accounts for the parts that it passes over."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from melodask.io.collection.account import Account

_SYSTEM_FOLDERS = {"__macosx", "__pycache__", "@eadir", "$recycle.bin"}
_INDEX_FOLDER = "_info_"  # CompMusic's, which is read with the recordings' metadata


class FolderEntries(NamedTuple):
    """These are a folder's files and folders, each in order of name."""

    files: list[Path]
    folders: list[Path]


class FolderReader:
    """This class lists each folder once."""

    def __init__(self, account: Account) -> None:
        self._account = account
        self._entries: dict[Path, FolderEntries] = {}
        self._failures: dict[Path, str] = {}

    def entries(self, folder: Path) -> FolderEntries:
        """This method returns a folder's entries, or none if it cannot be listed."""
        if folder not in self._entries:
            self._entries[folder] = entries = FolderEntries([], [])
            try:
                with os.scandir(folder) as scan:
                    for entry in sorted(scan, key=lambda entry: entry.name):
                        kind = entries.folders if os.path.isdir(entry) else entries.files
                        kind.append(folder / entry.name)
            except (OSError, ValueError) as error:
                self._failures[folder] = f"cannot be listed ({getattr(error, 'strerror', error)})"
        return self._entries[folder]

    def set_aside(self, path: Path) -> None:
        """This method takes a file out of its folder's entries, as it is about no recording."""
        if path in (files := self.entries(path.parent).files):
            files.remove(path)

    def walk(
        self, root: Path, is_searched: Callable[[Path], bool] = lambda _: True
    ) -> Iterator[Path]:
        """This method yields the files of a tree, but not hidden ones, nor those of runs."""
        visited, waiting = set(), [root]
        while waiting:
            folder = waiting.pop()
            if (real_path := os.path.realpath(folder)) in visited:
                self._account.leave_out(folder, "is a link to a folder that is already read")
                continue
            visited.add(real_path)
            files, folders = self.entries(folder)
            if folder in self._failures:
                self._account.leave_out(folder, self._failures[folder], warn=True)
            if folder / "zarr.json" in files:
                self._account.leave_out(folder, "is a run, or another Zarr store")
                continue
            yield from filter(self._is_visible, files)
            for inner in filter(self._is_visible, reversed(folders)):
                if inner.name.lower() == _INDEX_FOLDER:
                    self._account.use(inner, "metadata")
                elif is_searched(inner):
                    waiting.append(inner)
                else:
                    self._account.leave_out(inner, "is a folder that the manifest does not lead to")

    def _is_visible(self, path: Path) -> bool:
        if is_hidden(path):
            self._account.leave_out(path, "is hidden, or was left by a program")
        return not is_hidden(path)


def is_hidden(path: Path) -> bool:
    """This function knows hidden files, Office's lock files, and what archivers leave behind."""
    return path.name.startswith((".", "~$")) or path.name.lower() in _SYSTEM_FOLDERS

"""This module has `Curation`, through which a program edits a run's groups."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, BinaryIO

from melodask.analyses.curation import steps
from melodask.analyses.curation.editing import Editor
from melodask.analyses.curation.steps import Change
from melodask.results.groups.found import FoundGroups
from melodask.results.levels import PASSAGES, PHRASES, Level
from melodask.results.reader import RunReader
from melodask.store import edits
from melodask.store.folder import check_is_run
from melodask.wording import log_by_cause


class Curation:
    """A curation keeps your own judgement of a run's groups. Get one from `Run.curation`.

    Each call is stored at once, as one step that `undo` takes back, and outlasts any later job.
    Tables, exports, pages and reports follow it. The table `edits` lists the steps.

    A `group` is given by its id, its number or its name; a passage's number as `"passage 3"`.
    Occurrences are given as the stretches of `Run.plot` are, or as texts: `"RECORDING@1:02"` is
    the one that is sung at that time, and `"RECORDING@62.5-64"` is a stretch.
    """

    def __init__(self, reader: Callable[[], RunReader]) -> None:
        self._reader = reader

    def annotate(
        self,
        group: str | int,
        *,
        name: str | None = None,
        note: str | None = None,
        svaras: str | None = None,
        add_tags: Iterable[str] = (),
        remove_tags: Iterable[str] = (),
        starred: bool | None = None,
        hidden: bool | None = None,
    ) -> Change:
        """This method names a group, describes it, stars it or hides it.

        Parameters
        ----------
        group
            The group.
        name, note
            Any text. An empty one takes the earlier one away.
        svaras
            The right spelling, in any notation that `Query` takes. An empty one restores the job's.
        add_tags, remove_tags
            Tags, which commas may part. Their case does not count.
        starred, hidden
            The group's marks. Tables and exports leave out a hidden group, unless they name it.

        Returns
        -------
        Change
            What was done.

        Examples
        --------
        >>> run = melodask.open_run("runs/demo")
        >>> change = run.curation.annotate(1, name="opening", add_tags=["slow"], starred=True)
        >>> run.table("groups")["name"][0]
        'opening'
        """
        texts = {"name": name, "note": note, "svaras": svaras}
        marks = {"add_tags": add_tags, "remove_tags": remove_tags, "starred": starred}
        return _logged(self._editor().describe(group, texts | marks | {"hidden": hidden}))

    def reject(self, group: str | int, occurrences: Any) -> Change:
        """This method takes occurrences out of a group.

        Parameters
        ----------
        group
            The group.
        occurrences
            One or more of its occurrences, but not all.

        Returns
        -------
        Change
            What was done.

        Examples
        --------
        >>> run = melodask.open_run("runs/demo")
        >>> worst = run.table("phrases").query("group == 1").nsmallest(1, "closeness")
        >>> change = run.curation.reject(1, worst)
        """
        return _logged(self._editor().reject(group, occurrences))

    def move(
        self,
        group: str | int,
        occurrence: Any,
        *,
        start: float | None = None,
        end: float | None = None,
    ) -> Change:
        """This method moves the ends of an occurrence.

        Parameters
        ----------
        group
            The group.
        occurrence
            One of its occurrences.
        start, end
            The new times, in seconds. One that is not given stays.

        Returns
        -------
        Change
            What was done.

        Examples
        --------
        >>> run = melodask.open_run("runs/demo")
        >>> row = run.table("phrases").iloc[0]
        >>> change = run.curation.move(row["id"], row, end=row["end"] - 0.2)
        """
        return _logged(self._editor().move(group, occurrence, start, end))

    def add(self, group: str | int, stretches: Any) -> Change:
        """This method gives a group more occurrences.

        Parameters
        ----------
        group
            The group.
        stretches
            The new occurrences. Those that the group has already are left out, with a warning.

        Returns
        -------
        Change
            What was done.

        Examples
        --------
        >>> run = melodask.open_run("runs/demo")
        >>> change = run.curation.add(1, run.find(melodask.Query(svaras="ga ma pa"), top=1))
        """
        return _logged(self._editor().add(group, stretches))

    def merge(self, group: str | int, others: str | int | Iterable[str | int]) -> Change:
        """This method joins other groups to a group.

        Parameters
        ----------
        group
            The group that stays, with its id. It takes the others' notes and tags, and a name or a
            spelling if it has none.
        others
            One or more groups that join it. Their ids and numbers then lead to it.

        Returns
        -------
        Change
            What was done.

        Examples
        --------
        >>> change = melodask.open_run("runs/demo").curation.merge(2, 3)
        """
        if isinstance(others, str) or not isinstance(others, Iterable):
            others = [others]
        return _logged(self._editor().merge(group, list(others)))

    def split(self, group: str | int, occurrences: Any, *, name: str | None = None) -> Change:
        """This method moves some of a group's occurrences to a new group.

        Parameters
        ----------
        group
            The group.
        occurrences
            One or more of its occurrences, but not all.
        name
            The new group's name.

        Returns
        -------
        Change
            What was done, with the new group's `id`.

        Examples
        --------
        >>> run = melodask.open_run("runs/demo")
        >>> last = run.table("phrases").query("group == 1").tail(2)
        >>> new_id = run.curation.split(1, last, name="opening, faster").id
        """
        return _logged(self._editor().split(group, occurrences, name))

    def save(self, stretches: Any, *, name: str | None = None, passage: bool = False) -> Change:
        """This method makes a group of any stretches, such as the results of `Run.find`.

        Parameters
        ----------
        stretches
            The group's occurrences. The first of them in time stands for it in lists.
        name
            The group's name.
        passage
            Whether it is a group of passages, and not of phrases.

        Returns
        -------
        Change
            What was done, with the new group's `id`.

        Examples
        --------
        >>> run = melodask.open_run("runs/demo")
        >>> results = run.find(melodask.Query(svaras="ga ma pa"), top=3)
        >>> new_id = run.curation.save(results, name="ascent").id
        """
        return _logged(self._editor().save(stretches, name, PASSAGES if passage else PHRASES))

    def undo(self, step: int | None = None) -> Change:
        """This method takes back a step. Later steps stay.

        Parameters
        ----------
        step
            Its number. By default it is the last that still counts, which may be a correction of a
            recording or a whole import.

        Returns
        -------
        Change
            What was undone.

        Examples
        --------
        >>> curation = melodask.open_run("runs/demo").curation
        >>> curation.annotate(2, hidden=True).step == curation.undo().step
        True
        """
        return steps.undo(self._reader().store.root, step)

    def redo(self, step: int | None = None) -> Change:
        """This method restores a step that was undone.

        Parameters
        ----------
        step
            Its number. By default it is the one that was last undone.

        Returns
        -------
        Change
            What was restored.

        Examples
        --------
        >>> curation = melodask.open_run("runs/demo").curation
        >>> change = curation.annotate(2, starred=True)
        >>> curation.undo().step == curation.redo().step
        True
        """
        return steps.redo(self._reader().store.root, step)

    def export_edits(self, to: str | os.PathLike[str] | BinaryIO) -> int:
        """This method writes your edits of groups and your corrections of recordings, as JSON.

        Parameters
        ----------
        to
            A path or a binary file.

        Returns
        -------
        int
            The number of edits that were written.

        Examples
        --------
        >>> count = melodask.open_run("runs/demo").curation.export_edits("edits.json")
        """
        from melodask.analyses.curation.edit_files import format_edits, shared_edits
        from melodask.results.exports.destinations import opened
        from melodask.results.exports.protection import check_outputs

        reader = self._reader()
        with edits.open_edits(reader.store.root) as log:
            shared = shared_edits(log.all())
        if isinstance(to, str | os.PathLike):
            check_outputs([to], reader)
            to = Path(to)
        with opened(to) as file:
            file.write(format_edits(shared))
        return len(shared.edits)

    def import_edits(self, source: str | os.PathLike[str]) -> Change:
        """This method adds a colleague's edits to yours, as one step: all of them, or none.

        Their run may have other recordings and settings. Edits that you have already are skipped.
        Where theirs replace yours, or their music is not here, a warning says so.

        Parameters
        ----------
        source
            A file from `export_edits`, or another run's folder.

        Returns
        -------
        Change
            What was done.

        Examples
        --------
        >>> curation = melodask.open_run("runs/demo").curation
        >>> count = curation.export_edits("edits.json")
        >>> curation.import_edits("edits.json").summary
        'nothing had to change'
        """
        from melodask.analyses.curation.edit_files import parse_edits, shared_edits
        from melodask.analyses.curation.importing import import_edits
        from melodask.io.collection.names import as_text
        from melodask.io.text.reading import read_bytes

        path, reader = Path(source), self._reader()
        if path.is_dir() or (path.name == edits.FILE and path.exists()):
            if path.is_dir():
                check_is_run(path)
            with edits.open_edits(path if path.is_dir() else path.parent) as log:
                shared = shared_edits(log.all())
        else:
            shared = parse_edits(read_bytes(path), path)
        name = as_text(path.resolve().name)
        return _logged(import_edits(reader, _found_groups_of(reader), shared, name))

    def _editor(self) -> Editor:
        reader = self._reader()
        return Editor(reader, _found_groups_of(reader))


def _logged(change: Change) -> Change:
    log_by_cause(change.warnings)
    return change


def _found_groups_of(reader: RunReader) -> Callable[[Level], FoundGroups]:
    @functools.cache
    def found(level: Level) -> FoundGroups:
        reader.require("phrases", purpose="an edit of a group")
        return FoundGroups(reader, level)

    return found

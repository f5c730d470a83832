"""A run, opened for reading. It needs no cluster, no lock and none of the job's inputs."""

from __future__ import annotations

import contextlib
import logging
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from melodask.errors import IncompleteRunError, SettingsError
from melodask.io.files import replacing
from melodask.pipeline.status import Status, read_status
from melodask.store.folder import check_is_run
from melodask.store.ledger import Ledger, read_ledger
from melodask.store.units import UnitStore

if TYPE_CHECKING:
    import pandas

    from melodask.pipeline.tables import Parts

_log = logging.getLogger(__name__)
_INPUT_STAGES = ("pitch", "candidates")  # a recording that fails in these is not in the collection


def open_run(path: str | os.PathLike[str]) -> Run:
    """Open a run folder, during or after its job."""
    return Run(Path(path))


class Run:
    """The results of a job. Get one from `run_job` or `open_run`."""

    def __init__(self, path: Path) -> None:
        check_is_run(path)
        self._store = UnitStore(path.resolve())

    def __repr__(self) -> str:
        return f"<Run {self.path}>"

    @property
    def path(self) -> Path:
        return self._store.root

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting of the last job, by dotted key."""
        return self._ledger().settings

    def status(self) -> Status:
        """What `melodask status --json` prints."""
        return read_status(self._store, read_ledger(self.path))

    def table(self, name: str) -> pandas.DataFrame:
        """`recordings`, `contours`, `seeds` or `matches`, in memory.

        Raises `IncompleteRunError` if the work behind the table is unfinished or damaged.
        """
        import pyarrow

        schema, parts = self._parts(name)
        return pyarrow.concat_tables([schema.empty_table(), *parts]).to_pandas()

    def export(
        self, name: str, to: str | os.PathLike[str] | BinaryIO, *, format: str | None = None
    ) -> None:
        """Write a table to a path or a binary file, without holding it all in memory.

        `format` is `csv` or `parquet`: by default what the path's suffix says, or else CSV.
        """
        from melodask.io.export import FORMATS, write_table

        path = Path(to) if isinstance(to, str | os.PathLike) else None
        suffix = path.suffix.lower() if path else ""
        format = format.lower() if format else "parquet" if suffix in (".parquet", ".pq") else "csv"
        if format not in FORMATS:
            raise SettingsError(f"unknown format '{format}': choose from {', '.join(FORMATS)}")
        schema, parts = self._parts(name)
        with _opened(to) as file:
            write_table(schema, parts, file, format)

    def _parts(self, name: str) -> Parts:
        from melodask.pipeline.tables import STAGES_NEEDED, Tables

        if name not in STAGES_NEEDED:
            raise SettingsError(f"unknown table '{name}': choose from {', '.join(STAGES_NEEDED)}")
        ledger = self._ledger()
        for stage in STAGES_NEEDED[name]:
            self._check_whole(ledger, stage, name)
        refined = name == "matches" and self._is_refined(ledger)
        left_out = [failure.unit for failure in ledger.failures if failure.stage in _INPUT_STAGES]
        if left_out and name != "recordings":
            shown = ", ".join(left_out[:5]) + (", ..." if len(left_out) > 5 else "")
            _log.warning(
                "'%s' lacks the recordings that failed (%d): %s", name, len(left_out), shown
            )
        return Tables(self._store, ledger, refined=refined).build(name)

    def _ledger(self) -> Ledger:
        ledger = read_ledger(self.path)
        if ledger is None:
            raise IncompleteRunError(
                f"{self.path}: its plan is missing or damaged: run the job again"
            )
        return ledger

    def _check_whole(self, ledger: Ledger, stage: str, table: str) -> None:
        """Read every byte first, so that no part of a bad table gets out."""
        excused = {failure.name for failure in ledger.failures if stage in _INPUT_STAGES}
        names = [name for name in ledger.units[stage] if name not in excused]
        if ledger.unplanned[stage] or not all(map(self._store.is_intact, names)):
            raise IncompleteRunError(
                f"{self.path}: '{table}' needs the {stage} stage, which is unfinished, failed or "
                "damaged: run the job again"
            )

    def _is_refined(self, ledger: Ledger) -> bool:
        """False after `--until search`. A refinement that stopped half-way is an error."""
        if ledger.blocks and ledger.until == "search":
            if all(map(self._store.is_intact, ledger.units["refine"])):
                return True
            _log.warning("the job stopped before refinement, so the refined columns are empty")
            return False
        self._check_whole(ledger, "refine", "matches")
        return True


@contextlib.contextmanager
def _opened(to: str | os.PathLike[str] | BinaryIO) -> Iterator[BinaryIO]:
    if not isinstance(to, str | os.PathLike):
        yield to
        return
    path = Path(to)
    if path.is_dir():
        raise SettingsError(f"{path}: is a folder; name the file to write")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        is_special = path.exists() and not path.is_file()  # a pipe or a device cannot be replaced
        with path.open("wb") if is_special else replacing(path.resolve()) as file:
            yield file
    except OSError as error:
        raise SettingsError(f"{path}: cannot be written: {error.strerror or error}") from None

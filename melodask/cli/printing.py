"""What the commands say to people."""

from __future__ import annotations

import contextlib
import logging
import shlex
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    from melodask.demo.report import DemoReport
    from melodask.pipeline.calibration import Calibration
    from melodask.pipeline.status import Status

_INTERRUPTED = 130


@contextlib.contextmanager
def showing_warnings() -> Iterator[None]:
    logger, handler = logging.getLogger("melodask"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("warning: %(message)s"))
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


@contextlib.contextmanager
def stopping_cleanly() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print("\nStopped. Finished work is kept: the same command carries on.", file=sys.stderr)
        sys.exit(_INTERRUPTED)


def show_status(status: Status) -> None:
    rows = [[stage, *map(str, counts.values())] for stage, counts in status["stages"].items()]
    _show_table(["stage", "done", "failed", "pending"], rows)
    _show_failures(status, sys.stdout)
    print("Complete." if status["complete"] else "Not complete.")


def show_outcome(status: Status, folder: Path, until: str | None) -> None:
    _show_failures(status, sys.stderr)
    if status["failures"]:
        count = len(status["failures"])
        said = f"Finished, but {count} failed. Mend the cause, and run the same command again."
    elif status["complete"]:
        said = f"Done. Next: melodask export {shlex.quote(str(folder))} matches --to matches.csv"
    else:
        said = f"Done up to the {until} stage."
    print(said, file=sys.stderr)


def show_demo(report: DemoReport, folder: Path) -> None:
    phrases = report.phrases
    rows = [[str(cell) for cell in row] for row in phrases.itertuples(index=False)]
    _show_table(list(phrases.columns), rows)
    print(f"Found {report.found} of {report.planted} planted occurrences again.")
    removed = report.run.table("tani")
    for solo in removed.itertuples():
        print(f"Left out a percussion solo: {solo.recording}, {solo.start:g} to {solo.end:g} s.")
    run, job = shlex.quote(str(folder)), shlex.quote(str(folder / "collection" / "job.yaml"))
    print(
        "\nNext:\n"
        f"  melodask export {run} seeds\n"
        f"  melodask export {run} matches --to matches.csv\n"
        f"  melodask run {job} --set search.other_recordings_only=true\n"
        "For your own music: melodask run FOLDER --out RUN"
    )


def show_fields(fields: Mapping[str, Any]) -> None:
    for name, value in fields.items():
        if isinstance(value, dict):
            value = [f"{key} {inner}" for key, inner in value.items()]
        if value not in (None, []):
            print(f"{name + ':':<16}{', '.join(value) if isinstance(value, list) else value}")


def show_calibration(calibration: Calibration, written: Path) -> None:
    rows = [
        [f"{round(cell, 3):g}" if isinstance(cell, float) else str(cell) for cell in row]
        for row in calibration.table.itertuples(index=False)
    ]
    _show_table(list(calibration.table.columns), rows)
    options = (shlex.quote(f"{key}={value}") for key, value in calibration.settings.items())
    print(f"\nWrote {written}.\nTo use the result: --set {' --set '.join(options)}")


def _show_failures(status: Status, file: TextIO) -> None:
    for failure in status["failures"]:
        print(f"failed: {failure['unit']} ({failure['stage']}): {failure['error']}", file=file)


def _show_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    from rich.console import Console
    from rich.table import Table

    table = Table(box=None, pad_edge=False)
    for index, name in enumerate(header):
        is_number = all(row[index].replace(".", "").isdigit() for row in rows)
        table.add_column(name, justify="right" if is_number else "left")
    for row in rows:
        table.add_row(*row)
    Console(markup=False, emoji=False, highlight=False, width=200).print(table)

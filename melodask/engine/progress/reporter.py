"""This module shows progress on standard error: bars on a terminal, or a few lines in a log."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn, track

from melodask.engine.progress.pace import Pace
from melodask.stages.unit import AnyUnit

_SECONDS_BETWEEN_LINES = 15
Item = TypeVar("Item")


@dataclass
class _Bar:
    task: TaskID
    units: int
    done_units: int = 0
    done_weight: float = 0

    def describe(self, elapsed_seconds: float, seconds_left: float | None) -> str:
        count = f"{self.done_units}/{self.units}"
        if self.done_units == self.units:
            return f"{count} done after {format_duration(elapsed_seconds)}"
        return (
            count
            if seconds_left is None
            else f"{count}, about {format_duration(seconds_left)} left"
        )


class Reporter:
    """A reporter prints a command's messages and progress, unless it is quiet."""

    def __init__(self, *, quiet: bool) -> None:
        self._console = Console(
            stderr=True, quiet=quiet, markup=False, emoji=False, highlight=False
        )
        self._bars: dict[str, _Bar] = {}
        self._progress = Progress()
        self._pace: Pace | None = None
        self._start_time = self._last_line_time = 0.0

    def say(self, message: str) -> None:
        self._console.print(message, soft_wrap=True)

    @contextlib.contextmanager
    def showing(self, units: Sequence[AnyUnit], pace: Pace) -> Iterator[None]:
        """This method shows one bar for each stage among the units, while the block lasts."""
        self._progress = Progress(
            TextColumn("{task.description:<10}"),
            BarColumn(),
            TaskProgressColumn(),
            TextColumn("{task.fields[detail]}"),
            console=self._console,
            refresh_per_second=2,
            disable=not self._console.is_terminal,
        )
        self._bars, self._pace = {}, pace
        for stage in dict.fromkeys(unit.stage for unit in units):
            weights = [unit.weight for unit in units if unit.stage == stage]
            task = self._progress.add_task(stage, total=sum(weights), detail=f"0/{len(weights)}")
            self._bars[stage] = _Bar(task, len(weights))
        self._start_time = self._last_line_time = time.monotonic()
        with contextlib.nullcontext() if self._progress.disable else self._progress:
            yield

    def advance(self, unit: AnyUnit) -> None:
        """This method moves a stage's bar on by one unit, whether it finished or failed."""
        bar, now = self._bars[unit.stage], time.monotonic()
        bar.done_units += 1
        bar.done_weight += unit.weight
        detail = bar.describe(
            now - self._start_time, self._pace.seconds_left if self._pace else None
        )
        self._progress.update(bar.task, completed=bar.done_weight, detail=detail)
        is_line_due = (
            bar.done_units == bar.units or now - self._last_line_time > _SECONDS_BETWEEN_LINES
        )
        if self._progress.disable and is_line_due:
            self.say(f"{unit.stage}: {detail}")
            self._last_line_time = now


def with_progress(
    items: Iterable[Item], label: str, total: int, *, quiet: bool = False
) -> Iterator[Item]:
    """This function yields the items, and shows how many of them have passed."""
    console, last_line_time = Console(stderr=True, quiet=quiet, highlight=False), time.monotonic()
    if console.is_terminal:
        yield from track(items, label, total, console=console, transient=True)
        return
    for done_count, item in enumerate(items, 1):
        if time.monotonic() - last_line_time > _SECONDS_BETWEEN_LINES:
            console.print(f"{label}: {done_count}/{total}")
            last_line_time = time.monotonic()
        yield item


def format_duration(seconds: float) -> str:
    """This function writes a duration as H:MM:SS, after any whole days."""
    return str(timedelta(seconds=round(seconds)))

"""Progress on standard error: bars on a terminal, and a line now and then in a log."""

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

    def describe(self, elapsed: float, left: float | None) -> str:
        count = f"{self.done_units}/{self.units}"
        if self.done_units == self.units:
            return f"{count} done after {clock(elapsed)}"
        return count if left is None else f"{count}, about {clock(left)} left"


class Reporter:
    def __init__(self, *, quiet: bool) -> None:
        self._console = Console(
            stderr=True, quiet=quiet, markup=False, emoji=False, highlight=False
        )
        self._bars: dict[str, _Bar] = {}
        self._progress = Progress()
        self._pace: Pace | None = None
        self._started = self._last_line = 0.0

    def say(self, message: str) -> None:
        self._console.print(message, soft_wrap=True)

    @contextlib.contextmanager
    def showing(self, units: Sequence[AnyUnit], pace: Pace) -> Iterator[None]:
        """One bar for each stage among the units."""
        self._progress = Progress(
            TextColumn("{task.description:<10}"),
            BarColumn(),
            TaskProgressColumn(),
            TextColumn("{task.fields[note]}"),
            console=self._console,
            refresh_per_second=2,
            disable=not self._console.is_terminal,
        )
        self._bars, self._pace = {}, pace
        for stage in dict.fromkeys(unit.stage for unit in units):
            weights = [unit.weight for unit in units if unit.stage == stage]
            task = self._progress.add_task(stage, total=sum(weights), note=f"0/{len(weights)}")
            self._bars[stage] = _Bar(task, len(weights))
        self._started = self._last_line = time.monotonic()
        with contextlib.nullcontext() if self._progress.disable else self._progress:
            yield

    def advance(self, unit: AnyUnit) -> None:
        bar, now = self._bars[unit.stage], time.monotonic()
        bar.done_units += 1
        bar.done_weight += unit.weight
        note = bar.describe(now - self._started, self._pace.seconds_left if self._pace else None)
        self._progress.update(bar.task, completed=bar.done_weight, note=note)
        due = bar.done_units == bar.units or now - self._last_line > _SECONDS_BETWEEN_LINES
        if self._progress.disable and due:
            self.say(f"{unit.stage}: {note}")
            self._last_line = now


def counted(items: Iterable[Item], what: str, total: int) -> Iterator[Item]:
    """The items, with their progress shown."""
    console, last_line = Console(stderr=True, highlight=False), time.monotonic()
    if console.is_terminal:
        yield from track(items, what, total, console=console, transient=True)
        return
    for done, item in enumerate(items, 1):
        if time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            console.print(f"{what}: {done}/{total}")
            last_line = time.monotonic()
        yield item


def clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))

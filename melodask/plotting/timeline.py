"""This module lays out the lanes of a time line, and draws them in a figure."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from melodask.wording import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURS = {
    "phrase": "#bfd9ee",
    "passage": "#c9e2c1",
    "annotation": "#e2cdee",
    "svara": "#efe9e0",
    "nyas": "#f3c969",
    "solo": "#d6d0c8",
    "left-out": "#f2c4c0",
    "waiting": "#fbe6e4",
}
_MOST_ROWS, _SLACK_SECONDS = 4, 0.05  # of a lane; and an overlap that needs no new row
_FONT_POINTS, _LETTER_POINTS, _CAPITAL_POINTS, _TITLE_LETTERS = 7, 4.6, 5.6, 28


class Band(NamedTuple):
    """A band is a labelled stretch of a recording. An instant ends where it starts."""

    start: float  # seconds
    end: float
    label: str
    group: int | None = None  # of a phrase or a passage
    id: str = ""  # the group's lasting one
    name: str = ""  # that the user gave the group

    @property
    def text(self) -> str:
        """This property is the label, after the name or the number of any group."""
        return self.label if self.group is None else f"{self.name or self.group}: {self.label}"


class Lane(NamedTuple):
    """A lane has the bands of one kind or from one source, in order of their starts."""

    kind: str
    title: str
    bands: list[Band]

    def between(self, start: float, end: float) -> Lane:
        """This method returns the lane with only the bands that reach into a stretch."""
        return self._replace(bands=[b for b in self.bands if b.end >= start and b.start < end])

    def rows(self) -> list[int]:
        """This method gives each band a row, so that those which overlap do not hide each other.

        >>> Lane("", "", [Band(0, 9, ""), Band(1, 2, ""), Band(2, 4, ""), Band(9, 10, "")]).rows()
        [0, 1, 1, 0]
        """
        ends, rows = [-math.inf] * _MOST_ROWS, []
        for band in self.bands:
            free = (row for row, end in enumerate(ends) if end - _SLACK_SECONDS <= band.start)
            rows.append(row := next(free, ends.index(min(ends))))
            ends[row] = max(ends[row], band.end)
        return rows

    @property
    def depth(self) -> int:
        """This property is the number of its rows."""
        return max(self.rows(), default=0) + 1


def draw_lanes(axes: Axes, lanes: Sequence[Lane], width_points: float) -> None:
    """This function draws lanes from the top down, on axes whose range of time is set."""
    (start, end), top, middles = axes.get_xlim(), 0, []
    for lane in lanes:
        rows = lane.rows()
        for row in set(rows):
            bands = [band for band, its_row in zip(lane.bands, rows, strict=True) if its_row == row]
            spans = [(b.start, max(b.end - b.start, (end - start) / width_points)) for b in bands]
            axes.broken_barh(
                spans, (top + row + 0.08, 0.84), fc=COLOURS[lane.kind], ec="#8a8178", lw=0.2
            )
            for band, following in zip(bands, [*(b.start for b in bands[1:]), end], strict=True):
                left = max(band.start, start)
                right = min(band.end if band.end > band.start else following, end)
                room = (right - left) / (end - start) * width_points
                if label := _fitted(band, room, is_svara=lane.kind in ("svara", "nyas")):
                    place = (left + (end - start) / width_points, top + row + 0.55)
                    axes.text(*place, label, size=_FONT_POINTS, va="center", parse_math=False)
        middles.append(top + lane.depth / 2)
        top += lane.depth
    titles = [_ending(printable(lane.title)) for lane in lanes]
    axes.set_yticks(middles, titles, size=8, parse_math=False)
    axes.set_ylim(max(top, 1), 0)
    axes.tick_params(left=False, bottom=False, labelbottom=False)
    axes.spines[:].set_visible(False)


def _fitted(band: Band, room_points: float, *, is_svara: bool) -> str:
    """This function shortens a label to its room. A svara first loses the digit of its variety."""
    label = printable(band.text)
    letters = int(room_points / (_CAPITAL_POINTS if is_svara else _LETTER_POINTS))
    if len(label) <= letters:
        return label
    if is_svara:
        return "".join(sign for sign in label if not sign.isdigit()) if letters else ""
    if band.group is not None and not band.name and letters <= len(str(band.group)) + 2:
        return str(band.group) if letters >= len(str(band.group)) else ""  # Half a number misleads.
    return f"{label[: letters - 1]}…" if letters > 2 else ""


def _ending(title: str) -> str:
    return title if len(title) <= _TITLE_LETTERS else f"…{title[1 - _TITLE_LETTERS :]}"

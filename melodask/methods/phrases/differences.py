"""This module aligns two renditions of a line, and finds the stretches in which they differ.

The alignment may break off and resume, so an added, a dropped and a changed figure all show as a
break. How closely the two must agree is measured on the pair itself, where it does agree.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices
from melodask.kernels.phrases import broken_path
from melodask.melody.smoothing import RATE_HZ, Cents, bridge_gaps

# A rendition is aligned with its surroundings, so that an edge that was cut late is no difference.
_SURROUNDINGS = 150  # samples
_STEP, _MOST_FRAMES = 4, 1500  # samples in a frame, unless that would make too many
_LONGEST_BRIDGE = 15  # samples; a consonant silences the pitch for about this long
_MOST_GAP_CENTS, _OCTAVE_CENTS = 400, 50  # The second is what an octave counts as.
# A pair of frames gains 1 if it agrees exactly, and nothing if its gap equals the tolerance.
_FIRST_TOLERANCE, _TOLERANCE_RANGE = 100, (50, 150)  # cents
_TOLERANCE_MEANS = 3  # The tolerance is so many times the mean gap along a first path.
_WARP_PRICE, _SILENCE_GAIN, _LONE_GAIN = 1.0, 0.3, -0.1  # if both frames are silent, or one
_BREAK_SECONDS = 0.17  # of exact agreement, as the price of a break
_OTHER_SPEED = 1.3  # from this ratio of lengths on, the pair is also tried at equal lengths
_SHORTEST = 15  # samples of singing, in at least one side of a difference
_SHORTEST_AT_EDGE = 40  # A loose cut takes in a little of the neighbouring music.
_LEVEL_CENTS = 70  # within which a pitch stays on its svara
_CONTEXT = 10  # samples, by which a difference reaches into what is shared


class Rendition(NamedTuple):
    """A rendition is one singing of a line, with a little of the contour on each side of it."""

    cents: Cents
    start: int  # in its recording, in samples
    end: int

    @classmethod
    def cut(cls, contour: Cents, start: int, end: int) -> Rendition:
        """This method copies a rendition out of its recording's smooth contour."""
        first, after = start - _SURROUNDINGS, end + _SURROUNDINGS
        cents, known = np.full(after - first, np.nan, np.float32), contour[max(first, 0) : after]
        cents[max(-first, 0) :][: len(known)] = known
        return cls(cents, start, end)

    @property
    def extent(self) -> tuple[int, int]:
        """The extent is its start and end with its surroundings, which a difference may reach."""
        return self.start - _SURROUNDINGS, self.end + _SURROUNDINGS

    def sung(self, span: Indices) -> Cents:
        """This method returns the voiced samples between two times of the recording."""
        first, after = np.maximum(span - self.start + _SURROUNDINGS, 0)
        cents = self.cents[first:after]
        return cents[~np.isnan(cents)]


_Pair = tuple[Rendition, Rendition]
_Times = NDArray[np.float64]


class Comparison(NamedTuple):
    """A comparison says where two renditions agree, and where not. Times are their recordings'."""

    shared: list[_Times]  # for each stretch that agrees, (point, rendition): matching samples
    differences: Indices  # (difference, rendition, 2): its start and end in each, in samples
    octaves: int  # that the later is sung above the earlier


class _Frames(NamedTuple):
    times: _Times
    pitch: Floats  # NaN in silence
    leeway: Floats  # the cents that a slide covers in half a frame


def compare(earlier: Rendition, later: Rendition) -> Comparison:
    """This function compares two renditions, whatever their octaves and speeds."""
    pair = earlier, later
    starts, ends = np.array([(rendition.start, rendition.end) for rendition in pair]).T
    lengths = ends - starts
    step = max(_STEP, lengths.max() / _MOST_FRAMES)
    choices = [np.array([step, step])]
    if lengths.max() >= _OTHER_SPEED * lengths.min():
        choices.append(step * lengths / np.sqrt(lengths.prod()))
    octaves = round((_middle_pitch(later) - _middle_pitch(earlier)) / 1200)
    grids = [_Grid(pair, steps, octaves) for steps in choices]
    paths = [grid.path(_FIRST_TOLERANCE) for grid in grids]
    grid, path = max(zip(grids, paths, strict=True), key=lambda tried: tried[0].merit(tried[1]))
    gaps = grid.gaps[*path.T]
    usual_gap = 0 if np.isnan(gaps).all() else np.nanmean(gaps)
    path = grid.path(np.clip(_TOLERANCE_MEANS * usual_gap, *_TOLERANCE_RANGE))
    pieces = [
        piece
        for piece in grid.pieces(path)
        if ((piece > starts) & (piece < ends)).all(axis=1).any()  # not only in the surroundings
    ]
    return Comparison(pieces, _differences(pair, pieces), octaves)


class _Grid:
    """A grid has the gap in cents between each two frames of a pair, or NaN if one is silent."""

    def __init__(self, pair: _Pair, steps: _Times, octaves: int) -> None:
        first, second = self._frames = tuple(map(_frames, pair, steps))
        self._break_price = _BREAK_SECONDS * RATE_HZ / float(np.sqrt(steps.prod()))
        gaps = np.abs(first.pitch[:, None] + np.float32(1200 * octaves) - second.pitch)
        # A passing octave is as often the pitch tracker's as the singer's.
        np.minimum(gaps, np.abs(gaps - 1200) + _OCTAVE_CENTS, out=gaps)
        gaps -= np.minimum(first.leeway[:, None], second.leeway)
        self.gaps = gaps.clip(0, _MOST_GAP_CENTS, out=gaps)

    def path(self, tolerance: float) -> Indices:
        gains = np.asarray(1 - self.gaps / np.float32(tolerance), np.float32)
        rows, columns = (np.isnan(frames.pitch) for frames in self._frames)
        gains[rows], gains[:, columns] = _LONE_GAIN, _LONE_GAIN
        gains[np.ix_(rows, columns)] = _SILENCE_GAIN
        return broken_path(gains, _WARP_PRICE, self._break_price)

    def merit(self, path: Indices) -> float:
        """This method returns what a path gains where it keeps in step."""
        in_step = path[1:][(np.diff(path, axis=0) == 1).all(axis=1)]
        return float(np.nansum(_FIRST_TOLERANCE - self.gaps[*in_step.T]))

    def pieces(self, path: Indices) -> list[_Times]:
        """This method returns a path's times, cut at its breaks."""
        first, second = self._frames
        times = np.column_stack([first.times[path[:, 0]], second.times[path[:, 1]]])
        return np.split(times, np.flatnonzero((np.diff(path, axis=0) > 1).any(axis=1)) + 1)


def _middle_pitch(rendition: Rendition) -> float:
    sung = rendition.sung(np.array([rendition.start, rendition.end]))
    return float(np.median(sung)) if len(sung) else 0


def _frames(rendition: Rendition, step: float) -> _Frames:
    samples = np.arange(0, len(rendition.cents), step).astype(np.int64)
    pitch = bridge_gaps(rendition.cents, _LONGEST_BRIDGE)[samples]
    leeway = np.nan_to_num(np.abs(np.gradient(pitch)) / 2).astype(np.float32)
    return _Frames((samples + rendition.extent[0]).astype(np.float64), pitch, leeway)


def _differences(pair: _Pair, pieces: list[_Times]) -> Indices:
    """This function finds the differences before, between and after the pieces of a path."""
    bounds = np.array([(rendition.start, rendition.end) for rendition in pair])
    edges = np.array([edge for piece in pieces for edge in piece[[0, -1]]], np.int64).reshape(-1, 2)
    limits = _limits(pair, bounds, edges) if pieces else bounds
    edges = np.vstack([limits[:, 0], edges.clip(*limits.T), limits[:, 1]])
    differences: list[Indices] = []
    for spans in map(np.column_stack, zip(edges[::2], edges[1::2], strict=True)):
        inside = spans.clip(bounds[:, :1], bounds[:, 1:])
        shortest = _SHORTEST_AT_EDGE if (inside == bounds).any() else _SHORTEST
        if max(map(len, map(Rendition.sung, pair, inside))) < shortest or _is_held(pair, inside):
            continue
        widened = np.clip(spans + np.array([-_CONTEXT, _CONTEXT]), limits[:, :1], limits[:, 1:])
        if differences and (widened[:, 0] - differences[-1][:, 1]).min() <= _CONTEXT:
            widened[:, 0] = differences.pop()[:, 0]
        differences.append(widened)
    return np.array(differences, np.int64).reshape(-1, 2, 2)


def _limits(pair: _Pair, bounds: Indices, edges: Indices) -> Indices:
    """This function returns the stretch of each recording that is compared, as (rendition, 2).

    A rendition is often cut short just where it departs from the others. So it is followed as far
    as the other one reaches, to say what was sung instead. Beyond its surroundings nothing is said.
    """
    limits = bounds.copy()
    for side, outward, agreed in ((0, -1, edges[0]), (1, 1, edges[-1])):
        overhangs = outward * (bounds[:, side] - agreed)
        reach = max(min(overhangs.max(), overhangs.min() + _SURROUNDINGS - _CONTEXT), 0)
        limits[:, side] = agreed + outward * reach
    for own, (start, end), rendition in zip(limits, bounds, pair, strict=True):
        sung = np.flatnonzero(~np.isnan(rendition.cents)) + start - _SURROUNDINGS
        own[:] = own.clip(sung.min(initial=start), sung.max(initial=end))
    return limits


def _is_held(pair: _Pair, spans: Indices) -> bool:
    """This function tells whether a break has only the svara before it, and then the one after.

    One of them is then held longer, or is broken by a breath.
    """
    strays = 0
    for rendition, span in zip(pair, spans, strict=True):
        cents, (start, end) = rendition.sung(span), span
        beside = map(rendition.sung, np.array([[start - _CONTEXT, start], [end, end + _CONTEXT]]))
        levels = np.array([np.median(near) if len(near) else np.nan for near in beside])
        is_near = np.abs((cents - levels[:, None] + 600) % 1200 - 600) <= _LEVEL_CENTS
        from_before, from_after = np.pad(~is_near, ((0, 0), (1, 0))).cumsum(axis=1)
        strays += (from_before + from_after[-1] - from_after).min()  # at the best time to move on
    return strays < _SHORTEST

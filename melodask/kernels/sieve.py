"""The first half of the cascade: which tubes the bounds on means and envelopes leave.

A block of tubes is outlined once, and stays in cache while all the queries pass over it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.bounds import envelope_bound, within_by_means
from melodask.kernels.lanes import SHORT_WIDTH, count_bits, highest_bit, load, splat, store
from melodask.kernels.levels import short_limit, squares_limit
from melodask.kernels.options import Floats, Indices, loop, step
from melodask.kernels.outlines import Outlines, outline_tube, tube_outlines
from melodask.kernels.tracks import Levels, Shape, Tracks

Masks = NDArray[np.uint32]  # bit i stands for the tube 32 * group + i

DISTINCT, PAST_MEANS, PAST_ENVELOPES, PAST_TUBE, EXACT = range(5)  # the counts of pairs
_BLOCK_SAMPLES = 24_576  # of each part of its outlines
_IS_CLEAR = ~np.arange(256)[:, None] >> np.arange(SHORT_WIDTH) & 1
_BITS = np.argsort(_IS_CLEAR, kind="stable").astype(np.int16)


class Queries(NamedTuple):
    """Each has a version for each scaling: query * scalings + scaling."""

    cents: Floats  # (version, `shape.width`)
    levels: Levels
    outlines: Outlines
    scalings: int
    limits: Floats
    barred: Indices  # (query, 2): a range of windows to leave out
    pairings: Indices  # (pairing, 2): the query's scaling, and the track's


class TubeBlock(NamedTuple):
    outlines: Outlines
    edges: Indices  # tube k holds the windows from edges[k] up to edges[k + 1]
    before: Indices  # the distinct offsets in the tubes before each
    listed: Levels  # numbers of tubes
    bits: Levels  # for each byte, the numbers of its set bits


def make_block(shape: Shape) -> TubeBlock:
    tubes = max(_BLOCK_SAMPLES // shape.width // SHORT_WIDTH, 1) * SHORT_WIDTH
    edges, before = np.zeros((2, tubes + 1), np.int64)
    listed = np.zeros(tubes + SHORT_WIDTH, np.int16)
    return TubeBlock(tube_outlines(tubes, shape), edges, before, listed, _BITS)


@loop
def sieve(
    queries: Queries, tracks: Tracks, shape: Shape, block: TubeBlock, left: Masks, pairs: Indices
) -> None:
    """Fill `left`, which is (query, pairing, group of tubes), and add to the counts of pairs."""
    for track in range(queries.scalings):
        for first in range(0, tracks.tube_counts[track], len(block.edges) - 1):
            count = _fill_block(tracks, track, first, shape, block)
            groups = slice(first // SHORT_WIDTH, (first + count - 1) // SHORT_WIDTH + 1)
            for query in range(len(queries.limits)):
                limit = squares_limit(queries.limits[query], shape.levels_a_cent, shape.window)
                begin, end = _barred_tubes(block.edges[: count + 1], queries.barred[query])
                for pairing in range(len(queries.pairings)):
                    if queries.pairings[pairing, 1] == track:
                        version = query * queries.scalings + queries.pairings[pairing, 0]
                        masks, ours = left[query, pairing, groups], queries.outlines
                        _keep_allowed(count, begin, end, masks)
                        _keep_by_means(ours.means[version], limit, shape, block, masks)
                        _keep_by_envelopes(ours.samples[version], limit, block, masks, pairs)
                        barred = block.before[end] - block.before[begin]
                        pairs[DISTINCT] += block.before[count] - barred


@loop
def _fill_block(tracks: Tracks, track: int, first: int, shape: Shape, block: TubeBlock) -> int:
    """Outline the tubes from `first` on. Returns their number."""
    count = min(tracks.tube_counts[track] - first, len(block.edges) - 1)
    for tube in range(count):
        offset = tracks.tube_offsets[track, first + tube]
        members = tracks.tube_members[track, first + tube]
        span = highest_bit(members) + 1
        outline_tube(tracks.levels[track, offset:], span, shape, block.outlines, tube)
        block.edges[tube] = tracks.before[track, offset]
        block.edges[tube + 1] = tracks.before[track, offset + span]
        block.before[tube + 1] = block.before[tube] + count_bits(members)
    return int(count)


@step
def _barred_tubes(edges: Indices, barred: Indices) -> tuple[int, int]:
    """The range of tubes that hold only barred windows."""
    if barred[1] <= edges[0] or edges[-1] <= barred[0]:
        return 0, 0
    begin = end = 0
    for tube in range(len(edges) - 1):
        begin += edges[tube] < barred[0]
        end += edges[tube + 1] <= barred[1]
    return begin, max(begin, end)


@step
def _keep_allowed(count: int, begin: int, end: int, masks: Masks) -> None:
    for group in range(len(masks)):
        masks[group] = _below(count, group) & (_below(begin, group) | ~_below(end, group))


@step
def _below(tube: int, group: int) -> int:
    """The mask of the group's tubes that come before this one."""
    return (1 << min(max(tube - group * SHORT_WIDTH, 0), SHORT_WIDTH)) - 1


@step
def _keep_by_means(query: Levels, limit: int, shape: Shape, block: TubeBlock, masks: Masks) -> None:
    of_means = short_limit(int(limit / shape.segment))
    for group in range(len(masks)):
        if masks[group]:
            masks[group] &= within_by_means(query, block.outlines.means[group], of_means, shape)


@step
def _list_tubes(masks: Masks, block: TubeBlock) -> int:
    """Fill `block.listed`, a byte of the masks at a time, with no branch to mispredict."""
    count = 0
    for group in range(len(masks)):
        for first in range(0, SHORT_WIDTH, 8):
            byte = np.int64(masks[group]) >> first & 255
            tubes = load(block.bits, byte * SHORT_WIDTH) + splat(
                np.uint16(group * SHORT_WIDTH + first)
            )
            store(block.listed, count, tubes)
            count += count_bits(byte)
        masks[group] = 0
    return count


@step
def _keep_by_envelopes(
    query: Levels, limit: int, block: TubeBlock, masks: Masks, pairs: Indices
) -> None:
    entered = 0
    for k in range(_list_tubes(masks, block)):
        tube = np.uint16(block.listed[k])
        is_within = envelope_bound(query, block.outlines.samples[tube]) <= limit
        masks[np.uint16(tube // SHORT_WIDTH)] |= is_within << tube % SHORT_WIDTH
        entered += block.before[np.uint16(tube + 1)] - block.before[tube]
    pairs[PAST_MEANS] += entered

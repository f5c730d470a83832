"""This module is the first half of the cascade: it drops tubes by their means and envelopes.

A block of tubes is outlined once, and stays in cache while all the queries pass over it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.bounds import envelope_bound, within_by_means
from melodask.kernels.lanes import SHORT_WIDTH, count_bits, highest_bit, load, splat, store
from melodask.kernels.options import Floats, Indices, loop, step
from melodask.kernels.outlines import Outlines, outline_tube, tube_outlines
from melodask.kernels.tracks import Levels, Shape, Tracks, short_limit, squares_limit

Masks = NDArray[np.uint32]  # bit i stands for the tube 32 * group + i

DISTINCT, PAST_MEANS, PAST_ENVELOPES, PAST_TUBE, EXACT = range(5)  # the counts of pairs
_BLOCK_SAMPLES = 24_576  # of each part of its outlines
_IS_CLEAR = ~np.arange(256)[:, None] >> np.arange(SHORT_WIDTH) & 1
_BITS = np.argsort(_IS_CLEAR, kind="stable").astype(np.int16)


class Queries(NamedTuple):
    """Each of these queries has a version for each scaling, at query * scalings + scaling."""

    cents: Floats  # (version, `shape.width`)
    levels: Levels
    outlines: Outlines
    scalings: int
    limits: Floats
    barred: Indices  # (query, 2): a range of windows to leave out
    pairings: Indices  # (pairing, 2): the query's scaling, and the track's


class TubeBlock(NamedTuple):
    """A block holds the outlines of as many tubes as stay in the CPU's cache."""

    outlines: Outlines
    edges: Indices  # tube k holds the windows from edges[k] up to edges[k + 1]
    offsets_before: Indices  # the distinct offsets in the tubes before each
    listed: Levels  # numbers of tubes
    bits: Levels  # for each byte, the numbers of its set bits


def make_block(shape: Shape) -> TubeBlock:
    """This function returns an empty block of tubes."""
    tube_count = max(_BLOCK_SAMPLES // shape.width // SHORT_WIDTH, 1) * SHORT_WIDTH
    edges, offsets_before = np.zeros((2, tube_count + 1), np.int64)
    listed = np.zeros(tube_count + SHORT_WIDTH, np.int16)
    return TubeBlock(tube_outlines(tube_count, shape), edges, offsets_before, listed, _BITS)


@loop
def sieve(
    queries: Queries,
    tracks: Tracks,
    shape: Shape,
    block: TubeBlock,
    kept_tubes: Masks,
    pair_counts: Indices,
) -> None:
    """This function marks the tubes that the bounds leave, and adds to the counts of pairs.

    `kept_tubes` is (query, pairing, group of tubes).
    """
    for track in range(queries.scalings):
        for first in range(0, tracks.tube_counts[track], len(block.edges) - 1):
            count = _fill_block(tracks, track, first, shape, block)
            groups = slice(first // SHORT_WIDTH, (first + count - 1) // SHORT_WIDTH + 1)
            for query in range(len(queries.limits)):
                limit = squares_limit(queries.limits[query], shape.levels_per_cent, shape.window)
                begin, end = _barred_tubes(block.edges[: count + 1], queries.barred[query])
                for pairing in range(len(queries.pairings)):
                    if queries.pairings[pairing, 1] == track:
                        version = query * queries.scalings + queries.pairings[pairing, 0]
                        masks, outlines = kept_tubes[query, pairing, groups], queries.outlines
                        _keep_allowed(count, begin, end, masks)
                        _keep_by_means(outlines.means[version], limit, shape, block, masks)
                        _keep_by_envelopes(
                            outlines.samples[version], limit, block, masks, pair_counts
                        )
                        barred = block.offsets_before[end] - block.offsets_before[begin]
                        pair_counts[DISTINCT] += block.offsets_before[count] - barred


@loop
def _fill_block(tracks: Tracks, track: int, first: int, shape: Shape, block: TubeBlock) -> int:
    """This function outlines the tubes from `first` on, and returns their number."""
    count = min(tracks.tube_counts[track] - first, len(block.edges) - 1)
    for tube in range(count):
        offset = tracks.tube_offsets[track, first + tube]
        members = tracks.tube_members[track, first + tube]
        span = highest_bit(members) + 1
        outline_tube(tracks.levels[track, offset:], span, shape, block.outlines, tube)
        block.edges[tube] = tracks.windows_before[track, offset]
        block.edges[tube + 1] = tracks.windows_before[track, offset + span]
        block.offsets_before[tube + 1] = block.offsets_before[tube] + count_bits(members)
    return int(count)


@step
def _barred_tubes(edges: Indices, barred: Indices) -> tuple[int, int]:
    """This function returns the range of tubes that hold only barred windows."""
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
        masks[group] = _mask_to(count, group) & (_mask_to(begin, group) | ~_mask_to(end, group))


@step
def _mask_to(tube: int, group: int) -> int:
    """This function returns the mask of the group's tubes that come before this one."""
    return (1 << min(max(tube - group * SHORT_WIDTH, 0), SHORT_WIDTH)) - 1


@step
def _keep_by_means(query: Levels, limit: int, shape: Shape, block: TubeBlock, masks: Masks) -> None:
    means_limit = short_limit(int(limit / shape.segment))
    for group in range(len(masks)):
        if masks[group]:
            masks[group] &= within_by_means(query, block.outlines.means[group], means_limit, shape)


@step
def _list_tubes(masks: Masks, block: TubeBlock) -> int:
    """This function moves the masks' tubes to `block.listed`, and returns their number.

    It takes a byte at a time, with no branch to mispredict.
    """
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
    query: Levels, limit: int, block: TubeBlock, masks: Masks, pair_counts: Indices
) -> None:
    offset_count = 0
    for k in range(_list_tubes(masks, block)):
        tube = np.uint16(block.listed[k])
        is_within = envelope_bound(query, block.outlines.samples[tube]) <= limit
        masks[np.uint16(tube // SHORT_WIDTH)] |= is_within << tube % SHORT_WIDTH
        offset_count += block.offsets_before[np.uint16(tube + 1)] - block.offsets_before[tube]
    pair_counts[PAST_MEANS] += offset_count

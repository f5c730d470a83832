"""This module is the first half of the cascade: it drops tubes by their means and envelopes.

After `order_tubes`, a *group* of 32 tubes has like pitches, so one *box* around their means
often rules it out whole. A block of groups is outlined once, and stays in cache while all the
queries pass over it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.bounds import envelope_bound, within_box, within_by_means
from melodask.kernels.lanes import (
    SHORT_WIDTH,
    at_most,
    count_bits,
    highest_bit,
    load,
    lowest_bit,
    splat,
)
from melodask.kernels.options import Floats, Indices, loop, step
from melodask.kernels.outlines import Outlines, fill_box, make_boxes, outline_tube, tube_outlines
from melodask.kernels.tracks import Levels, Shape, Tracks, short_limit, squares_limit

Masks = NDArray[np.uint32]  # bit i stands for the tube 32 * group + i

DISTINCT, PAST_MEANS, PAST_ENVELOPES, PAST_TUBE, EXACT = range(5)  # the counts of pairs
_BLOCK_SAMPLES = 98_304  # of each part of its outlines
_WINDOW_BITS = 15


class Queries(NamedTuple):
    """Each query has a version for each scaling in use, at query * scalings + scaling."""

    cents: Floats  # (version, `shape.width`)
    levels: Levels
    outlines: Outlines
    scalings: int
    limits: Floats
    barred: Indices  # (query, 2): a range of windows to leave out
    pairings: Indices  # (pairing, 2): the query's scaling, and the track's


class TubeBlock(NamedTuple):
    """A block holds the outlines of as many tubes as stay in the CPU's cache: up to 32 groups."""

    outlines: Outlines
    boxes: Levels
    firsts: Levels  # each tube's first window and its last, less `_spare_bits`
    lasts: Levels
    sizes: Levels  # its distinct offsets


def make_block(shape: Shape) -> TubeBlock:
    """This function returns an empty block of tubes."""
    group_count = min(max(_BLOCK_SAMPLES // shape.width // SHORT_WIDTH, 1), SHORT_WIDTH)
    tube_count = group_count * SHORT_WIDTH
    numbers = np.zeros((3, tube_count), np.int16)
    return TubeBlock(tube_outlines(tube_count, shape), make_boxes(shape), *numbers)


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

    `kept_tubes` is (query, pairing, group of tubes), and must be clear.
    """
    for track in range(len(tracks.tube_counts)):
        for first in range(0, tracks.tube_counts[track], len(block.sizes)):
            count = _fill_block(tracks, track, first, shape, block)
            for pairing in range(len(queries.pairings)):
                if queries.pairings[pairing, 1] == track:
                    for query in range(len(queries.limits)):
                        masks = kept_tubes[query, pairing, first // SHORT_WIDTH :]
                        pair_counts[PAST_MEANS] += _sift_block(
                            queries, query, pairing, tracks, shape, block, count, masks
                        )
    for query in range(len(queries.limits)):
        for pairing in range(len(queries.pairings)):
            before = tracks.offsets_before[queries.pairings[pairing, 1]]
            barred = before[queries.barred[query, 1]] - before[queries.barred[query, 0]]
            pair_counts[DISTINCT] += before[-1] - barred


@step
def _spare_bits(tracks: Tracks) -> int:
    """This function says how many low bits a window's number must lose to fit a lane."""
    return int(max(highest_bit(tracks.offsets_before.shape[1]) + 1 - _WINDOW_BITS, 0))


@loop
def _fill_block(tracks: Tracks, track: int, first: int, shape: Shape, block: TubeBlock) -> int:
    """This function outlines the tubes from `first` on, and returns their number."""
    count, shift = min(tracks.tube_counts[track] - first, len(block.sizes)), _spare_bits(tracks)
    for place in range(count):
        tube = first + place
        offset, members = tracks.tube_offsets[track, tube], tracks.tube_members[track, tube]
        span = highest_bit(members) + 1
        outline_tube(tracks.levels[track, offset:], span, shape, block.outlines, place)
        block.firsts[place] = np.int64(tracks.windows_before[track, offset]) >> shift
        block.lasts[place] = np.int64(tracks.windows_before[track, offset + span]) - 1 >> shift
        block.sizes[place] = count_bits(members)
    for place in range(0, count, SHORT_WIDTH):
        group = place // SHORT_WIDTH
        fill_box(block.outlines.means[group], min(count - place, SHORT_WIDTH), block.boxes, group)
    return int(count)


@step
def _sift_block(
    queries: Queries,
    query: int,
    pairing: int,
    tracks: Tracks,
    shape: Shape,
    block: TubeBlock,
    count: int,
    masks: Masks,
) -> int:
    """This function fills one query's masks, and returns the offsets that passed by their means."""
    version = np.uint64(query * queries.scalings + queries.pairings[pairing, 0])
    means, samples = queries.outlines.means[version], queries.outlines.samples[version]
    limit = squares_limit(queries.limits[query], shape.levels_per_cent, shape.window)
    means_limit, passed = short_limit(int(limit / shape.segment)), 0
    # Rounded inwards, the range bars no window that is allowed.
    shift = _spare_bits(tracks)
    begin, end = -(-queries.barred[query, 0] >> shift), queries.barred[query, 1] >> shift
    groups = within_box(means, block.boxes, means_limit, shape)
    groups &= (1 << (count + SHORT_WIDTH - 1) // SHORT_WIDTH) - 1
    while groups:
        group, groups = lowest_bit(groups), groups & groups - 1
        first = group * SHORT_WIDTH
        mask = (1 << min(count - first, SHORT_WIDTH)) - 1
        if begin < end:
            is_after = at_most(splat(np.uint16(begin)), load(block.firsts, first))
            mask &= ~(is_after & at_most(load(block.lasts, first), splat(np.uint16(end - 1))))
        mask &= within_by_means(means, block.outlines.means[np.uint64(group)], means_limit, shape)
        kept = 0
        while mask:
            lane, mask = lowest_bit(mask), mask & mask - 1
            tube = np.uint64(first + lane)
            kept |= (envelope_bound(samples, block.outlines.samples[tube]) <= limit) << lane
            passed += block.sizes[tube]
        masks[np.uint64(group)] = kept
    return passed

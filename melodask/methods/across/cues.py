"""This module describes the hits in other recordings, with the help of the example's own."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from melodask.melody.scale_inference import infer_scale
from melodask.melody.smoothing import Cents, spans_of
from melodask.methods.across.shapes import coarser, make_shapes, shape_distances
from melodask.methods.matching.cache import ContourCache
from melodask.methods.matching.hits import Hit, best_disjoint_rows, overlap
from melodask.methods.recipes import CueWeights
from melodask.settings.traditions import CARNATIC

Numbers = NDArray[np.float64]

_REPEATS, _VOTERS = 5, 6
_HALF_REPEAT, _STEEPNESS = 0.55, 6  # A neighbour at this share of the usual distance counts half.
_NEGLIGIBLE_CENTS = 10
_MAX_MOVE_CENTS, _MIN_MOVEMENT_CENTS = 40, 100
_BREATH_SAMPLES, _PAUSE_REACH_SAMPLES = 20, 30


def usual_distance(neighbours: Sequence[Hit]) -> float:
    """This function returns the distance at which a recording resembles the example by chance."""
    return float(np.median([hit.distance for hit in neighbours])) + 1


def describe_hits(
    example: Hit,
    neighbours: Sequence[Hit],
    hits: Sequence[Hit],
    cache: ContourCache,
    network: Path | None = None,
) -> Numbers:
    """This function returns the cues of each hit, in the order of `CueWeights`.

    The `neighbours` are the best hits in the example's own recording. The nearest are its repeats,
    and stand for the phrase together with it. The others are mostly other phrases.
    """
    own = [example, *neighbours]
    # One scale for all, so that the chances can be compared, whatever ragas the user has named.
    scale = cache.derived(infer_scale, example.recording, CARNATIC.name)
    shapes = make_shapes([*own, *hits], cache.contour, scale, network)
    own_shapes, hit_shapes = shapes[: len(own)], shapes[len(own) :]
    nearness = np.array([hit.distance for hit in own[: 1 + _REPEATS]]) / usual_distance(neighbours)
    shares = 1 / (1 + (nearness / _HALF_REPEAT) ** _STEEPNESS)
    scan = _log(np.array([hit.distance for hit in hits]))
    svaras = shares @ _log(shape_distances(own_shapes[: len(shares)], hit_shapes)) / shares.sum()
    voters = best_disjoint_rows(hits, scan + svaras, _VOTERS)
    # A hit must not gain from its likeness to itself.
    may_vote = np.array([[not overlap(hits[row], hit) for hit in hits] for row in voters])
    votes = _log(shape_distances(hit_shapes[voters], hit_shapes))
    votes = np.where(may_vote.any(axis=0), votes * may_vote, svaras / len(voters))
    to_neighbours = shape_distances(coarser(own_shapes[1:]), coarser(hit_shapes))
    phrases = [cache.contour(hit.recording)[hit.start : hit.end] for hit in [example, *hits]]
    movements = np.array(list(map(_movement, phrases)))
    cues = {
        "scan": scan,
        "svaras": svaras,
        "neighbours": _log(to_neighbours.mean(axis=0)),
        "best_hits": votes.sum(axis=0) / np.maximum(may_vote.sum(axis=0), 1),
        "less_movement": np.log(movements[0] / movements[1:]).clip(0),
        "voiced": np.array([np.mean(~np.isnan(phrase)) for phrase in phrases[1:]]),
        "pause_before": np.array(
            [_pause_at(cache.contour(hit.recording), hit.start) for hit in hits]
        ),
    }
    return np.column_stack([cues[name] for name in CueWeights._fields])


def _log(distances: NDArray[np.floating]) -> Numbers:
    return np.log(distances + _NEGLIGIBLE_CENTS, dtype=np.float64)


def _movement(phrase: Cents) -> float:
    moves = np.minimum(np.abs(np.diff(phrase)), _MAX_MOVE_CENTS)
    return float(np.nansum(moves)) + _MIN_MOVEMENT_CENTS


def _pause_at(cents: Cents, edge: int) -> float:
    """This function is near 1 in a long pause, and less for a short or a distant one."""
    first = max(edge - 3 * _PAUSE_REACH_SAMPLES, 0)
    starts, ends = spans_of(np.isnan(cents[first : edge + 3 * _PAUSE_REACH_SAMPLES]))
    away = np.maximum(starts + first - edge, edge - first - ends).clip(0) / _PAUSE_REACH_SAMPLES
    return float(np.max(-np.expm1((starts - ends) / _BREATH_SAMPLES) - away**2, initial=0))

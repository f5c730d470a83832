"""This package holds slow, plain twins of the kernels, short enough to check by eye."""

from tests.support.naive.banded_dtw import costs, dtw, phrase_distance, tube_costs
from tests.support.naive.bounds import envelope_bound, envelopes, means_bound
from tests.support.naive.broken_path import broken_path
from tests.support.naive.cascade import disjoint, sieve, suspects
from tests.support.naive.growing import grow, trim
from tests.support.naive.lanes import float_lane, short_lane
from tests.support.naive.levels import short_limit, squares_limit, to_levels
from tests.support.naive.mining import by_pairing, find_candidates, seeds, versions
from tests.support.naive.picking import (
    best_gain,
    dips,
    distinct,
    expected_overlaps,
    stretch_chances,
)
from tests.support.naive.piecewise import linear_pieces
from tests.support.naive.rlcs import rough_match
from tests.support.naive.subsequence import scan, whole_phrases
from tests.support.naive.tracks import cut_tubes, interpolate, version
from tests.support.naive.trends import like_trends, trend_matches

__all__ = [
    "best_gain",
    "broken_path",
    "by_pairing",
    "costs",
    "cut_tubes",
    "dips",
    "disjoint",
    "distinct",
    "dtw",
    "envelope_bound",
    "envelopes",
    "expected_overlaps",
    "find_candidates",
    "float_lane",
    "grow",
    "interpolate",
    "like_trends",
    "linear_pieces",
    "means_bound",
    "phrase_distance",
    "rough_match",
    "scan",
    "seeds",
    "short_lane",
    "short_limit",
    "sieve",
    "squares_limit",
    "stretch_chances",
    "suspects",
    "to_levels",
    "trend_matches",
    "trim",
    "tube_costs",
    "version",
    "versions",
    "whole_phrases",
]

"""This module holds the parameters of phrase discovery.

`benchmarks.tuning.phrases` chooses them.
"""

from __future__ import annotations

from typing import NamedTuple


class Tuning(NamedTuple):
    """A tuning holds the parameters for aligning melodies, cutting phrases and grouping them.

    A cue is evidence for a boundary, and is about 1 where that is certain. The rewards and prices
    of DTW are in cents.
    """

    # Alignments. The strength of an alignment is its gain, in seconds of perfect agreement.
    match_reward: float = 100  # a pair of samples gains this, less their difference
    warp_price: float = 30
    max_drop: float = 600  # an alignment stops growing this far below its best gain
    lag_samples: float = 0.3  # by which two renditions may be out of step
    lag_min_strength: float = 2  # a weaker alignment is allowed no such lag
    trim_medians: float = 2  # a close alignment is trimmed with a reward of this many median gaps,
    trim_base_reward: float = 15  # plus this
    closeness_exponent: float = 0.5  # by which it then counts more
    half_trust_strength: float = 2  # at which an alignment counts by half
    # Cues for a boundary, each with the seconds at which it has most of its weight.
    gap_cue: float = 0.71
    gap_seconds: float = 0.071
    breath_cue: float = 0.5
    breath_seconds: float = 0.35
    unshared_breath_cue: float = 1.4  # the least for a breath that other renditions lack
    held_cue: float = 0.5
    held_seconds: float = 0.8
    pause_seconds: float = 1  # no phrase has a longer pause
    pooled_share: float = 0.9  # of a cue, which comes from all aligned renditions
    ending_cue: float = 1.2  # for the share of alignments that end at a sample
    ending_floor: float = 0.3  # a smaller share is no cue
    ending_prior: float = 0.5  # that share is taken as if so many more alignments went on
    dip_cue: float = 0.2  # for where the melody is lower than around it
    min_cue: float = 0.07
    # Cutting.
    repeat_max_cue: float = 0.4  # a repeat with no such cue inside is kept whole,
    repeat_min_share: float = 0.3  # if this share of its alignments stop at both of its ends
    repeat_end_cue: float = 1  # for those ends
    cut_price: float = 0.29
    usual_seconds: float = 2.5
    least_seconds: float = 0  # a shorter span is dropped
    size_price: float = 0.5
    too_short_factor: float = 1.3  # how much worse too short is than too long
    agreement_cue: float = 0.5  # for where the other renditions were cut
    # Grouping.
    shape_warp_price: float = 40
    duration_price: float = 28
    alignment_discount: float = 0.85  # the share of a distance that a strong alignment takes off
    threshold: float = 0.4  # of the distance by chance
    resolution: float = 0.3
    across_resolution: float = 0.1  # across recordings, where only the nearest are linked


PASSAGE_TUNING = Tuning(usual_seconds=6, least_seconds=2.5)

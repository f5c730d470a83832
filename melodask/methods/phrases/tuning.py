"""The numbers behind phrase discovery. `benchmarks.tuning.phrases` chooses them."""

from __future__ import annotations

from typing import NamedTuple


class Tuning(NamedTuple):
    """A cue is about 1 where a boundary is certain. Prices are in cents."""

    # Alignments. The strength of one is its gain, in seconds of perfect agreement.
    reward: float = 100
    warp: float = 30
    drop: float = 600
    leeway: float = 0.3  # the samples by which two renditions may be out of step
    sure: float = 2  # the least strength that is given that leeway
    slack: float = 2  # a close alignment is trimmed with a reward of this many median gaps,
    least_reward: float = 15  # and this
    exactness: float = 0.5  # the exponent by which it then counts more
    trusted: float = 2  # the strength at which an alignment counts by half
    # Cues for a boundary, each with the seconds at which it has most of its weight.
    gap: float = 0.71
    gap_seconds: float = 0.071
    breath: float = 0.5
    breath_seconds: float = 0.35
    own_breath: float = 1.4  # the least for a breath that other renditions lack
    held: float = 0.5
    held_seconds: float = 0.8
    pause_seconds: float = 1  # no phrase has a longer one
    borrowed: float = 0.9  # the share of a cue that comes from all aligned renditions
    parting: float = 1.2  # for where alignments end
    parting_floor: float = 0.3
    doubt: float = 0.5  # of where alignments end, as that many more that go on
    dip: float = 0.2  # for where the melody is lower than around it
    least_cue: float = 0.07
    # Cutting.
    clear_cue: float = 0.4  # a repeat with no such cue inside is kept whole,
    clear_share: float = 0.3  # if this share of its alignments stop at both of its ends
    whole: float = 1  # the cue for those ends
    cut_price: float = 0.29
    usual_seconds: float = 2.5
    size_price: float = 0.5
    shortness: float = 1.3  # how much worse too short is than too long
    agreement: float = 0.5  # for where the other renditions were cut
    # Grouping.
    bend: float = 40
    duration_price: float = 28
    echo: float = 0.85  # the share of a distance that a strong alignment takes off
    threshold: float = 0.4  # of the distance by chance
    resolution: float = 0.3
    wide_resolution: float = 0.1  # across recordings, where only the nearest are linked

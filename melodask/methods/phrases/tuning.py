"""This module holds the parameters of phrase discovery, apart from the fitted weights."""

from __future__ import annotations

from typing import NamedTuple


class Tuning(NamedTuple):
    """A tuning holds the parameters for aligning melodies, cutting phrases and grouping them.

    The rewards and prices of DTW are in cents.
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
    # Cutting.
    level: str = "phrases"  # whose weights are used
    usual_seconds: float = 2.5
    least_seconds: float = 0.5
    least_chance: float = 0.15  # that a musician would mark about the same span
    own_lengths_weight: float = 0.5  # for the durations that recur in the recording
    agreement_weight: float = 2  # for where the other renditions are cut
    # Grouping.
    shape_warp_price: float = 40
    duration_price: float = 28
    hold_weight: float = 0.3  # what a held note's time counts for in a shape
    svara_share: float = 0.4  # of a distance, which comes from the transcription
    semitone_price: float = 0.5  # added to a ratio if two held svaras are a semitone apart
    foreign_price: float = 0.25  # the share added for a svara that only one of the recordings has
    alignment_discount: float = 0.85  # the share of a distance that a strong alignment takes off
    across_support: float = 0.7  # what an alignment with another recording counts for
    threshold: float = 0.41  # of the distance by chance
    resolution: float = 0.3
    across_resolution: float = 0.1  # across recordings, where only the nearest are linked

    def for_passages(self) -> Tuning:
        """This method returns the tuning of the longer level, given that of the phrases."""
        return self._replace(
            level="passages", usual_seconds=2 * self.usual_seconds, least_seconds=2.5
        )

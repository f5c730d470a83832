"""This module names the categories and costs by which a sample for listeners is drawn."""

from __future__ import annotations

CATEGORIES = ("S1", "S2", "S3")
RATED_COSTS = ("squared", "absolute", "tolerant", "steep")  # the paper's V1 to V4
SEED_PAIR = "pair"  # in place of a cost, for a seed and its partner

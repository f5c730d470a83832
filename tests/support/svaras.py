"""This module makes contours of level notes, for the tests of held svaras and of nyas."""

import numpy as np

SCALE_CENTS = np.array([0.0, 200, 400, 700, 900])


def level_notes(*pairs):
    """This function makes a float32 contour of level notes, each given as (cents, samples)."""
    return np.float32(np.concatenate([np.full(samples, cents) for cents, samples in pairs]))


def as_rows(held):
    """This function returns held svaras as a list of (start, end, cents)."""
    return list(zip(*(column.tolist() for column in held), strict=True))

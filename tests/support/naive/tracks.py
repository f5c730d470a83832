"""These are the twins of `kernels.tracks`."""

import math
from fractions import Fraction

import numpy as np


def interpolate(cents, position):
    """This function reads the cubic through the four samples around `position`. Ends repeat."""
    whole = math.floor(position)
    nodes = range(whole - 1, whole + 3)
    return sum(
        cents[min(max(node, 0), len(cents) - 1)]
        * math.prod(
            float(position - other_node) / (node - other_node)
            for other_node in nodes
            if other_node != node
        )
        for node in nodes
    )


def version(cents, start, scaling, window):
    """This function returns the window at `start`, resampled at this scaling."""
    first = math.floor(start / scaling + Fraction(1, 2))
    return np.array([interpolate(cents, (first + k) * scaling) for k in range(window)], np.float32)


def cut_tubes(offsets, span):
    """This function groups offsets. A tube takes the first that is left, and those in its span."""
    tubes, remaining = [], sorted(set(offsets))
    while remaining:
        tubes.append([offset for offset in remaining if offset < remaining[0] + span])
        remaining = remaining[len(tubes[-1]) :]
    return tubes

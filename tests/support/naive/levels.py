"""These are the twins of the levels in `kernels.tracks`."""

import math


def to_levels(cents, scale):
    """This function counts levels from 600 cents, clipped to one short of the 16-bit range."""
    return [min(max(round((float(pitch) - 600) * scale), -32766), 32766) for pitch in cents]


def squares_limit(limit, scale, window):
    """This function widens a distance by 0.1%, and by one level in each of 2 * window cells."""
    return int(min((math.sqrt(limit) * scale * 1.001 + math.sqrt(2 * window)) ** 2, 2**52))


def short_limit(squares):
    """This function returns squared levels as a 16-bit cost, which saturates."""
    return min(squares // 65536, 65535)

"""These are the twins of the arithmetic in `kernels.lanes`, on one lane."""

import numpy as np


def float_lane(x, y):
    """This function returns the result of each operation on two floats."""
    return {
        "add": x + y,
        "subtract": x - y,
        "signed_sum": x + y,
        "wrapped_gap": x - y,
        "minimum": min(x, y),
        "maximum": max(x, y),
        "cheaper": min(x, y),
        "plus_square": x + y**2,
        "at_most": x <= y,
    }


def short_lane(x, y):
    """This function returns the result of each operation on two signed 16-bit integers."""
    x_cost, y_cost = x % 65536, y % 65536
    return {
        "add": _signed(min(x_cost + y_cost, 65535)),
        "subtract": np.clip(x - y, -32768, 32767),
        "signed_sum": np.clip(x + y, -32768, 32767),
        "wrapped_gap": _signed(x - y),
        "minimum": min(x, y),
        "maximum": max(x, y),
        "cheaper": _signed(min(x_cost, y_cost)),
        "plus_square": _signed(min(x_cost + y**2 // 65536, 65535)),
        "at_most": x_cost <= y_cost,
    }


def _signed(number):
    return (number + 32768) % 65536 - 32768

"""This is the twin of `kernels.phrases.broken_path`."""

import numpy as np


def broken_path(gains, warp_price, break_price):
    """This function tries every earlier cell as the one before each, and returns the best path."""
    best = {}
    for cell in np.ndindex(gains.shape):
        gain = float(gains[cell])
        options = [(gain, [])]
        for before, (total, path) in best.items():
            step = cell[0] - before[0], cell[1] - before[1]
            if step in ((0, 1), (1, 0)):
                options.append((total + gain / 2 - warp_price, path))
            elif min(step) > 0:
                options.append((total + gain - break_price * (step != (1, 1)), path))
        total, path = max(options)
        best[cell] = total, [*path, list(cell)]
    return max(best.values())[1]

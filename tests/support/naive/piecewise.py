"""This is the twin of `kernels.piecewise`."""

import numpy as np


def linear_pieces(cents, most):
    """This function joins the neighbours that fit a line best, and returns the pieces' edges."""

    def error(start, end):
        times = np.arange(start, end)
        line = np.polyval(np.polyfit(times, cents[start:end], 1), times)
        return np.abs(line - cents[start:end]).max()

    edges = [*range(0, max(len(cents) - 1, 1), 2), len(cents)]
    while len(edges) > 2:
        least, k = min((error(edges[k], edges[k + 2]), k) for k in range(len(edges) - 2))
        if least > most:
            break
        del edges[k + 1]
    return edges

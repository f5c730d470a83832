"""This is the twin of `kernels.notation`. It tries every alignment."""

from itertools import combinations, pairwise


def best_alignment(holds, onsets, start, end):
    """This function returns the gain and the edges of the best alignment of a span."""

    def gain(edges):
        spans = enumerate(pairwise(edges))
        return sum(onsets[a, place] + holds[a:b, place].sum() for place, (a, b) in spans)

    inner = combinations(range(start + 1, end), holds.shape[1] - 1)
    return max((gain(edges), edges) for edges in ((start, *each, end) for each in inner))


def agreement(sung, typed, omissions, errors, last=None, has_omitted=False):
    """This function sums the factors of all the ways to explain sung svaras by typed ones.

    An extra svara beside an omitted one counts once, and comes first.
    """
    (extra, repeat, wrong), total = errors, 0
    if typed:
        total += omissions[0] * agreement(sung, typed[1:], omissions[1:], errors, None, True)
    if not sung:
        return total if typed else 1
    if not has_omitted:
        total += extra * agreement(sung[1:], typed, omissions, errors)
    if sung[0] == last:
        total += repeat * agreement(sung[1:], typed, omissions, errors, last)
    if typed:
        factor, last = (1, typed[0]) if sung[0] == typed[0] else (wrong, None)
        total += factor * agreement(sung[1:], typed[1:], omissions[1:], errors, last)
    return total

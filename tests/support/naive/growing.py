"""These are the twins of `kernels.growing`. A melody is a list of (pitch, voicing, slope)."""

from statistics import median_high


def grow(query, target, anchors, shifts, gains, room):
    """This function returns (shift, path) for each anchor that is not near an earlier path.

    A path is a dict from samples of the query to those of the target. Once the room is full, it
    keeps off the samples that have their share of paths.
    """
    grown = []
    for (row, column), shift in zip(anchors, shifts, strict=True):
        is_full = sum(len(path) for _, path in grown) >= room
        most_cover = max(room // 2 // len(query), 1) if is_full else float("inf")
        free = [k for k in range(len(query)) if sum(k in path for _, path in grown) < most_cover]
        is_near = any(row in path and abs(path[row] - column) <= 12 for _, path in grown)
        if row in free and not is_near:
            back, on = (
                _extend(query, target, row, column, way, shift, gains, free) for way in (-1, 1)
            )
            grown.append((shift, dict(sorted((back | on).items()))))
    return grown


def _extend(query, target, row, column, way, shift, gains, free):
    """This function returns the best path from a cell, forwards (1) or backwards (-1).

    A row has the cells within 8 of the diagonal step from the last row's best. Of equals, the
    first wins: among rows, among a row's cells, and among the advances 1, 0 and 2.
    """
    best = top = 0, {row: column}
    cells = {column: best}  # by column: the (gain, path) of the best way there
    while row + way in free and top[0] >= best[0] - gains.most_drop:
        band = [top[1][row] + way * advance for advance in range(1 - 8, 1 + 9)]
        row, previous, cells = row + way, cells, {}
        for column in band:
            arrivals = [
                (origin[0] - gains.warp_price * (advance != 1), origin[1])
                for advance in (1, 0, 2)
                if (origin := previous.get(column - way * advance))
            ]
            if arrivals and 0 <= column < len(target):
                gain, path = max(arrivals, key=_gain)
                gap, voicing = _compare(query[row], target[column], shift, gains)
                mismatch = gains.voicing_price * abs(query[row][1] - target[column][1])
                gain += voicing * (gains.reward - gap) - mismatch
                cells[column] = gain, path | {row: column}
        top = max(cells.values(), key=_gain)
        best = max(best, top, key=_gain)
    return best[1]


def trim(query, target, start, path, shift, gains, standard):
    """This function tries every part of a path, and returns (start, end, gain, reward) of the best.

    Of equal parts, the one that ends first wins, and then the longest.
    """
    pairs = [_compare(query[start + k], target[at], shift, gains) for k, at in enumerate(path)]

    def sample_gains(reward, leeway):
        return [
            voicing * (reward - max(gap - leeway * abs(query[start + k][2]), 0))
            - gains.warp_price * (k > 0 and path[k] - path[k - 1] != 1)
            for k, (gap, voicing) in enumerate(pairs)
        ]

    plain = sample_gains(gains.reward, 0)
    median = median_high(int(gap + 0.5) for gap, _ in pairs)
    reward = min(standard.slack * median + standard.least_reward, gains.reward)
    leeway = standard.leeway * (1 - reward / gains.reward)
    strict = sample_gains(reward, leeway if sum(plain) >= standard.least_gain else 0)
    parts = [(first, end) for end in range(len(path) + 1) for first in range(end + 1)]
    first, end = max(parts, key=lambda part: sum(strict[slice(*part)]))
    return first, end, sum(plain[first:end]), reward


def _compare(query_sample, target_sample, shift, gains):
    """This function returns the difference in pitch that counts, and the voicing of both."""
    gap = min(abs(query_sample[0] + shift - target_sample[0]), gains.most_gap)
    return gap, min(query_sample[1], target_sample[1])


def _gain(cell):
    return cell[0]

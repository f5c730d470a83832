"""This is the twin of `kernels.rlcs`."""


def rough_match(reference, query, rules):
    """This function returns the best score of any cell, and the span of its subsequence."""
    cells, best = {}, (0, 0, 0)
    for i, reference_pitch in enumerate(reference):
        for j, query_pitch in enumerate(query):
            keys = (i - 1, j - 1), (i - 1, j), (i, j - 1)
            corner, up, left = (cells.get(key, (0, [], 0, 0)) for key in keys)
            distance = min(abs(reference_pitch - query_pitch) / rules.leeway_cents, 1) ** 3
            if distance < rules.most_distance:
                cell = corner[0] + 1 - distance, [*corner[1], i], corner[2] + 1, corner[3] + 1
            elif up[0] >= left[0]:
                cell = up[0], up[1], up[2] + (up[2] > 0), up[3]
            else:
                cell = left[0], left[1], left[2], left[3] + (left[3] > 0)
            weight, rows, reference_width, query_width = cells[i, j] = cell
            if len(rows) >= rules.least_share * len(query):
                score = (
                    (
                        rules.balance * weight / reference_width
                        + (1 - rules.balance) * weight / query_width
                    )
                    * weight
                    / len(query)
                )
                best = (score, rows[0], rows[-1] + 1) if score > best[0] else best
    return best

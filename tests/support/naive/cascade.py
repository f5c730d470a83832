"""These are the twins of `kernels.sieve`, `kernels.suspects` and `kernels.choice`."""

from tests.support.naive.banded_dtw import tube_costs
from tests.support.naive.bounds import envelope_bound, means_bound
from tests.support.naive.levels import short_limit
from tests.support.naive.tracks import cut_tubes


def sieve(query, track, offsets, barred, limit, shape):
    """This function returns the numbers of the tubes that neither bound rules out.

    The query, the track and the limit are in levels. A tube of barred windows is left out.
    """
    allowed = {offset for window, offset in enumerate(offsets) if window not in barred}
    kept = []
    for number, tube in enumerate(cut_tubes(offsets, shape.tube)):
        compared = query, track[tube[0] : tube[-1] + shape.window], shape.band, shape.tube
        if (
            allowed.intersection(tube)
            and means_bound(*compared, shape.segment) <= short_limit(limit // shape.segment)
            and envelope_bound(*compared) <= limit
        ):
            kept.append(number)
    return kept


def suspects(query, track, tube, limit, shape):
    """This function returns the bound of each offset that passes in its tube and a narrow one."""

    def passing(members, span):
        first = members[0]
        costs = tube_costs(query, track[first : first + shape.window + span - 1], shape.band)
        return {at: costs[at - first] for at in members if costs[at - first] <= short_limit(limit)}

    bounds = {}
    for narrow_tube in cut_tubes(passing(tube, shape.tube), shape.narrow_tube):
        bounds |= passing(narrow_tube, shape.narrow_tube)
    return bounds


def disjoint(entries, overlap, most, barred=()):
    """This function takes the nearest entries that do not overlap.

    Entries are (distance, recording, position), and `barred` holds (recording, position).
    """
    taken, used = [], list(barred)
    for distance, recording, position in sorted(entries):
        if all(
            other_recording != recording or abs(other_position - position) >= overlap
            for other_recording, other_position in used
        ):
            taken.append((distance, recording, position))
            used.append((recording, position))
    return taken[:most]

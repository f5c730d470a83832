"""Time the mining of a sample on this machine, and scale that to a whole collection."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from melodask.melody.geometry import Geometry
from melodask.methods.mining.limits import estimate_limits
from melodask.methods.mining.refinement import refine
from melodask.methods.mining.search import SearchRules, Seeds, best_rows, search
from melodask.methods.mining.seeds import SeedRules, find_seeds
from melodask.methods.mining.warm_up import compile_kernels, use_every_kernel
from melodask.methods.mining.windows import CandidateContour, versions
from melodask.settings import Settings

_MELODIES_TRIED, _MOST_CANDIDATES_TRIED, _SEEDS_TRIED = 6, 6000, 256
_LEAST_MATCHES = 4
# Limits tighten as there is more to choose from, so the cost grows slower than the pairs do.
_SEEDS_EXPONENT = 1.6  # of a recording's candidates
_SELECTIVITY_EXPONENT = 0.3  # of the share of candidates that are matches
_LATER_ROUNDS = 1.05

Value = TypeVar("Value")


class Costs(NamedTuple):
    """The times are seconds of one core."""

    seeds: int
    finding: float
    searching: float
    refining: float


def count_disjoint(melody: CandidateContour, geometry: Geometry) -> int:
    """The most windows that do not overlap each other."""
    count = row = 0
    while row < len(melody.starts):
        row = int(np.searchsorted(melody.starts, melody.starts[row] + geometry.overlap))
        count += 1
    return count


def try_sample(
    sample: Sequence[CandidateContour],
    sizes: Sequence[int],
    disjoint: Sequence[int],
    settings: Settings,
) -> Costs:
    """`sizes` and `disjoint` count the candidates of every recording in the collection."""
    rules = SeedRules.of(settings)
    sample = [melody for melody in sample if len(melody.starts)]
    if not sample:
        return Costs(0, 0, 0, 0)
    compile_kernels()
    use_every_kernel()  # loads them
    tried = [(n, _cut(sample[n], _MOST_CANDIDATES_TRIED)) for n in _chosen_by_cost(sample)]
    seconds, found = _timed(lambda: [find_seeds(melody, rules) for _, melody in tried])
    finding = seconds * _size_of(sizes) / _size_of([len(melody.starts) for _, melody in tried])
    starts = [np.concatenate([pairs.first, pairs.second]) for pairs in found]
    if not sum(map(len, starts)):
        return Costs(0, finding, 0, 0)
    room = _room_for_seeds([count_disjoint(melody, rules.geometry) for _, melody in tried], rules)
    count = round(_room_for_seeds(disjoint, rules) * sum(map(len, starts)) / room)
    windows = [
        versions(m._replace(starts=own), rules.geometry)
        for (_, m), own in zip(tried, starts, strict=True)
    ]
    owners = np.repeat([number for number, _ in tried], list(map(len, starts)))
    rows = np.random.default_rng(0).permutation(len(owners))[:_SEEDS_TRIED]
    seeds = Seeds(np.concatenate(windows)[rows], owners[rows], np.concatenate(starts)[rows])
    a_search, a_match = _try_search(seeds, sample, sum(sizes), settings)
    matches = min(settings.search.matches, sum(disjoint))
    return Costs(count, finding, count * a_search, count * matches * a_match)


def _try_search(
    seeds: Seeds, sample: Sequence[CandidateContour], candidates: int, settings: Settings
) -> tuple[float, float]:
    """The seconds to search the whole collection for one seed, and to refine one match."""
    geometry, sampled = Geometry.of(settings), sum(len(melody.starts) for melody in sample)
    expected = settings.search.matches * sampled / candidates
    rules = SearchRules(
        geometry, max(round(expected), min(_LEAST_MATCHES, settings.search.matches))
    )
    melodies, none = list(enumerate(sample)), np.empty(0, np.float32)
    # A shard lays its recordings out once, for many more seeds than these.
    laying_out, _ = _timed(lambda: search(seeds, none, melodies, rules))
    limiting, limits = _timed(lambda: estimate_limits(seeds, melodies, sampled, rules))
    searching, hits = _timed(lambda: search(seeds, limits, melodies, rules))
    seconds = (limiting + max(searching - laying_out, searching / 10)) * _LATER_ROUNDS
    seconds *= candidates / sampled * (expected / rules.matches) ** _SELECTIVITY_EXPONENT
    hits = hits.take(best_rows(hits, rules.matches))
    # The cost is the same whichever windows they are.
    windows = sample[0]._replace(starts=np.resize(sample[0].starts, len(hits.seed)))
    refining, _ = _timed(
        lambda: refine(
            seeds.versions,
            hits.seed,
            windows,
            hits.pairing,
            geometry=geometry,
            settings=settings.refine,
        )
    )
    return seconds / len(limits), refining / max(len(hits.seed), 1)


def _chosen_by_cost(sample: Sequence[CandidateContour]) -> list[int]:
    costs = np.cumsum([_size_of([len(melody.starts)]) for melody in sample])
    marks = (np.arange(_MELODIES_TRIED) + 0.5) / _MELODIES_TRIED * costs[-1]
    return sorted(set(np.searchsorted(costs, marks).tolist()))


def _cut(melody: CandidateContour, candidates: int) -> CandidateContour:
    return melody._replace(starts=melody.starts[:candidates])


def _size_of(candidates: Sequence[int]) -> float:
    return float(np.sum(np.array(candidates, float) ** _SEEDS_EXPONENT))


def _room_for_seeds(disjoint: Sequence[int], rules: SeedRules) -> int:
    return sum(2 * min(count // 2, rules.pairs) for count in disjoint)


def _timed(work: Callable[[], Value]) -> tuple[float, Value]:
    started = time.thread_time()
    value = work()
    return time.thread_time() - started, value

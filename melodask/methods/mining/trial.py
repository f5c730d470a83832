"""This module times the mining of a sample here, and scales that to a whole collection."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from typing import NamedTuple, TypeVar

import numpy as np

from melodask.errors import SettingsError
from melodask.melody.geometry import Geometry
from melodask.methods.mining.limits import estimate_limits
from melodask.methods.mining.refinement import refine
from melodask.methods.mining.search import SearchRules, Seeds, best_rows, search
from melodask.methods.mining.seeds import SeedRules, find_seeds
from melodask.methods.mining.warm_up import compile_kernels, use_every_kernel
from melodask.methods.mining.windows import CandidateContour, versions
from melodask.settings import Settings

_MELODIES_TRIED, _MAX_CANDIDATES_TRIED, _SEEDS_TRIED = 6, 6000, 256
_MIN_MATCHES = 4
# Dearness is a comparison's work, as a multiple of that with the default settings.
_DEARNESS_OF_A_FULL_TRIAL, _MOST_DEARNESS = 4, 200
_FEW_CANDIDATES, _MOST_TRIAL_SECONDS = 2000, 20
_SIZE_SETTINGS = "contour.rate_hz, candidates.window_seconds, distance.band or distance.scalings"
# Limits tighten as there is more to choose from, so the cost grows slower than the pairs do.
_SEEDS_EXPONENT = 1.6  # of a recording's candidates
_SELECTIVITY_EXPONENT = 0.3  # of the share of candidates that are matches
_LATER_ROUNDS_FACTOR = 1.05

Value = TypeVar("Value")


class Costs(NamedTuple):
    """The costs are the expected number of seeds, and each stage's time in seconds of one core."""

    seeds: int
    seeds_seconds: float
    search_seconds: float
    refine_seconds: float


def count_disjoint(melody: CandidateContour, geometry: Geometry) -> int:
    """This function returns the greatest number of windows that do not overlap each other."""
    count = row = 0
    while row < len(melody.starts):
        row = int(np.searchsorted(melody.starts, melody.starts[row] + geometry.overlap))
        count += 1
    return count


def estimate_costs(
    sample: Sequence[CandidateContour],
    sizes: Sequence[int],
    disjoint: Sequence[int],
    settings: Settings,
) -> Costs:
    """This function mines a sample, and returns the costs expected for the whole collection.

    `sizes` and `disjoint` count all candidates, and the disjoint ones, of every recording in it.
    """
    sample = [melody for melody in sample if len(melody.starts)]
    if not sample:
        return Costs(0, 0, 0, 0)
    dearness = Geometry.of(settings).cells / Geometry.of(Settings()).cells
    if dearness > _MOST_DEARNESS and sum(sizes) > _FEW_CANDIDATES:
        raise SettingsError(
            f"a comparison would take {dearness:,.0f} times the usual work, which is too much even "
            f"for a trial: lower {_SIZE_SETTINGS}"
        )
    compile_kernels()
    use_every_kernel()  # loads them
    # Work grows with the square of the music, so this keeps the trial as long as it usually is.
    share = min(math.sqrt(_DEARNESS_OF_A_FULL_TRIAL / dearness), 1)
    sample = [_truncate(melody, math.ceil(share * len(melody.starts))) for melody in sample]
    return _within_time(lambda: _try_mining(sample, sizes, disjoint, settings, share))


def _within_time(trial: Callable[[], Costs]) -> Costs:
    """This function runs the trial in a thread, since a kernel would keep a signal waiting."""
    result: Future[Costs] = Future()

    def run() -> None:
        try:
            result.set_result(trial())
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=run, daemon=True).start()  # A pool would be waited for at the exit.
    start = time.process_time()  # A busy machine is no reason to refuse.
    while not wait([result], 0.1).done:
        if time.process_time() - start > _MOST_TRIAL_SECONDS:
            raise SettingsError(
                f"a small trial of these settings did not end in {_MOST_TRIAL_SECONDS} s, so the "
                f"job would take very long: lower seeds.pairs, search.matches, {_SIZE_SETTINGS}"
            )
    return result.result()


def _try_mining(
    sample: Sequence[CandidateContour],
    sizes: Sequence[int],
    disjoint: Sequence[int],
    settings: Settings,
    share: float,
) -> Costs:
    rules, most_candidates = SeedRules.of(settings), math.ceil(share * _MAX_CANDIDATES_TRIED)
    tried = [(n, _truncate(sample[n], most_candidates)) for n in _choose_by_cost(sample)]
    seconds, seed_pairs = _timed(lambda: [find_seeds(melody, rules) for _, melody in tried])
    tried_sizes = [len(melody.starts) for _, melody in tried]
    finding = seconds * _seeding_cost(sizes) / _seeding_cost(tried_sizes)
    starts = [np.concatenate([pairs.first, pairs.second]) for pairs in seed_pairs]
    if not sum(map(len, starts)):
        return Costs(0, finding, 0, 0)
    max_seeds = _max_seeds([count_disjoint(melody, rules.geometry) for _, melody in tried], rules)
    count = round(_max_seeds(disjoint, rules) * sum(map(len, starts)) / max_seeds)
    windows = [
        versions(melody._replace(starts=seed_starts), rules.geometry)
        for (_, melody), seed_starts in zip(tried, starts, strict=True)
    ]
    recordings = np.repeat([number for number, _ in tried], list(map(len, starts)))
    rows = np.random.default_rng(0).permutation(len(recordings))[: math.ceil(share * _SEEDS_TRIED)]
    seeds = Seeds(np.concatenate(windows)[rows], recordings[rows], np.concatenate(starts)[rows])
    seconds_per_seed, seconds_per_match = _try_search(seeds, sample, sum(sizes), settings)
    matches = min(settings.search.matches, sum(disjoint))
    return Costs(count, finding, count * seconds_per_seed, count * matches * seconds_per_match)


def _try_search(
    seeds: Seeds, sample: Sequence[CandidateContour], candidates: int, settings: Settings
) -> tuple[float, float]:
    """This function returns the seconds to search all recordings for a seed, and refine a match."""
    geometry, sampled = Geometry.of(settings), sum(len(melody.starts) for melody in sample)
    expected = settings.search.matches * sampled / candidates
    rules = SearchRules(geometry, max(round(expected), min(_MIN_MATCHES, settings.search.matches)))
    melodies, no_limits = list(enumerate(sample)), np.empty(0, np.float32)
    # A shard lays its recordings out once, for many more seeds than these.
    laying_out, _ = _timed(lambda: search(seeds, no_limits, melodies, rules))
    limiting, limits = _timed(lambda: estimate_limits(seeds, melodies, sampled, rules))
    searching, hits = _timed(lambda: search(seeds, limits, melodies, rules))
    seconds = (limiting + max(searching - laying_out, searching / 10)) * _LATER_ROUNDS_FACTOR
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


def _choose_by_cost(sample: Sequence[CandidateContour]) -> list[int]:
    """This function picks a few melodies, each with a chance in proportion to its cost."""
    costs = np.cumsum([_seeding_cost([len(melody.starts)]) for melody in sample])
    quantiles = (np.arange(_MELODIES_TRIED) + 0.5) / _MELODIES_TRIED * costs[-1]
    return sorted(set(np.searchsorted(costs, quantiles).tolist()))


def _truncate(melody: CandidateContour, candidates: int) -> CandidateContour:
    return melody._replace(starts=melody.starts[:candidates])


def _seeding_cost(candidates: Sequence[int]) -> float:
    return float(np.sum(np.array(candidates, float) ** _SEEDS_EXPONENT))


def _max_seeds(disjoint: Sequence[int], rules: SeedRules) -> int:
    return sum(2 * min(count // 2, rules.pairs) for count in disjoint)


def _timed(work: Callable[[], Value]) -> tuple[float, Value]:
    started = time.thread_time()
    value = work()
    return time.thread_time() - started, value

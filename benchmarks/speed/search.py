"""This benchmark times the seeds and search stages against the reference, and checks the answers.

    python -m benchmarks.speed.search

Our time is the wall time of the whole command with `--workers 1`, pinned to one core, with compiled
kernels cached: the median of three, each before a third of the reference's work. The reference runs
on the same core, with its contours already in memory and our final limits for free. It needs Linux,
a C compiler and ../shared.
"""

from __future__ import annotations

import argparse
import functools
import logging
import os
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import melodask
from benchmarks.support import oracle
from benchmarks.support.measuring import (
    Cost,
    command_cost,
    count_pairs,
    prepare,
    pruning_shares,
    timed,
)
from benchmarks.support.real import join_indian
from melodask.stages.registry import JOB_STAGES

_TURNS = 3
_ALL_CORES = os.sched_getaffinity(0)
_ONE_CORE = {max(_ALL_CORES)}


class TimedStage:
    """This class times one stage of a job again and again, each time from the same run."""

    def __init__(self, name: str, collection: Path, out: Path, *options: str) -> None:
        self._name, self._before, self._out = name, out.with_suffix(".before"), out
        self._command, self.costs = ("run", collection, "--out", out, *options), list[Cost]()
        os.sched_setaffinity(0, _ALL_CORES)
        command_cost(*self._command, "--until", JOB_STAGES[JOB_STAGES.index(name) - 1])
        os.sched_setaffinity(0, _ONE_CORE)
        shutil.copytree(out, self._before)
        self._time()

    def in_turns_with(
        self, reference: Callable[[list[Any]], list[Any]], work: list[Any]
    ) -> tuple[float, list[Any]]:
        """This method returns the reference's seconds and answers, timing the stage in between.

        Taking turns shares out the machine's slow spells.
        """
        seconds, answers = 0.0, [None] * len(work)
        for turn in range(_TURNS):
            if turn:
                self._time()
            taken, answers[turn::_TURNS] = timed(functools.partial(reference, work[turn::_TURNS]))
            seconds += taken
        return seconds, answers

    @property
    def seconds(self) -> float:
        """This property gives the median of the stage's times."""
        return statistics.median(cost.seconds for cost in self.costs)

    def _time(self) -> None:
        shutil.rmtree(self._out)
        shutil.copytree(self._before, self._out)
        self.costs.append(command_cost(*self._command, "--until", self._name, "--workers", 1))


def time_seeds(collection: Path, out: Path) -> None:
    """This function compares the seeds stage with the reference, in time and in answers."""
    stage, contours = TimedStage("seeds", collection, out), _read_contours(collection)
    run, find = melodask.open_run(out), oracle.reference().seeds
    run_seeds, wanted_pairs = (
        oracle.seeds_of_run(run.table("seeds"), contours),
        run.settings["seeds.pairs"],
    )
    limits = [oracle.final_limit(entries, wanted_pairs) for entries in run_seeds]
    work = list(zip(contours.values(), limits, strict=True))
    seconds, reference_seeds = stage.in_turns_with(
        lambda part: [find(contour, limit) for contour, limit in part], work
    )
    _report(
        f"seeds, {collection.name}",
        stage,
        seconds,
        oracle.compare(run_seeds, reference_seeds),
        "measured",
    )


def time_search(collection: Path, out: Path, every: int, matches: int) -> None:
    """This function compares the search stage with the reference, which gets every Nth seed."""
    stage = TimedStage("search", collection, out, f"--set=search.matches={matches}")
    run, contours = melodask.open_run(out), _read_contours(collection)
    seeds, all_contours = run.table("seeds"), list(contours.values())
    queries, run_matches = oracle.matches_of_run(seeds[::every], run.table("matches"), contours)
    work = list(
        zip(queries, (oracle.final_limit(entries, matches) for entries in run_matches), strict=True)
    )

    def search(part: list[Any]) -> list[Any]:
        part_queries, limits = [query for query, _ in part], [limit for _, limit in part]
        return oracle.reference().matches(all_contours, part_queries, limits, matches)

    # Building the candidates' windows is paid once, however many seeds there are.
    fixed_seconds, _ = timed(lambda: search([]))
    seconds, reference_matches = stage.in_turns_with(search, work)
    all_seeds_seconds = fixed_seconds + (seconds - _TURNS * fixed_seconds) * len(seeds) / len(
        queries
    )
    basis = f"extrapolated from {len(queries)} of {len(seeds)} seeds" if every > 1 else "measured"
    title = f"search, {collection.name}, {matches} matches"
    _report(title, stage, all_seeds_seconds, oracle.compare(run_matches, reference_matches), basis)
    pairs = count_pairs(run)["search"] / 1e9
    print(f"  a pair     {stage.seconds / pairs:.2f} ns against {all_seeds_seconds / pairs:.0f} ns")
    print(f"  pruning    {pruning_shares(run, 'search')}", flush=True)


def _read_contours(collection: Path) -> dict[str, Any]:
    """This function returns the reference's contours, with all that it prepares only once.

    So none of that is timed.
    """
    reference = oracle.reference()
    contours = reference.read_collection(collection)
    for contour in contours.values():
        _ = contour.candidates, contour.tracks
    reference.matches(list(contours.values())[:1], [], [])  # compiles its C
    return contours


def _report(
    title: str, stage: TimedStage, reference: float, agreement: oracle.Agreement, basis: str
) -> None:
    each = ", ".join(f"{cost.seconds:.1f}" for cost in stage.costs)
    peak = max(cost.peak_megabytes for cost in stage.costs)
    print(
        f"{title}: {reference / stage.seconds:.1f} times the reference\n"
        f"  melodask   {stage.seconds:.1f} s, of {each}; largest process {peak:.0f} MB\n"
        f"  reference  {reference:.1f} s, {basis}\n"
        f"  agreement  {agreement.same} of {agreement.total} ({agreement.share:.3%}); "
        f"distances within {agreement.worst_distance_error:.1e}",
        flush=True,
    )


def main() -> None:
    """This function times `--help`, the seeds stage, and a wide and a selective search."""
    data = oracle.SHARED / "data"
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=Path, default=data / "sancaras", metavar="FOLDER")
    parser.add_argument("--search", type=Path, default=data / "carnatic", metavar="FOLDER")
    parser.add_argument(
        "--every", type=int, default=41, metavar="N", help="give the reference every Nth seed only"
    )
    options = parser.parse_args()
    if not (oracle.SHARED / "reference").is_dir():
        sys.exit(f"skipped: {oracle.SHARED} holds no reference; set MELODASK_SHARED")
    logging.getLogger("melodask").setLevel(logging.ERROR)
    prepare()
    help_seconds = statistics.median(command_cost("--help").seconds for _ in range(5))
    print(f"melodask --help: {help_seconds:.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        time_seeds(options.seeds, Path(folder, "seeds"))
        time_search(options.search, Path(folder, "search"), options.every, 200)
        indian = join_indian(Path(folder, "indian"))
        time_search(indian, Path(folder, "selective"), options.every, 6)


if __name__ == "__main__":
    main()

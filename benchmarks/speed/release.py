"""This benchmark times whole commands of this checkout and of an earlier commit, in turns.

    python -m benchmarks.speed.release COMMIT [--only WORD]

Each has one core. It fails if their seeds or matches differ, where all tonics are given. It needs
Linux, git and ../shared.
"""

from __future__ import annotations

import argparse
import itertools
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.support import real, varied
from benchmarks.support.measuring import timed
from benchmarks.support.oracle import SHARED
from melodask.stages.registry import JOB_STAGES

_CHECKOUT = Path(__file__).parents[2]
_RUN = "{run}"  # Each side has its own.
_QUERY = ("--recording=koti-janmani", "--start=20", "--end=23")
_ONE_CORE = ("taskset", "--cpu-list", str(max(os.sched_getaffinity(0))))
_SEARCHES = """
import resource, statistics, sys, time, melodask
run, times = melodask.open_run(sys.argv[1]), []
for number in range(100, 1700, 200):
    started = time.perf_counter()
    run.find(melodask.Query(f"{number:04}", 60, 63))
    times.append(time.perf_counter() - started)
print(times[0], statistics.median(times[1:]), resource.getrusage(0).ru_maxrss / 1e6)
"""


class Case(NamedTuple):
    """A case is a command to time."""

    title: str
    command: Sequence[object]
    after: Sequence[object] = ()  # a job that is not timed
    exact_table: str | None = None  # which must be the same on both sides


class Side(NamedTuple):
    """A side is one version of the code, with its own run."""

    code: Path
    run: Path

    def python(self, *arguments: object, is_pinned: bool = True) -> tuple[float, bytes]:
        """This method runs Python on this code, and returns its seconds and standard output."""
        words = [str(self.run if argument == _RUN else argument) for argument in arguments]
        variables = os.environ | {"PYTHONPATH": str(self.code), "PYTHONDONTWRITEBYTECODE": ""}
        command = [*(_ONE_CORE if is_pinned else ()), sys.executable, "-P", *words]
        seconds, ended = timed(lambda: subprocess.run(command, env=variables, capture_output=True))
        if ended.returncode:
            sys.exit(ended.stderr.decode(errors="replace"))
        return seconds, ended.stdout

    def prepare(self, job: Sequence[object]) -> None:
        """This method stores the run from which each turn starts. With no job, there is none."""
        for folder in (self.run, self.run.with_suffix(".before")):
            shutil.rmtree(folder, ignore_errors=True)
        if job:
            self.python("-m", "melodask", *job, is_pinned=False)
            shutil.copytree(self.run, self.run.with_suffix(".before"))

    def time(self, case: Case) -> float:
        """This method returns the seconds of one turn."""
        shutil.rmtree(self.run, ignore_errors=True)
        if case.after:
            shutil.copytree(self.run.with_suffix(".before"), self.run)
        return self.python("-m", "melodask", *case.command)[0]


def cases(folder: Path) -> Iterator[Case]:
    """This function yields the cases. The first one's job compiles most of the kernels."""
    data, music = SHARED / "data", folder / "music"
    music.mkdir()
    for name in ("koti-janmani", "karunimpa-idi"):
        shutil.copy(data / f"sancaras/pitch/{name}.tsv.gz", music)
    small = ("run", music, "--out", _RUN)
    yield Case("job on two recordings", small, exact_table="matches")
    yield Case("status", ("status", _RUN), small)
    yield Case("export matches", ("export", _RUN, "matches"), small)
    yield Case("one find", ("find", _RUN, *_QUERY), small)
    for name in ("sancaras", "hindustani"):
        yield _stage(f"seeds of {name}", "seeds", data / name)
    yield _stage("search of carnatic", "search", data / "carnatic")
    indian = real.join_indian(folder / "indian")
    yield _stage("search at the paper's selectivity", "search", indian, "--set=search.matches=6")
    # Some of these tonics are estimated, which two versions may do differently.
    yield Case("job on ragas", ("run", data / "ragas", "--out", _RUN))


def time_large_job(music: Path, sides: Sequence[Side], turns: int) -> None:
    """This function times the search of 365 hours, for the closest pair in each recording."""
    title = "search at the paper's size"
    time_case(_stage(title, "search", music, "--set=seeds.pairs=1"), sides, turns)


def _stage(title: str, stage: str, collection: Path, *options: str) -> Case:
    job = ("run", collection, "--out", _RUN, *options, "--until")
    before = JOB_STAGES[JOB_STAGES.index(stage) - 1]
    return Case(title, (*job, stage), (*job, before), "seeds" if stage == "seeds" else "matches")


def only_adds_columns(earlier: bytes, this: bytes) -> bool:
    """This function tells whether two tables in CSV are the same, but for columns at the end."""
    lines = itertools.zip_longest(earlier.splitlines(), this.splitlines(), fillvalue=b"\0")
    return all(now == then or now.startswith(then + b",") for then, now in lines)


def time_case(case: Case, sides: Sequence[Side], turns: int) -> None:
    """This function prints a case's speed-up, and ends the benchmark if the results differ."""
    for side in sides:
        side.prepare(case.after)
    _report(case.title, [[side.time(case) for side in sides] for _ in range(turns)])
    if case.exact_table:
        export = ("-m", "melodask", "export", _RUN, case.exact_table)
        if not only_adds_columns(*(side.python(*export)[1] for side in sides)):
            sys.exit(f"{case.title}: the {case.exact_table} differ")


def time_large_searches(music: Path, sides: Sequence[Side], turns: int) -> None:
    """This function times eight searches by example over 365 hours, in one process."""
    for side in sides:
        side.prepare(("run", music, "--out", _RUN, "--until=candidates"))
    figures = [
        [list(map(float, side.python("-c", _SEARCHES, _RUN)[1].split())) for side in sides]
        for _ in range(turns)
    ]
    for place, title in enumerate(("first find", "later finds", "memory")):
        chosen = [[side[place] for side in turn] for turn in figures]
        _report(f"{title} over 365 hours", chosen, "GB" if title == "memory" else "s")


def _report(title: str, turns: Sequence[Sequence[float]], unit: str = "s") -> None:
    earlier, this = map(statistics.median, zip(*turns, strict=True))
    ratios = [before / now for before, now in turns]
    print(
        f"{title}: {earlier:.2f} {unit} then, {this:.2f} {unit} now; ratio "
        f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})",
        flush=True,
    )


def main() -> None:
    """This function times the chosen cases, after both sides have compiled their kernels."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("commit")
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--only", default="", metavar="WORD", help="in the titles of the cases")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = ["git", "archive", f"--output={folder}/earlier.tar", options.commit, "melodask"]
        subprocess.run(archive, cwd=_CHECKOUT, check=True)
        subprocess.run(["tar", "-xf", "earlier.tar"], cwd=folder, check=True)
        sides = [Side(folder, folder / "earlier-run"), Side(_CHECKOUT, folder / "this-run")]
        all_cases = list(cases(folder))
        for side in sides:
            side.prepare(all_cases[0].command)
            side.python("-m", "melodask", "find", _RUN, *_QUERY)
        for case in all_cases:
            if options.only in case.title:
                time_case(case, sides, options.turns)
        large = {"find over 365 hours": time_large_searches, "the paper's size": time_large_job}
        if chosen := [measure for title, measure in large.items() if options.only in title]:
            music = real.write_cents(varied.recordings(), varied.RATE_HZ, folder / "varied")
            for measure in chosen:
                measure(music, sides, options.turns)


if __name__ == "__main__":
    main()

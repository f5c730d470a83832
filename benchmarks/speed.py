"""Time the seeds and search stages against the reference, on one core, and check the answers.

    python -m benchmarks.speed

Ours is the wall time of the whole command with `--workers 1`, pinned to one core, with compiled
kernels cached. The reference runs on the same core, with its contours already in memory and our
final limits for free. Needs Linux, a C compiler and ../shared.
"""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import melodask
from benchmarks import oracle
from benchmarks.measuring import Cost, command_cost, prepare, timed

_ALL_CORES = os.sched_getaffinity(0)
_ONE_CORE = {max(_ALL_CORES)}


def time_seeds(collection: Path, out: Path) -> None:
    cost = _time_stage(collection, out, before="candidates", stage="seeds")
    contours = _read_contours(collection)
    run = melodask.open_run(out)
    ours, full = oracle.our_seeds(run.table("seeds"), contours), run.settings["seeds.pairs"]
    work = list(zip(contours.values(), (oracle.final_limit(o, full) for o in ours), strict=True))
    seconds, theirs = timed(lambda: [oracle.reference().seeds(*one) for one in work])
    _report(f"seeds, {collection.name}", cost, seconds, oracle.compare(ours, theirs), "measured")


def time_search(collection: Path, out: Path, every: int) -> None:
    cost = _time_stage(collection, out, before="seeds", stage="search")
    contours = _read_contours(collection)
    run = melodask.open_run(out)
    seeds = run.table("seeds")
    queries, ours = oracle.our_matches(seeds[::every], run.table("matches"), contours)
    limits = [oracle.final_limit(one, run.settings["search.matches"]) for one in ours]
    search, everything = oracle.reference().matches, list(contours.values())
    # Building the candidates' windows is paid once, however many seeds there are.
    fixed, _ = timed(lambda: search(everything, [], []))
    seconds, theirs = timed(lambda: search(everything, queries, limits))
    whole = fixed + (seconds - fixed) * len(seeds) / len(queries)
    how = f"extrapolated from {len(queries)} of {len(seeds)} seeds" if every > 1 else "measured"
    _report(f"search, {collection.name}", cost, whole, oracle.compare(ours, theirs), how)
    pairs = (
        len(seeds) * sum(len(c.candidates) for c in everything) * len(oracle.reference().PAIRINGS)
    )
    print(f"  a pair     {cost.seconds / pairs * 1e9:.1f} ns against {whole / pairs * 1e9:.0f} ns")


def _time_stage(collection: Path, out: Path, *, before: str, stage: str) -> Cost:
    os.sched_setaffinity(0, _ALL_CORES)
    command_cost("run", collection, "--out", out, "--until", before)
    os.sched_setaffinity(0, _ONE_CORE)
    return command_cost("run", collection, "--out", out, "--until", stage, "--workers", 1)


def _read_contours(collection: Path) -> dict[str, Any]:
    """With everything that the reference prepares once, so that none of it is timed."""
    reference = oracle.reference()
    contours = reference.read_collection(collection)
    for contour in contours.values():
        _ = contour.candidates, contour.tracks
    reference.matches(list(contours.values())[:1], [], [])  # compiles its C
    return contours


def _report(
    title: str, cost: Cost, reference: float, agreement: oracle.Agreement, how: str
) -> None:
    print(
        f"{title}: {reference / cost.seconds:.1f} times the reference\n"
        f"  melodask   {cost.seconds:.1f} s; largest process {cost.peak_megabytes:.0f} MB\n"
        f"  reference  {reference:.1f} s, {how}\n"
        f"  agreement  {agreement.same} of {agreement.total} ({agreement.share:.3%}); "
        f"distances within {agreement.worst_distance_error:.1e}",
        flush=True,
    )


def main() -> None:
    data = oracle.SHARED / "data"
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=Path, default=data / "sancaras", metavar="FOLDER")
    parser.add_argument("--search", type=Path, default=data / "carnatic", metavar="FOLDER")
    parser.add_argument(
        "--every", type=int, default=21, metavar="N", help="give the reference every Nth seed only"
    )
    options = parser.parse_args()
    if not (oracle.SHARED / "reference").is_dir():
        sys.exit(f"skipped: {oracle.SHARED} holds no reference; set MELODASK_SHARED")
    prepare()
    with tempfile.TemporaryDirectory() as folder:
        time_seeds(options.seeds, Path(folder, "seeds"))
        time_search(options.search, Path(folder, "search"), options.every)


if __name__ == "__main__":
    main()

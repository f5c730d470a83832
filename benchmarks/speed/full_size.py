"""This benchmark mines a collection of the paper's size: all seeds, and the matches of a sample.

    python -m benchmarks.speed.full_size

A tenth of the collection goes first, and the real Indian collections for comparison. Only the whole
job's time is an extrapolation. It needs Linux, 4 GB of disk and ../shared.
"""

from __future__ import annotations

import argparse
import logging
import tempfile
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas

import melodask
from benchmarks.support import generated, real, varied
from benchmarks.support.measuring import (
    JobCost,
    count_pairs,
    job_cost,
    of_stage,
    prepare,
    pruning_shares,
    side_shares,
)
from melodask.settings import Settings
from melodask.stages.plan import Plan
from melodask.stages.search import plan as search_plan

_WORKERS = 2


def search_a_sample(music: Path, out: Path, seeds: int, settings: dict[str, Any]) -> JobCost:
    """This function runs the rest of the job, as if the collection had only so many seeds."""
    collection_of = search_plan.collection_of

    def sample_of(plan: Plan) -> search_plan.Collection:
        collection = collection_of(plan)
        # In runs of neighbours, as a block has them.
        runs = np.array_split(np.arange(len(collection.seeds)), 80)
        rows = np.concatenate([run[: -(-seeds // len(runs))] for run in runs])
        return collection._replace(seeds=[collection.seeds[row] for row in rows])

    with mock.patch.object(search_plan, "collection_of", sample_of):
        return job_cost(music, out, _WORKERS, settings=settings)


def time_stages(title: str, music: Path, out: Path, seeds: int, matches: int = 200) -> None:
    """This function runs a job a stage at a time, and prints the cost of each."""
    reading = job_cost(music, out, _WORKERS, until="candidates")
    finding = job_cost(music, out, _WORKERS, until="seeds")
    run = melodask.open_run(out)
    recordings, seed_count = run.table("recordings"), len(run.table("seeds"))
    candidates, settings = int(recordings["candidates"].sum()), Settings()
    block = search_plan.seeds_per_block(settings)
    # The sample gets shards of the size that the whole job would have.
    shard = search_plan.candidates_per_shard(block, seed_count, candidates, settings)
    search_settings = {"search.matches": matches, "search.candidates_per_shard": round(shard)}
    searching = search_a_sample(music, out, seeds, search_settings)
    table = run.table("matches")
    searched = table["seed"].nunique()
    pairs = count_pairs(run, searched)
    print(
        f"{title}: {len(recordings)} recordings, {recordings['duration'].sum() / 3600:.1f} hours, "
        f"{candidates} candidates, {seed_count} seeds; {matches} matches for {searched} of them"
    )
    for stage, cost in (("reading", reading), ("seeds", finding), ("search", searching)):
        line = f"  {stage:<8} {cost.seconds:.0f} s; largest worker {cost.peak_megabytes:.0f} MB"
        if stage in pairs:
            line += f"; {of_stage(cost.tasks, stage) / pairs[stage] * 1e9:.2f} ns a pair"
            line += f"; {pruning_shares(run, stage)}"
        print(line)
    print(f"  tasks    {side_shares(reading.tasks + finding.tasks + searching.tasks, out)}")
    print(f"  matches  {_describe_distances(table, candidates)}")
    if searched < seed_count:
        seconds = reading.seconds + finding.seconds + searching.seconds * seed_count / searched
        print(f"  EXTRAPOLATED to all seeds: {seconds / 3600:.2f} hours on {_WORKERS} workers")
    print(flush=True)


def _describe_distances(matches: pandas.DataFrame, candidates: int) -> str:
    """This function describes some ranks' distances; near-duplicates make the first ones small."""
    cents = np.sqrt(matches["distance"] / Settings().window_samples)
    medians = cents.groupby(matches["rank"]).median()
    # This rank takes the same share of the candidates as the paper's 200 matches do.
    scaled_last_rank = max(round(200 * candidates / generated.CANDIDATES), 1)
    ranks = sorted({1, scaled_last_rank, len(medians)} & set(medians.index))
    return ", ".join(f"rank {rank}: {medians[rank]:.0f} cents" for rank in ranks) + " (median RMS)"


def main() -> None:
    """This function mines the real collections, a tenth of the large one, and all of that."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=4000, help="how many to search")
    seeds = parser.parse_args().seeds
    logging.getLogger("melodask").setLevel(logging.ERROR)
    prepare()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        time_stages("real", real.join_indian(folder / "indian"), folder / "real", seeds, matches=6)
        whole = real.write_cents(varied.recordings(), varied.RATE_HZ, folder / "varied")
        tenth = real.write_manifest(pandas.read_csv(whole / "manifest.csv")[::10], folder / "part")
        time_stages("a tenth", tenth, folder / "tenth", seeds)
        time_stages("the whole", whole, folder / "whole", seeds)


if __name__ == "__main__":
    main()

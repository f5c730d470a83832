"""These tests compare a run of real recordings with the reference implementation."""

import csv

import numpy as np
import pytest

import melodask
from benchmarks.support import oracle

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def run_and_contours(shared_folder, scheduler, tmp_path_factory):
    """This fixture has a run, and the reference's contours of the same recordings.

    They are every sixth Carnatic recording that is short enough for the reference to be quick.
    """
    folder, data = tmp_path_factory.mktemp("real"), shared_folder / "data/carnatic"
    with (data / "manifest.csv").open(encoding="utf-8") as file:
        rows = [
            row for row in csv.DictReader(file) if (data / row["pitch"]).stat().st_size < 70_000
        ]
    lines = [f"{row['id']},{data / row['pitch']},{row['tonic_hz']}\n" for row in rows[::6]]
    (folder / "manifest.csv").write_text("id,pitch,tonic_hz\n" + "".join(lines))
    settings = {"seeds.pairs": 8, "search.matches": 30}
    run = melodask.run_job(folder, folder / "run", settings=settings, scheduler=scheduler)
    return run, oracle.reference().read_collection(folder)


def test_contours_and_candidates(run_and_contours):
    run, contours = run_and_contours
    assert list(run.table("recordings")["candidates"]) == [
        len(c.candidates) for c in contours.values()
    ]
    assert np.array_equal(
        run.table("contours")["cents"], np.hstack([c.cents for c in contours.values()])
    )


def test_seeds(run_and_contours):
    run, contours = run_and_contours
    seeds = oracle.seeds_of_run(run.table("seeds"), contours)
    limits = [oracle.final_limit(pairs, 8) for pairs in seeds]
    expected = [
        oracle.reference().seeds(contour, limit, 8)
        for contour, limit in zip(contours.values(), limits, strict=True)
    ]
    agreement = oracle.compare(seeds, expected)
    assert agreement.same == agreement.total > 40
    assert agreement.worst_distance_error < 1e-4


def test_matches(run_and_contours):
    run, contours = run_and_contours
    queries, matches = oracle.matches_of_run(run.table("seeds"), run.table("matches"), contours)
    limits = [oracle.final_limit(seed_matches, 30) for seed_matches in matches]
    expected = oracle.reference().matches(list(contours.values()), queries, limits, 30)
    agreement = oracle.compare(matches, expected)
    assert agreement.total > 2000
    assert agreement.share >= 0.995
    assert agreement.worst_distance_error < 1e-4

"""These tests check a whole job that refines its matches with the similarity measure."""

import numpy as np
import pytest

import melodask
from melodask.methods.mining.similar import STEPS
from tests.support.runs import kinds_of, write_times, written_since


@pytest.mark.parametrize("steps", STEPS)
def test_refinement_gives_the_public_distance(run_small_job, finished_copy, steps):
    before = write_times(finished_copy / "run")
    settings = {"refine.measure": "similarity", "similarity.steps": steps}
    run = run_small_job(
        finished_copy / "music", finished_copy / "run", settings | {"similarity.hold_seconds": None}
    )
    assert kinds_of(written_since(finished_copy / "run", before)) == {"refine"}
    seeds, cache = run.table("seeds").set_index("seed"), run._reader().cache

    def phrase(row):
        frames = np.round(np.array([row.start, row.end]) * 45)
        return cache.contour(row.recording)[slice(*np.round(frames * 100 / 45).astype(int))]

    options = {"normalisation": "tetrachord", "complexity": "saddles", "steps": steps}
    for match in run.table("matches")[::9].itertuples():
        expected = melodask.phrase_distance(phrase(seeds.loc[match.seed]), phrase(match), **options)
        assert match.refined_distance == pytest.approx(expected, rel=1e-3)

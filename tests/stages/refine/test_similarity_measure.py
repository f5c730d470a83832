"""These tests check a whole job that refines its matches with the similarity measure."""

import numpy as np
import pytest

import melodask
from melodask.methods.mining.similar import STEPS
from tests.support.helpers import kinds, stamps, written_since


@pytest.mark.parametrize("steps", STEPS)
def test_refinement_gives_the_public_distance(mine, finished, steps):
    before = stamps(finished / "run")
    settings = {"refine.measure": "similarity", "similarity.steps": steps}
    run = mine(finished / "music", finished / "run", settings | {"similarity.hold_seconds": None})
    assert kinds(written_since(finished / "run", before)) == {"refine"}
    seeds, cache = run.table("seeds").set_index("seed"), run._reader().cache

    def phrase(row):
        frames = np.round(np.array([row.start, row.end]) * 45)
        return cache.contour(row.recording)[slice(*np.round(frames * 100 / 45).astype(int))]

    options = {"normalisation": "tetrachord", "complexity": "saddles", "steps": steps}
    for match in run.table("matches")[::9].itertuples():
        expected = melodask.phrase_distance(phrase(seeds.loc[match.seed]), phrase(match), **options)
        assert match.refined_distance == pytest.approx(expected, rel=1e-3)

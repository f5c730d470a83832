"""These tests draw samples for listeners, and check that ratings outlast changes to a run."""

import shutil

import numpy as np
import pandas
import pytest

import melodask
from melodask import IncompleteRunError, InputError, SettingsError
from melodask.io.formats.ratings import PAIR_COLUMNS
from melodask.settings.ratings import RATED_COSTS
from tests.support.ratings import saved_ratings


def test_a_sample_has_each_seeds_partner_and_its_best_under_each_cost(concert_run, caplog):
    drawn = concert_run.draw_sample(top=3)
    assert "too few seed pairs for 200" in caplog.text
    seeds, matches = concert_run.table("seeds"), concert_run.table("matches")
    assert drawn["query"].nunique() == len(seeds) // 2
    for (_, name, start), rows in drawn.groupby(["query", "seed_recording", "seed_start"]):
        (seed,) = seeds["seed"][(seeds["recording"] == name) & (seeds["start"] == start)]
        assert rows.query("cost == 'pair'")["start"].tolist() == [seeds["start"][seed]]
        for cost in RATED_COSTS:
            best = matches[matches["seed"] == seed].nsmallest(3, f"refined_{cost}")
            sampled = rows[rows["cost"] == cost].sort_values("rank")
            assert (
                sampled[list(PAIR_COLUMNS[3:])].values.tolist()
                == best[list(PAIR_COLUMNS[3:])].values.tolist()
            )
            assert np.allclose(sampled["distance"], best[f"refined_{cost}"])


def test_a_new_sample_that_repeats_the_last_says_so(concert_run, caplog):
    for seed, repeats in ((0, False), (1, False), (1, True)):
        concert_run.draw_sample(pairs=6, top=1, seed=seed, again=True)
        assert ("has the pairs of the last" in caplog.text) == repeats


def test_a_sample_needs_refinement(finished_copy, run_small_job):
    run = run_small_job(finished_copy / "music", finished_copy / "short", until="search")
    with pytest.raises(IncompleteRunError, match="a sample needs the refine stage"):
        run.draw_sample()


def test_ratings_survive_new_settings_a_lost_recording_and_a_new_sample(
    rated_run, run_small_job, tmp_path
):
    before, scores = saved_ratings(rated_run), melodask.evaluate_ratings(rated_run.path).table
    manifest = pandas.read_csv(tmp_path / "music/manifest.csv")
    manifest[manifest["id"] != "heard"].to_csv(tmp_path / "music/manifest.csv", index=False)
    shutil.rmtree(rated_run.path / "plan")
    run = run_small_job(tmp_path / "music", rated_run.path, {"candidates.window_seconds": 0.6})
    with pytest.raises(SettingsError, match="--again"):
        run.draw_sample()
    assert set(run.draw_sample(pairs=3, again=True)["sample"]) == {2}
    assert saved_ratings(run) == before
    assert "heard" in {row[4] for row in before}
    pandas.testing.assert_frame_equal(melodask.evaluate_ratings(run.path, sample=1).table, scores)
    with pytest.raises(InputError, match=r"none of its \d queries.*or score --sample 1$"):
        melodask.evaluate_ratings(run.path)
    run.export("ratings", tmp_path / "all.csv")
    assert run.import_ratings(tmp_path / "all.csv") == 0

"""These tests check the scores that come of listeners' ratings."""

import pandas
import pytest

import melodask
from melodask import InputError
from melodask.io.formats.ratings import PAIR_COLUMNS
from melodask.settings.ratings import RATED_COSTS


def test_scores_follow_the_majority_and_only_whole_queries(tmp_path, caplog):
    # By rank: the votes of three raters. The third query is not fully rated.
    votes = {1: ["200", "110", "012"], 2: ["222", "000", "121"], 3: ["111", "", "111"]}
    rows = [
        (1, query, "S2", "absolute", rank, "a", query, 9, "b", rank, 9, rank, rater, vote)
        for query, ranks in votes.items()
        for rank, rank_votes in enumerate(ranks, 1)
        for rater, vote in zip("ABC", rank_votes or [""], strict=False)
    ]
    columns = [
        "sample",
        "query",
        "category",
        "cost",
        "rank",
        *PAIR_COLUMNS,
        "distance",
        "rater",
        "rating",
    ]
    pandas.DataFrame(rows, columns=columns).to_csv(tmp_path / "r.csv", index=False)
    scores = melodask.evaluate_ratings(tmp_path / "r.csv")
    assert scores.table["absolute"][0] == pytest.approx(((1 / 2 + 2 / 3) / 2 + (1 + 2 / 3) / 2) / 2)
    assert scores.areas == {"absolute": pytest.approx(2 / 8)}
    assert "1 of 3 queries were left out" in caplog.text
    of_rater_a = melodask.evaluate_ratings(tmp_path / "r.csv", rater="a").table
    assert of_rater_a["absolute"][0] == pytest.approx((1 + (1 + 2 / 3) / 2) / 2)
    with pytest.raises(InputError, match="has no rater 'D': it has A, B, C"):
        melodask.evaluate_ratings(tmp_path / "r.csv", rater="D")


def test_the_papers_ratings_give_its_table(real_data, run_command, tmp_path):
    scores = melodask.evaluate_ratings(real_data / "ratings", plot=tmp_path / "figure.png")
    costs = [column for column in scores.table if column in RATED_COSTS]
    assert costs == ["squared", "absolute", "tolerant", "steep"]  # the paper's V1 to V4
    assert scores.table[list(RATED_COSTS)].round(2).values.tolist() == [
        [0.92, 0.92, 0.91, 0.89],
        [0.68, 0.73, 0.73, 0.66],
        [0.35, 0.34, 0.35, 0.35],
    ]
    assert len(scores.tests) == 66
    assert scores.tests["p_holm"].min() == pytest.approx(66 * scores.tests["p"].min())
    assert scores.areas["pair"] > scores.areas["absolute"] > 0.5
    assert (tmp_path / "figure.png").stat().st_size
    assert "0.735" in run_command("evaluate", "ratings", real_data / "ratings")[1]


def test_evaluation_says_what_is_missing(concert_run, tmp_path):
    for source, message in ((concert_run.path, "has no sample"), (tmp_path, "is not a run")):
        with pytest.raises(InputError, match=message):
            melodask.evaluate_ratings(source)
    concert_run.draw_sample()
    with pytest.raises(InputError, match="all its pairs rated"):
        melodask.evaluate_ratings(concert_run.path)

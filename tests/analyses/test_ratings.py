"""The sample for listeners, their ratings, and the scores that come of them."""

import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas
import pytest
from scipy import stats

import melodask
from melodask import IncompleteRunError, InputError, RunError, SettingsError
from melodask.analyses.ratings import save_rating
from melodask.io.formats.ratings import PAIR_COLUMNS, read_ratings
from melodask.methods.scoring import ratings
from melodask.settings.ratings import RATED_COSTS
from melodask.store.ratings import FILE, VERSION
from tests.support.paths import FIXTURES
from tests.support.ratings import rate_all

CSV_HEADER = ",".join([*PAIR_COLUMNS, "rating", "rater"])


def saved_ratings(run):
    """This function returns the set of a run's ratings, each as (rater, *pair, rating)."""
    rows = run.table("ratings").dropna(subset="rating")
    return set(rows[["rater", *PAIR_COLUMNS, "rating"]].itertuples(index=False, name=None))


@pytest.fixture
def rated_run(concert_run):
    """This fixture is a private run with a sample, which one rater has rated whole."""
    concert_run.draw_sample(pairs=6, top=3)
    rate_all(concert_run, "=Āsha, R")
    return concert_run


def test_categories_lie_either_side_of_one_and_a_half_deviations():
    logs = np.random.default_rng(0).normal(4, 0.5, 5000)
    scores, categories = stats.zscore(logs), ratings.categories_of(np.exp(logs))
    assert (categories == np.select([scores < -1.5, scores > 1.5], ["S1", "S3"], "S2")).all()
    chosen = ratings.draw(categories, 200, np.random.default_rng(0))
    assert len(set(chosen)) == 200
    assert np.unique(categories[chosen], return_counts=True)[1].tolist() == [67, 67, 66]
    for equal_distances in ([0.0, 0.0], [31.7] * 3):
        assert set(ratings.categories_of(np.array(equal_distances))) == {"S2"}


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
    with pytest.raises(InputError, match=r"none of its \d queries"):
        melodask.evaluate_ratings(run.path)
    run.export("ratings", tmp_path / "all.csv")
    assert run.import_ratings(tmp_path / "all.csv") == 0


def test_raters_at_once_lose_nothing_and_the_last_word_counts(concert_run):
    pairs = [("heard", 1.0, 2.0, "third", float(k), k + 1.0) for k in range(10)]
    with ThreadPoolExecutor(4) as threads:
        jobs = [(concert_run.path, name, pair, 1) for pair in pairs for name in ("Asha", "Bala")]
        list(threads.map(lambda job: save_rating(*job), jobs))
    save_rating(concert_run.path, " ASHA ", pairs[0], 2)
    assert saved_ratings(concert_run) == {
        (name, *pair, 2 if (name, pair) == ("Asha", pairs[0]) else 1) for _, name, pair, _ in jobs
    }


ENCODERS = {
    "as written": lambda text: text.encode(),
    "by a spreadsheet": lambda text: b"\xef\xbb\xbf" + text.replace("\n", "\r\n").encode(),
    "as UTF-16": lambda text: text.encode("utf-16"),
    "with blank lines": lambda text: f"\n{text}\n,,,\n".encode(),
}


@pytest.mark.parametrize("form", [*ENCODERS, "with decimal commas"])
def test_an_export_imports_whole_into_another_copy(rated_run, run_command, tmp_path, form):
    status, text, _ = run_command("ratings", "export", rated_run.path)
    assert (status, '"\'=Āsha, R"' in text) == (0, True)
    expected, path = rated_run.table("ratings"), tmp_path / "sent.csv"
    if form in ENCODERS:
        path.write_bytes(ENCODERS[form](text))
    else:
        expected.iloc[:, ::-1].rename(columns=str.title).to_csv(
            path, sep=";", decimal=",", index=False
        )
    scores = melodask.evaluate_ratings(rated_run.path).table
    (rated_run.path / FILE).unlink()
    assert run_command("ratings", "import", rated_run.path, path)[1].endswith(
        f"{len(saved_ratings(rated_run))}.\n"
    )
    assert rated_run.import_ratings(path) == 0
    pandas.testing.assert_frame_equal(rated_run.table("ratings"), expected)
    pandas.testing.assert_frame_equal(melodask.evaluate_ratings(path).table, scores)


@pytest.mark.parametrize("start", ['"1,234.5"', '"1.234,5"', "1\xa0234.5", "20:34.5"])
def test_grouped_digits_and_marks_for_no_rating_are_understood(tmp_path, start):
    (tmp_path / "r.csv").write_text(
        f"{CSV_HEADER}\nNA,1,2,b,{start},1300,OK,A\nNA,1,2,b,3,4,NA,NA\n"
    )
    table = read_ratings(tmp_path / "r.csv")
    assert table["start"].tolist() == [1234.5, 3]
    assert table["rating"].fillna(-1).tolist() == [1, -1]
    assert set(table["seed_recording"]) == {"NA"}


def test_an_edit_to_one_row_counts_and_an_older_file_does_not_undo_it(rated_run, tmp_path, caplog):
    table = rated_run.table("ratings")
    table.to_csv(tmp_path / "old.csv", index=False)
    row = table.index[table.duplicated(list(PAIR_COLUMNS))][0]
    table.loc[row, "rating"] = new = (table.loc[row, "rating"] + 1) % 3
    table.to_csv(tmp_path / "new.csv", index=False)
    assert [
        rated_run.import_ratings(tmp_path / name) for name in ("new.csv", "old.csv", "new.csv")
    ] == [1, 0, 0]
    assert rated_run.table("ratings").loc[row, "rating"] == new
    assert "the run has later ones" in caplog.text


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("heard,1,2,third,1,2,3,A", "line 3 has '3' for its rating"),
        ("heard,1,2,third,1,2,0.5,A", "should be 0, 1 or 2"),
        ("heard,1,2,thirt,1,2,1,A", "line 3: unknown recording 'thirt'"),
        ("heard,x,2,third,1,2,1,A", "line 3 has 'x' for its seed_start"),
        ("heard,1,2,third,2,1,1,A", "does not end after it starts"),
        ("heard,1,2,third", "line 3 has no start"),
        ("heard,1,2,third,1,2,1", "has no rater"),
        ("heard,1,2,third,1,2,1,A,more", "more cells than the header"),
        ("heard,5,6,third,5,6,0,A", "lines 2 and 3 rate one pair differently"),
    ],
)
def test_a_wrong_row_is_named_and_nothing_is_imported(concert_run, tmp_path, row, message):
    (tmp_path / "r.csv").write_text(f"{CSV_HEADER}\nheard,5,6,third,5,6,good,A\n{row}\n")
    with pytest.raises(InputError, match=f"r.csv: .*{message}"):
        concert_run.import_ratings(tmp_path / "r.csv")
    assert concert_run.table("ratings").empty


def test_reading_writes_nothing_and_a_damaged_or_newer_file_is_left_alone(concert_run):
    path, pair = concert_run.path / FILE, ("heard", 1, 2, "third", 1, 2)
    assert concert_run.table("ratings").empty
    assert not path.exists()
    with sqlite3.connect(path) as connection:
        connection.execute(f"PRAGMA user_version = {VERSION + 1}")
    connection.close()
    for content, message in ((path.read_bytes(), "newer melodask"), (b"x" * 999, "not a database")):
        path.write_bytes(content)
        with pytest.raises(RunError, match=message):
            save_rating(concert_run.path, "A", pair, 1)
        assert path.read_bytes() == content


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_stored_ratings_of_each_version_open_whole(tmp_path, version):
    shutil.copytree(FIXTURES / "format-4/run", tmp_path / "run")
    shutil.copy(FIXTURES / f"ratings-{version}.sqlite", tmp_path / "run" / FILE)
    run, exported = melodask.open_run(tmp_path / "run"), FIXTURES / f"ratings-{version}.csv"
    run.export("ratings", tmp_path / "now.csv")
    expected = pandas.read_csv(exported)
    pandas.testing.assert_frame_equal(
        pandas.read_csv(tmp_path / "now.csv")[expected.columns], expected
    )
    (tmp_path / "run" / FILE).unlink()
    assert run.import_ratings(exported) == len(saved_ratings(run)) > 0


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

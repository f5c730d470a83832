"""These tests check the groups of the phrases stage, on phrases planted at known places."""

import shutil

import numpy as np
import pandas
import pytest

import melodask
from benchmarks.support.marked_phrases import scoring
from melodask import IncompleteRunError
from melodask.kernels.growing import Gains, grow
from melodask.melody.notation import spell_svaras
from melodask.methods.phrases.network import Links, communities
from melodask.methods.scoring.phrases import discovery_scores
from tests.support import repertoire, samples
from tests.support.faults import before_each_unit
from tests.support.phrase_lengths import LONG, NOTES, RARE
from tests.support.repertoire import TODI, overlapping
from tests.support.runs import kinds_of, write_times, written_since


@pytest.fixture
def copied_job(phrases_run, tmp_path):
    """This fixture is a private copy of the source and the run of `phrases_run`."""
    shutil.copytree(phrases_run.path.parent, tmp_path, dirs_exist_ok=True)
    return tmp_path / "music", tmp_path / "run"


def groups_by_label(run, planted):
    return overlapping(run.table("phrases"), planted).groupby("label")["group"].agg(list).to_dict()


def test_phrases_of_any_length_are_whole_and_in_one_group_each(phrases_run, planted_phrases):
    by_label = groups_by_label(phrases_run, planted_phrases)
    assert {label: len(groups) for label, groups in by_label.items()} == {
        "short": 3,
        "long": 3,
        "stairs": 5,
        "rare": 2,  # once in each of two recordings, so no seed lies on it
    }
    assert all(len(set(groups)) == 1 for groups in by_label.values())
    assert len({groups[0] for groups in by_label.values()}) == 4


def test_a_group_has_its_spelling_counts_and_representative(phrases_run, planted_phrases):
    groups, phrases = phrases_run.table("groups"), phrases_run.table("phrases")
    first = groups.iloc[0]
    assert first["group"] == 1 == groups_by_label(phrases_run, planted_phrases)["stairs"][0]
    assert first["svaras"] == spell_svaras(NOTES, "carnatic") == "S G2 M1 P N2 S' D1 P"
    assert list(first[["occurrences", "recordings", "artists", "ragas"]]) == [5, 3, 2, 1]
    assert groups["score"].is_monotonic_decreasing
    assert list(groups["occurrences"]) == list(phrases.groupby("group").size())
    columns = ["group", "recording", "start", "end"]
    assert (
        phrases[phrases["representative"]][columns].values.tolist()
        == groups[columns].values.tolist()
    )
    for _, rows in phrases.sort_values("start").groupby("recording"):
        assert (rows["start"].values[1:] >= rows["end"].values[:-1]).all()


def test_phrases_with_no_breath_around_them_end_where_their_alignments_do(run_small_job, tmp_path):
    phrases = [("long", LONG), ("rare", RARE)] * 3
    planted = repertoire.write(tmp_path / "music", [("one", TODI, phrases, {})], breaths=False)
    by_label = groups_by_label(run_small_job(tmp_path / "music", tmp_path / "run"), planted)
    assert [(len(groups), len(set(groups))) for groups in by_label.values()] == [(3, 1), (3, 1)]


def test_an_option_joins_octaves_and_redoes_only_phrases(
    planted_phrases, copied_job, run_small_job
):
    before = write_times(copied_job[1])
    by_label = groups_by_label(
        run_small_job(*copied_job, {"phrases.octaves": True}), planted_phrases
    )
    assert by_label["high"] == by_label["rare"][:1]
    assert kinds_of(written_since(copied_job[1], before)) == {
        "phrases_cuts",
        "phrases_links",
        "phrases",
    }


def test_a_threshold_redoes_only_the_groups(copied_job, run_small_job):
    before = write_times(copied_job[1])
    run = run_small_job(*copied_job, {"phrases.threshold": 0.001})
    assert kinds_of(written_since(run.path, before)) == {"phrases"}
    assert run.table("groups")["recordings"].max() == 1


def test_blocks_of_links_change_nothing(phrases_run, copied_job, run_small_job, monkeypatch):
    monkeypatch.setattr("melodask.stages.phrases.plan.SECONDS_IN_A_BLOCK", 1)
    run = run_small_job(*copied_job)
    assert run.status()["stages"]["phrases"]["done"] == 8
    pandas.testing.assert_frame_equal(run.table("phrases"), phrases_run.table("phrases"))


def test_a_failed_unit_holds_up_the_groups_until_a_retry(
    phrases_run, copied_job, run_small_job, monkeypatch, scheduler
):
    def fail(_, unit):
        from melodask.engine.execution.failures import UnitFailedError, failure_of

        if unit.label == "three":
            raise UnitFailedError(failure_of(unit, "no"))

    for folder in copied_job[1].glob("phrases*/*/"):
        shutil.rmtree(folder)
    with monkeypatch.context() as patch:
        before_each_unit(patch, fail)
        run = run_small_job(*copied_job)
    assert run.status()["stages"]["phrases"] == {"done": 3, "failed": 1, "pending": 2}
    assert len(run.table("matches"))
    with pytest.raises(IncompleteRunError, match="needs the phrases stage"):
        run.table("groups")
    before = write_times(run.path)
    assert melodask.retry_run(run.path, scheduler=scheduler).status()["complete"]
    assert len(written_since(run.path, before)) == 3
    pandas.testing.assert_frame_equal(run.table("groups"), phrases_run.table("groups"))


def test_a_job_until_refine_is_complete_without_phrases(finished_copy, run_small_job):
    run = run_small_job(finished_copy / "music", finished_copy / "new", until="refine")
    assert run.status()["complete"]
    with pytest.raises(IncompleteRunError, match="needs the phrases stage"):
        run.table("phrases")


def test_a_run_with_the_stage_off_says_so(finished_copy, run_small_job):
    run = run_small_job(finished_copy / "music", finished_copy / "new", {"phrases.enabled": False})
    with pytest.raises(IncompleteRunError, match=r"phrases\.enabled"):
        run.table("phrases")


def test_silence_a_drone_and_a_blip_have_no_phrases(tmp_path, run_small_job):
    for name, hertz, frames in (("a", 0, 900), ("b", 200, 900), ("c", 200, 7), ("d", 220, 12)):
        (tmp_path / f"{name}.tsv").write_text(
            "".join(f"{k / 100}\t{hertz}\n" for k in range(frames))
        )
    run = run_small_job(samples.write_manifest(tmp_path, "abcd"), tmp_path / "run")
    assert run.status()["complete"]
    assert run.table("phrases").empty
    assert run.table("groups").empty


def test_groups_export_as_labels(phrases_run, run_command):
    options = ["--format", "audacity", "--recording", "three", "--top", 1]
    status, out, _ = run_command("export", phrases_run.path, "phrases", *options)
    assert (status, [line.split("\t")[2] for line in out.splitlines()]) == (0, ["group 1"])


def test_evaluate_scores_the_groups(phrases_run, planted_phrases, run_command, tmp_path):
    planted_phrases[planted_phrases["recording"] == "one"].to_csv(
        tmp_path / "labels.csv", index=False
    )
    scores = melodask.evaluate_phrases(phrases_run.path, tmp_path / "labels.csv").table.iloc[0]
    assert (scores["recall"], scores["purity"], scores["repeated"]) == (1, 1, 9)
    assert scores["precision"] == 10 / (phrases_run.table("phrases")["recording"] == "one").sum()
    planted_phrases[:1].to_csv(tmp_path / "labels.csv", index=False)
    status, _, errors = run_command(
        "evaluate", "phrases", phrases_run.path, "--labels", tmp_path / "labels.csv"
    )
    assert (status, "labels.csv: marks no phrase twice" in errors) == (2, True)


@pytest.mark.parametrize("seed", range(5))
def test_scores_equal_the_reference(shared_folder, seed):
    rng, score = np.random.default_rng(seed), scoring()

    def spans(column):
        starts = 2 * np.arange(60) + rng.uniform(0, 0.8, 60)
        labels = rng.permutation(np.arange(60) % 12)
        table = {"recording": np.repeat(["a", "b"], 30), "start": starts, "end": starts + 1.5}
        return pandas.DataFrame(table | {column: labels})

    groups, labelled = spans("group"), spans("label")
    expected = score.discovery_scores(
        *([score.Span(*row) for row in rows.values] for rows in (groups, labelled))
    )
    assert discovery_scores(groups, labelled).iloc[0][list(expected)].to_dict() == pytest.approx(
        expected
    )


@pytest.mark.parametrize("seed", range(8))
def test_an_anchor_grows_to_the_ends_of_a_warped_copy(seed):
    rng = np.random.default_rng(seed)
    target = rng.uniform(0, 100_000, 400)
    path = 50 + np.cumsum(rng.choice([0, 1, 1, 1, 2], 100))
    query = np.concatenate([np.full(20, -999), target[path], np.full(30, -999)])
    lines = [np.float32([cents, np.ones(len(cents)), 0 * cents]) for cents in (query, target)]
    anchors = np.array([[60, path[40]], [90, path[70] + 3]])
    spans, _, paths = grow(
        *lines, anchors, np.float32([0, 0]), Gains(100.0, 200.0, 30.0, 10.0, 600.0)
    )
    assert spans.tolist() == [[20, 120]]
    assert paths.tolist() == path.tolist()


def test_a_chain_of_likes_is_not_one_community():
    first = np.arange(29)
    membership, _ = communities(30, Links(first, first + 1, np.full(29, 0.1, np.float32)), 0.4, 0.3)
    assert 2 <= np.bincount(membership).max() <= 4

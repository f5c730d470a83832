"""The phrases stage, on phrases planted at known places."""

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
from tests.support.repertoire import TODI, overlapping, phrase
from tests.support.runs import kinds_of, write_times, written_since

NOTES = [0, 3, 5, 7, 10, 12, 8, 7]
STAIRS = np.convolve(100 * np.repeat(NOTES, 35), np.ones(5) / 5, "valid")
SHORT, LONG, RARE = (phrase(name, TODI, s) for name, s in (("a", 1.8), ("b", 9), ("c", 4)))
OWN = [("short", SHORT), ("long", LONG), ("stairs", STAIRS)] * 3
RECORDINGS = [
    ("one", TODI, [*OWN, ("rare", RARE)], {"raga": "Tōdi", "artist": "A"}),
    ("=two", TODI, [("stairs", STAIRS), ("rare", RARE)], {"raga": "todi", "artist": "B"}),
    ("three", TODI, [("stairs", STAIRS), ("high", RARE + 1200)], {"raga": "", "artist": "b"}),
]


@pytest.fixture(scope="module")
def grouped(run_small_job, tmp_path_factory):
    folder = tmp_path_factory.mktemp("grouped")
    planted = repertoire.write(folder / "music", RECORDINGS)
    return folder, run_small_job(folder / "music", folder / "run"), planted


@pytest.fixture
def copied(grouped, tmp_path):
    shutil.copytree(grouped[0], tmp_path, dirs_exist_ok=True)
    return tmp_path / "music", tmp_path / "run"


def groups_by_label(run, planted):
    return overlapping(run.table("phrases"), planted).groupby("label")["group"].agg(list).to_dict()


def test_phrases_of_any_length_are_whole_and_in_one_group_each(grouped):
    found = groups_by_label(*grouped[1:])
    assert {label: len(own) for label, own in found.items()} == {
        "short": 3,
        "long": 3,
        "stairs": 5,
        "rare": 2,  # once in each of two recordings, so no seed lies on it
    }
    assert all(len(set(own)) == 1 for own in found.values())
    assert len({own[0] for own in found.values()}) == 4


def test_a_group_has_its_spelling_counts_and_representative(grouped):
    _, run, planted = grouped
    groups, phrases = run.table("groups"), run.table("phrases")
    first = groups.iloc[0]
    assert first["group"] == 1 == groups_by_label(run, planted)["stairs"][0]
    assert first["svaras"] == spell_svaras(NOTES, "carnatic") == "S G2 M1 P N2 S' D1 P"
    assert list(first[["occurrences", "recordings", "artists", "ragas"]]) == [5, 3, 2, 1]
    assert groups["score"].is_monotonic_decreasing
    assert list(groups["occurrences"]) == list(phrases.groupby("group").size())
    columns = ["group", "recording", "start", "end"]
    assert (
        phrases[phrases["representative"]][columns].values.tolist()
        == groups[columns].values.tolist()
    )
    for _, own in phrases.sort_values("start").groupby("recording"):
        assert (own["start"].values[1:] >= own["end"].values[:-1]).all()


def test_phrases_with_no_breath_around_them_end_where_their_alignments_do(run_small_job, tmp_path):
    phrases = [("long", LONG), ("rare", RARE)] * 3
    planted = repertoire.write(tmp_path / "music", [("one", TODI, phrases, {})], breaths=False)
    found = groups_by_label(run_small_job(tmp_path / "music", tmp_path / "run"), planted)
    assert [(len(own), len(set(own))) for own in found.values()] == [(3, 1), (3, 1)]


def test_an_option_joins_octaves_and_redoes_only_phrases(grouped, copied, run_small_job):
    before = write_times(copied[1])
    found = groups_by_label(run_small_job(*copied, {"phrases.octaves": True}), grouped[2])
    assert found["high"] == found["rare"][:1]
    assert kinds_of(written_since(copied[1], before)) == {
        "phrases_cuts",
        "phrases_links",
        "phrases",
    }


def test_a_threshold_redoes_only_the_groups(grouped, copied, run_small_job):
    before = write_times(copied[1])
    run = run_small_job(*copied, {"phrases.threshold": 0.001})
    assert kinds_of(written_since(run.path, before)) == {"phrases"}
    assert run.table("groups")["recordings"].max() == 1


def test_blocks_of_links_change_nothing(grouped, copied, run_small_job, monkeypatch):
    monkeypatch.setattr("melodask.stages.phrases.plan.SECONDS_IN_A_BLOCK", 1)
    run = run_small_job(*copied)
    assert run.status()["stages"]["phrases"]["done"] == 8
    pandas.testing.assert_frame_equal(run.table("phrases"), grouped[1].table("phrases"))


def test_a_failed_unit_holds_up_the_groups_until_a_retry(
    grouped, copied, run_small_job, monkeypatch, scheduler
):
    def fail(_, unit):
        from melodask.engine.execution.failures import UnitFailedError, failure_of

        if unit.label == "three":
            raise UnitFailedError(failure_of(unit, "no"))

    for folder in copied[1].glob("phrases*/*/"):
        shutil.rmtree(folder)
    with monkeypatch.context() as patch:
        before_each_unit(patch, fail)
        run = run_small_job(*copied)
    assert run.status()["stages"]["phrases"] == {"done": 3, "failed": 1, "pending": 2}
    assert len(run.table("matches"))
    with pytest.raises(IncompleteRunError, match="needs the phrases stage"):
        run.table("groups")
    before = write_times(run.path)
    assert melodask.retry_run(run.path, scheduler=scheduler).status()["complete"]
    assert len(written_since(run.path, before)) == 3
    pandas.testing.assert_frame_equal(run.table("groups"), grouped[1].table("groups"))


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


def test_groups_export_as_labels(grouped, run_command):
    options = ["--format", "audacity", "--recording", "three", "--top", 1]
    status, out, _ = run_command("export", grouped[1].path, "phrases", *options)
    assert (status, [line.split("\t")[2] for line in out.splitlines()]) == (0, ["group 1"])


def test_evaluate_scores_the_groups(grouped, run_command, tmp_path):
    _, run, planted = grouped
    planted[planted["recording"] == "one"].to_csv(tmp_path / "marks.csv", index=False)
    scores = melodask.evaluate_phrases(run.path, tmp_path / "marks.csv").table.iloc[0]
    assert (scores["recall"], scores["purity"], scores["repeated"]) == (1, 1, 9)
    assert scores["precision"] == 10 / (run.table("phrases")["recording"] == "one").sum()
    planted[:1].to_csv(tmp_path / "marks.csv", index=False)
    status, _, err = run_command(
        "evaluate", "phrases", run.path, "--labels", tmp_path / "marks.csv"
    )
    assert (status, "marks.csv: marks no phrase twice" in err) == (2, True)


@pytest.mark.parametrize("seed", range(5))
def test_scores_equal_the_reference(shared_folder, seed):
    rng, score = np.random.default_rng(seed), scoring()

    def spans(column):
        starts = 2 * np.arange(60) + rng.uniform(0, 0.8, 60)
        labels = rng.permutation(np.arange(60) % 12)
        table = {"recording": np.repeat(["a", "b"], 30), "start": starts, "end": starts + 1.5}
        return pandas.DataFrame(table | {column: labels})

    found, marks = spans("group"), spans("label")
    expected = score.discovery_scores(*([score.Span(*r) for r in t.values] for t in (found, marks)))
    assert discovery_scores(found, marks).iloc[0][list(expected)].to_dict() == pytest.approx(
        expected
    )


@pytest.mark.parametrize("seed", range(8))
def test_an_anchor_grows_to_the_ends_of_a_warped_copy(seed):
    rng = np.random.default_rng(seed)
    theirs = rng.uniform(0, 100_000, 400)
    path = 50 + np.cumsum(rng.choice([0, 1, 1, 1, 2], 100))
    ours = np.concatenate([np.full(20, -999), theirs[path], np.full(30, -999)])
    lines = [np.float32([own, np.ones(len(own)), 0 * own]) for own in (ours, theirs)]
    anchors = np.array([[60, path[40]], [90, path[70] + 3]])
    spans, _, paths = grow(
        *lines, anchors, np.float32([0, 0]), Gains(100.0, 200.0, 30.0, 10.0, 600.0)
    )
    assert spans.tolist() == [[20, 120]]
    assert paths.tolist() == path.tolist()


def test_a_chain_of_likes_is_not_one_community():
    first = np.arange(29)
    found, _ = communities(30, Links(first, first + 1, np.full(29, 0.1, np.float32)), 0.4, 0.3)
    assert 2 <= np.bincount(found).max() <= 4

"""These tests check the groups of the phrases stage, on phrases planted at known places."""

import itertools

import pandas
import pytest

from melodask import IncompleteRunError
from melodask.melody.scale import Scale
from melodask.results.reader import RunReader
from melodask.store.schema import PASSAGE_GROUPS, PHRASE_GROUPS
from tests.support import repertoire, samples
from tests.support.phrase_lengths import LONG, NOTES, RARE
from tests.support.repertoire import TODI, overlapping
from tests.support.runs import LEVEL_KINDS, kinds_of, write_times, written_since


def groups_by_label(run, planted):
    """This function returns, by label, the group of each phrase that lies on a planted one."""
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
    assert first["svaras"] == Scale("carnatic").spell(NOTES) == "S G2 M1 P N2 S' D1 P"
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


def test_passages_are_a_longer_level_with_groups_and_spellings_of_its_own(
    phrases_run, planted_phrases
):
    reader = RunReader.open(phrases_run.path)
    units = [reader.groups_unit_of(level) for level in (PHRASE_GROUPS, PASSAGE_GROUPS)]
    for unit in units:
        rows, spelt = reader.store.read(unit), reader.store.read(reader.spellings_unit_of(unit))
        assert len(spelt["notes"]) == len(rows["group"]) + len(spelt["leader"])
    passages = pandas.DataFrame({name: rows[name] / 100 for name in ("start", "end")}).assign(
        group=rows["group"], recording=[list(reader.entries)[row] for row in rows["recording"]]
    )
    assert (passages["end"] - passages["start"]).min() > 2.49
    long = overlapping(passages, planted_phrases).query("label == 'long'")
    assert (len(long), long["group"].nunique()) == (3, 1)


def test_an_option_joins_octaves_and_redoes_only_phrases(
    planted_phrases, copied_job, run_small_job
):
    before = write_times(copied_job[1])
    by_label = groups_by_label(
        run_small_job(*copied_job, {"phrases.octaves": True}), planted_phrases
    )
    assert by_label["high"] == by_label["rare"][:1]
    redone = kinds_of(written_since(copied_job[1], before))
    assert redone == {"phrases_part", *LEVEL_KINDS, "phrases_spellings"}


def test_a_threshold_redoes_only_the_groups(copied_job, run_small_job):
    before = write_times(copied_job[1])
    run = run_small_job(*copied_job, {"phrases.threshold": 0.001})
    assert kinds_of(written_since(run.path, before)) == {"phrases", "phrases_spellings"}
    assert run.table("groups")["recordings"].max() == 1


def test_blocks_of_links_change_nothing(phrases_run, copied_job, run_small_job, monkeypatch):
    monkeypatch.setattr("melodask.stages.phrases.plan.SECONDS_IN_A_BLOCK", 1)
    run = run_small_job(*copied_job)
    assert run.status()["stages"]["phrases"]["done"] == 23
    pandas.testing.assert_frame_equal(run.table("phrases"), phrases_run.table("phrases"))


def test_repeats_in_distant_parts_of_a_long_recording_are_one_group(
    run_small_job, tmp_path, monkeypatch
):
    monkeypatch.setattr("melodask.methods.phrases.parts.PART_SECONDS", 50)
    phrases = [("long", LONG), ("rare", RARE)] * 5
    recordings = [("one", TODI, phrases, {}), ("two", TODI, [("rare", RARE)], {})]
    planted = repertoire.write(tmp_path / "music", recordings)
    run = run_small_job(tmp_path / "music", tmp_path / "run")
    reader = RunReader.open(run.path)
    cuts = reader.store.inputs(reader.groups_unit, PHRASE_GROUPS)["cuts"][0]
    parts = list(map(reader.store.read, reader.store.require(cuts).inputs["parts"]))
    assert len(parts) == 3
    for before, after in itertools.pairwise(parts):
        assert before["end"].max() <= after["start"].min()
        assert after["echo_start"][after["echo_melody"] == 0].min() < after["start"].min()
    assert set(reader.store.read(cuts)["echo_melody"]) == {1}
    by_label = groups_by_label(run, planted)
    sizes = {label: (len(groups), len(set(groups))) for label, groups in by_label.items()}
    assert sizes == {"long": (5, 1), "rare": (6, 1)}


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

"""These tests check the tables of passages and of their differences, on a planted line."""

import io
import itertools

import pandas
import pytest

import melodask
from melodask.results.tables import differences
from tests.support.paths import FIXTURES
from tests.support.sangatis import CHANGE_SECONDS


def test_passages_and_their_phrases_know_one_another(sangatis_run):
    rows = sangatis_run.table("passages")
    phrases = sangatis_run.table("phrases").sort_values("start")
    assert rows["rendition"].tolist() == [*range(1, 8)] * 2
    for row in rows.itertuples():
        is_inside = ((phrases["start"] + phrases["end"]) / 2).between(row.start, row.end)
        inner = phrases[is_inside & (phrases["recording"] == row.recording)]
        assert row.phrases.split() == list(map(str, inner["group"]))
        assert set(inner["passage"]) == {1}
        assert row.svaras.startswith("S R2 G3 P D2 S'")
    listed = sangatis_run.table("passage_groups").iloc[0]
    (representative,) = rows[rows["representative"]].itertuples()
    assert (listed["occurrences"], listed["recordings"], listed["artists"]) == (14, 2, 2)
    assert (listed["start"], listed["phrases"]) == (representative.start, representative.phrases)


def test_the_differences_are_the_planted_changes(sangatis_run, planted_lines):
    rows = sangatis_run.table("passages").assign(label=planted_lines["label"])
    changes = [(a, b) for a, b in itertools.pairwise(rows.itertuples()) if a.label != b.label]
    table = sangatis_run.table("differences")
    assert len(changes) > 3
    for (earlier, later), found in zip(changes, table.to_dict("records"), strict=True):
        for line, prefix in ((earlier, "previous_"), (later, "")):
            assert found[f"{prefix}recording"] == line.recording
            assert found[f"{prefix}rendition"] == line.rendition
            times = [found[prefix + time] - line.start for time in ("start", "end")]
            assert times == pytest.approx(CHANGE_SECONDS, abs=0.7)
            assert ("D2 S'" in found[f"{prefix}svaras"]) == (line.label == "varied")
    expected = table.drop(columns=["group", "id"])
    pandas.testing.assert_frame_equal(sangatis_run.differences(rows), expected)


def test_differences_refuse_what_cannot_be_compared(sangatis_run):
    assert sangatis_run.differences([("two", 5, 9)] * 2).empty
    with pytest.raises(melodask.SettingsError, match="at least two"):
        sangatis_run.differences(("two", 5, 9))
    with pytest.raises(melodask.InputError, match="outside the recording"):
        sangatis_run.differences([("two", 5, 9), ("two", 900, 905)])


def test_small_parts_and_top_give_the_same_differences(phrases_run, monkeypatch):
    def starts(reader, groups, spans):  # in place of the differences, of which this run has none
        compared.update(groups)
        return {"group": groups, "start": [span.start for span in spans]}

    monkeypatch.setattr(differences, "_PART_GROUPS", 1)
    monkeypatch.setattr(differences, "_compared", starts)
    compared = set()
    passages = phrases_run.table("passages")[["group", "start"]]
    assert passages["group"].max() > 1
    assert phrases_run.table("differences")[["group", "start"]].equals(passages)
    monkeypatch.setattr(differences, "_PART_GROUPS", 100)
    compared.clear()
    phrases_run.export("differences", file := io.BytesIO(), top=1)
    assert compared == {1}
    assert file.getvalue().count(b"\n") == 1 + (passages["group"] == 1).sum()


@pytest.mark.parametrize("table", ["passages", "passage_groups", "differences"])
def test_each_table_is_exported_as_rows_labels_and_clips(sangatis_run, table, tmp_path):
    rows = sangatis_run.table(table)
    recording = rows["recording"].iloc[-1]
    count = (rows["recording"] == recording).sum()
    for name, kind in (("t.xlsx", None), ("t.eaf", None), ("t.txt", "audacity"), ("clips", "wav")):
        sangatis_run.export(table, tmp_path / name, format=kind, recording=recording, top=1)
    assert (tmp_path / "t.txt").read_text().count("\tpassage ") == count
    assert (tmp_path / "t.eaf").read_text().count("<ANNOTATION_VALUE>passage ") == count
    assert len(list(tmp_path.glob("clips/group-*.wav"))) == count


@pytest.mark.parametrize("table", ["passages", "passage_groups", "differences"])
def test_an_earlier_run_has_its_phrases_and_asks_to_be_run_again(table, run_command):
    folder = FIXTURES / "format-5/run"
    assert melodask.open_run(folder).table("phrases")["passage"].isna().all()
    status, output, errors = run_command("export", folder, table)
    assert (status, output) == (1, "")
    assert "has no passages, since an earlier release made it: `melodask run` it again" in errors

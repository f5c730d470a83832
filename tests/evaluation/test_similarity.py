"""These tests check `evaluate_similarity` with its command, and `evaluate_spotting`."""

import pandas
import pytest

import melodask
from tests.support.planted import FIFTH, OCTAVE, QUERY, SAME
from tests.support.processes import read_printed_csv


def test_evaluation_favours_the_normalisation_that_the_phrases_need(
    run_command, planted_run, tmp_path
):
    rows = [(*place[:3], "a") for place in (QUERY, SAME, OCTAVE, FIFTH)]
    rows.append(("three", 40, 42.4, "a"))
    table = pandas.DataFrame(rows, columns=["recording", "start", "end", "label"])
    table.to_csv(tmp_path / "labels.csv", index=False)
    options = ("--labels", tmp_path / "labels.csv", "--hold", 0.3, "--hold", 2, "--format", "csv")
    status, out, _ = run_command("evaluate", "similarity", planted_run.path, *options)
    scores = read_printed_csv(out)
    plain = scores[scores["hold_seconds"].isna()].set_index("normalisation")["map"]
    assert (status, len(scores)) == (0, 21)
    assert set(scores["queries"]) == {4}  # the one in another raga has no like
    assert plain["tonic"] < 0.5  # two of the four are at one pitch
    assert plain["tetrachord"] == plain["mean"] == 1


def test_evaluation_needs_a_repeated_label(planted_run, tmp_path):
    (tmp_path / "labels.csv").write_text("recording,start,end,label\none,1,3,a\none,5,7,A\n")
    with pytest.raises(melodask.InputError, match=r"labels\.csv: needs two phrases"):
        melodask.evaluate_similarity(planted_run.path, tmp_path / "labels.csv")


def test_spotting_is_scored_in_the_query_s_recording(planted_run, tmp_path):
    rows = "recording,start,end,label\none,5,7.4,a\none,30,32.4,a\nthree,20,22.4,a\n"
    (tmp_path / "labels.csv").write_text(rows)
    table = melodask.evaluate_spotting(planted_run.path, tmp_path / "labels.csv").table
    assert table["method"].tolist() == ["rlcs", "phrase"]
    assert table[["precision", "recall", "queries"]].to_numpy().tolist() == [[0.1, 1, 2]] * 2

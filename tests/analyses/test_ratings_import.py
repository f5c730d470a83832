"""These tests add files of ratings to a run."""

import pandas
import pytest

import melodask
from melodask import InputError
from melodask.io.formats.ratings import PAIR_COLUMNS
from melodask.store.ratings import FILE
from tests.support.ratings import CSV_HEADER, saved_ratings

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
    output = run_command("ratings", "import", rated_run.path, path)[1]
    assert output.endswith(f"{len(saved_ratings(rated_run))}.\n")
    assert rated_run.import_ratings(path) == 0
    pandas.testing.assert_frame_equal(rated_run.table("ratings"), expected)
    pandas.testing.assert_frame_equal(melodask.evaluate_ratings(path).table, scores)


def test_an_edit_to_one_row_counts_and_an_older_file_does_not_undo_it(rated_run, tmp_path, caplog):
    table = rated_run.table("ratings")
    table.to_csv(tmp_path / "old.csv", index=False)
    row = table.index[table.duplicated(list(PAIR_COLUMNS))][0]
    table.loc[row, "rating"] = new = (table.loc[row, "rating"] + 1) % 3
    table.to_csv(tmp_path / "new.csv", index=False)
    names = "new.csv", "old.csv", "new.csv"
    assert [rated_run.import_ratings(tmp_path / name) for name in names] == [1, 0, 0]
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

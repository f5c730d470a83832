"""This test reads a file of ratings as spreadsheets write its numbers."""

import pytest

from melodask.io.formats.ratings import read_ratings
from tests.support.ratings import CSV_HEADER


@pytest.mark.parametrize("start", ['"1,234.5"', '"1.234,5"', "1\xa0234.5", "20:34.5"])
def test_grouped_digits_and_marks_for_no_rating_are_understood(tmp_path, start):
    (tmp_path / "r.csv").write_text(
        f"{CSV_HEADER}\nNA,1,2,b,{start},1300,OK,A\nNA,1,2,b,3,4,NA,NA\n"
    )
    table = read_ratings(tmp_path / "r.csv")
    assert table["start"].tolist() == [1234.5, 3]
    assert table["rating"].fillna(-1).tolist() == [1, -1]
    assert set(table["seed_recording"]) == {"NA"}

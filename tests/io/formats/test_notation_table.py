"""These tests read tables of queries that have svaras, as people save them."""

import openpyxl
import pytest

from melodask import InputError
from melodask.io.formats.notation_table import NotationRow, read_notation_table
from melodask.io.intervals import Interval
from melodask.settings import InputSettings


@pytest.fixture
def read(tmp_path):
    """This fixture reads a text as a file of queries, and returns the table or None."""

    def read_text(text, encoding="utf-8"):
        (tmp_path / "q.csv").write_text(text, encoding)
        return read_notation_table(tmp_path / "q.csv", InputSettings())

    return read_text


@pytest.mark.parametrize(
    "text",
    [
        "svaras\nG,M;P | S'\nகமப\n",
        'Swaras\r\n"G,M;P | S\'"\r\n\r\nகமப\r\n',
        'svaras,,\n"G,M;P | S\'",,\nகமப,,\n,,\n',
        "Notation\n\nno\tSvaras\n1\tG,M;P | S'\n# a comment\n2\tகமப\n",
        "Notation\n\nsvaras\nG,M;P | S'\nகமப\n",
        "# Exported: 2016-12-10\nsvaras\nG,M;P | S'\nகமப\n",
        "recording,svaras\n,G,M;P | S'\n,கமப",
        "recording;start;end;svaras\n;;;G,M;P | S'\nNA;NA;NA;கமப",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_notation_keeps_its_commas_semicolons_and_bars(read, text, encoding):
    assert [row[:2] for row in read(text, encoding).rows] == [("G,M;P | S'", ""), ("கமப", "")]


def test_rows_of_both_kinds_keep_their_order_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ("recording", "start", "end", "svaras"),
        ("a", None, None, "G, M P"),
        ("b", 1.5, 3, "S R"),
        ("c", None, None, None),
    ):
        book.active.append(row)
    book.save(tmp_path / "q.xlsx")
    assert read_notation_table(tmp_path / "q.xlsx", InputSettings()).rows == [
        NotationRow("G, M P", "a", "G, M P"),
        Interval(1.5, 3, "S R", "", "b"),
        NotationRow("", "c", ""),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "group,svaras,occurrences,recording,start,end\n1,G3 M1,2,a,1,2\n",
        "recording,start,end,svara\na,1,2,S\n",
        "Svaras\nrecording,start,end\na,1,2\n",
        "recording start end svaras\na 1 2 gm\n",
        "1\t2\tsargam\n3\t4\talap\n",
        "a,1,2,svaras\n",
        "sargam\n1:00-1:30\n",
    ],
)
def test_a_file_of_stretches_is_left_to_its_own_reader(read, text):
    assert read(text) is None


def test_what_cannot_be_used_is_named(read):
    assert "column 'raga' is not used" in read("raga,svaras\ntodi,gmp\n").warnings[0]
    with pytest.raises(InputError, match="line 2 has more cells than the header"):
        read("svaras,recording\nG,M,a\n")
    with pytest.raises(InputError, match="has no rows"):
        read("recording,svaras\n")

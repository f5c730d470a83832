"""These tests read workbooks back, with openpyxl and as the standard says that Excel does."""

import io
import random
import re
import zipfile
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pyarrow as pa
import pytest

from melodask import SettingsError
from melodask.io.formats.writing.xlsx import write_workbook


def written(*parts):
    write_workbook(parts[0].schema, parts, file := io.BytesIO(), "t")
    return file


def sheets_of(*parts):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(written(*parts))}


def texts_as_excel_reads_them(file):
    def unescape(run):
        return re.sub(r"_x([0-9A-Fa-f]{4})_", lambda found: chr(int(found[1], 16)), run.text)

    sheet = ElementTree.fromstring(zipfile.ZipFile(file).read("xl/worksheets/sheet1.xml"))
    return ["".join(map(unescape, cell.iterfind(".//{*}t"))) for cell in sheet.iterfind(".//{*}c")]


def test_text_stays_text():
    texts = ["=1+1", "007", "1-1", "#N/A", "_x000D_", "TRUE", "'a", " ", "-a\nb", "தோடி Tōdi 🎵"]
    (column,) = openpyxl.load_workbook(written(pa.table({"@note": texts}))).active.columns
    assert [cell.value for cell in column] == ["@note", *texts]
    assert {(cell.data_type, cell.number_format) for cell in column} == {("s", "@")}


def test_random_text_comes_back_through_the_escapes():
    rng = random.Random(0)
    pieces = ["_", "x0041", "_x005F_", "\r", "\n", "\t", "\0", "\x1b", "\uffff", " ", "<&", "த"]
    texts = ["".join(rng.choices(pieces, k=rng.randint(1, 6))) for _ in range(500)]
    assert texts_as_excel_reads_them(written(pa.table({"a": texts}))) == ["a", *texts]


def test_numbers_stay_numbers_with_no_noise():
    numbers = [0.1, 27480.59, np.nan, None, np.inf, -np.inf]
    columns = {
        "single": pa.array(numbers, pa.float32()),
        "double": pa.array(numbers, pa.float64()),
        "whole": [1, 2**40, None, 0, -1, 5],
        "flag": [True, False, None, True, True, True],
        "text": ["1", None, "", "a", "b", "c"],
    }
    assert sheets_of(pa.table(columns))["t"][1:] == [
        (0.1, 0.1, 1, True, "1"),
        (27480.59, 27480.59, 2**40, False, None),
        (None, None, None, None, None),
        (None, None, 0, True, "a"),
        ("inf", "inf", -1, True, "b"),
        ("-inf", "-inf", 5, True, "c"),
    ]


@pytest.mark.parametrize(("rows", "names"), [(0, ["t"]), (3, ["t"]), (7, ["t", "t 2", "t 3"])])
def test_rows_that_a_sheet_has_no_room_for_go_on_in_the_next(monkeypatch, rows, names):
    monkeypatch.setattr("melodask.io.formats.writing.xlsx._MOST_ROWS", 4)
    table = pa.table({"n": range(rows)})
    sheets = sheets_of(table[:2], table[2:])
    assert list(sheets) == names
    assert {sheet[0] for sheet in sheets.values()} == {("n",)}
    assert [n for sheet in sheets.values() for (n,) in sheet[1:]] == list(range(rows))


def test_a_long_text_goes_on_in_another_sheet(caplog):
    caplog.set_level("WARNING")  # The shared cluster may have silenced its handler.
    fits, long = "a" * 32_767, "b" * 32_766 + "🎵" + "c" * 40_000
    sheets = sheets_of(pa.table({"n": [1, 2], "lyrics": [fits, long]}))
    assert sheets["t"][1:] == [(1, fits), (2, "b" * 32_766)]
    assert [row[:2] for row in sheets["long texts"][1:]] == [("t", "B3")] * 2
    assert "".join(row[2] for row in sheets["long texts"][1:]) == long[32_766:]
    assert "long texts" in caplog.text


def test_too_many_columns_are_refused():
    with pytest.raises(SettingsError, match="16,384 columns"):
        written(pa.table({str(column): [1] for column in range(16_385)}))

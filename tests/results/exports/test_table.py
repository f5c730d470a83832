"""These tests export tables as CSV and Parquet."""

import csv
import io

import pandas
import pytest

from melodask import SettingsError


@pytest.mark.parametrize("table", ["contours", "seeds", "matches"])
def test_exports_hold_the_table(reference_run, table, tmp_path, monkeypatch):
    monkeypatch.setattr("melodask.io.formats.writing.table._ROWS_AT_ONCE", 100)
    reference_run.export(table, tmp_path / "new/table.parquet")
    reference_run.export(table, tmp_path / "table.csv")
    expected = reference_run.table(table)
    pandas.testing.assert_frame_equal(pandas.read_parquet(tmp_path / "new/table.parquet"), expected)
    read = pandas.read_csv(tmp_path / "table.csv", dtype=expected.dtypes.to_dict())
    pandas.testing.assert_frame_equal(read, expected)


def test_text_stays_text_in_a_spreadsheet(finished_copy, run_small_job):
    (finished_copy / "music/manifest.csv").write_text(
        'id,pitch,tonic_hz,title,duration,@note\n=1+1,r0.tsv,150,"-a, ""b""\nc",-3.5,+x\n'
    )
    run, out = (
        run_small_job(finished_copy / "music", finished_copy / "run", until="candidates"),
        io.BytesIO(),
    )
    run.export("recordings", out)
    (row,) = csv.DictReader(io.StringIO(out.getvalue().decode()))
    assert (row["recording"], row["title"], row["'@note"]) == ("'=1+1", '\'-a, "b"\nc', "'+x")
    assert (row["duration"], row["manifest_duration"]) == ("19.989", "-3.5")
    assert run.table("recordings")["recording"][0] == "=1+1"


def test_wrong_requests_name_the_choices(reference_run, tmp_path):
    with pytest.raises(
        SettingsError, match="recordings, pitch, contours, tani, annotations, seeds, matches"
    ):
        reference_run.table("seed")
    with pytest.raises(SettingsError, match="csv, parquet"):
        reference_run.export("seeds", tmp_path / "x", format="ods")
    with pytest.raises(SettingsError, match="is a folder"):
        reference_run.export("seeds", tmp_path)


@pytest.mark.parametrize("name", ["seeds", "matches", "contours"])
def test_a_csv_of_a_later_recording_holds_its_rows_and_nothing_else(reference_run, tmp_path, name):
    reference_run.export(name, tmp_path / "r3.csv", recording="r3")
    whole, lines = reference_run.table(name), (tmp_path / "r3.csv").read_text().splitlines()
    reference_run.export(name, tmp_path / "all.csv")
    assert len(lines) - 1 == (whole["recording"] == "r3").sum() > 0
    assert set(lines) < set((tmp_path / "all.csv").read_text().splitlines())

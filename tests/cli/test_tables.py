"""These tests check the commands that write a workbook."""

import io

import pandas
import pytest

from tests.support.planted import QUERY_OPTIONS


@pytest.fixture
def printed_bytes(run_command, monkeypatch):
    """This fixture runs a command, and returns the bytes of its standard output."""

    def run(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr("sys.stdout", stream := io.TextIOWrapper(io.BytesIO()))
            assert run_command(*arguments)[0] == 0
        stream.flush()
        return io.BytesIO(stream.buffer.getvalue())

    return run


def test_a_printed_workbook_has_the_ids_without_apostrophes(planted_run, printed_bytes):
    command = ("find", planted_run.path, *QUERY_OPTIONS, "--format")
    table = pandas.read_csv(printed_bytes(*command, "csv")).replace("'=two", "=two")
    assert "=two" in set(table["recording"])
    pandas.testing.assert_frame_equal(pandas.read_excel(printed_bytes(*command, "XLSX")), table)


def test_an_exported_workbook_has_the_numbers_of_the_csv(reference_run, printed_bytes, tmp_path):
    reference_run.export("matches", tmp_path / "x.xlsx", top=2)
    table = pandas.read_csv(printed_bytes("export", reference_run.path, "matches", "--top=2"))
    workbook = pandas.read_excel(tmp_path / "x.xlsx", "matches")
    pandas.testing.assert_frame_equal(workbook, table, rtol=1e-14, atol=0)
    ratings = printed_bytes("ratings", "export", reference_run.path, "--format=xlsx")
    assert list(pandas.read_excel(ratings)) == list(reference_run.table("ratings"))


@pytest.mark.parametrize(
    "command", ["export . seeds", "ratings export .", "nyas .", "raga .", "evaluate raga ."]
)
def test_a_terminal_gets_no_workbook(run_command, monkeypatch, command):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    status, out, errors = run_command(*command.split(), "--format=xlsx")
    assert (status, out, "is not text" in errors) == (2, "", True)

"""These tests read tonics, alone and in tables."""

from pathlib import Path

import pytest

from melodask import InputError, inspect_file
from melodask.io.formats.tonics import parse_tonics
from tests.io.samples import TONIC_TABLES


@pytest.mark.parametrize(
    "text", ["146.8", "146,8 Hz\n\n", "tonic\n1.468e+02\n", '{"tonic": 146.8}']
)
def test_one_tonic(text, tmp_path):
    (tmp_path / "a.txt").write_text(text, "utf-16")
    report = inspect_file(tmp_path / "a.txt")
    assert (report["kind"], report["tonic_hz"], report["count"]) == ("tonic", 146.8, 1)


@pytest.mark.parametrize("text", TONIC_TABLES)
def test_tables_of_tonics(text):
    assert parse_tonics(text, Path("t")) == {"asha": 146.8, "Ravi Rao": 220}


@pytest.mark.parametrize(
    ("text", "cause"), [("\n", "is empty"), ("C#", "no tonic"), ("a: 100\na: 200", "two different")]
)
def test_bad_tonics_are_named_with_their_cause(text, cause):
    with pytest.raises(InputError, match=f"t: .*{cause}"):
        parse_tonics(text, Path("t"))


def test_a_tonic_that_is_left_out_of_a_table_is_warned_of(tmp_path, caplog):
    (tmp_path / "tonics.csv").write_text("singer,tonic\nasha,146.8\nravi,C#\numa,\n")
    assert inspect_file(tmp_path / "tonics.csv")["count"] == 1
    (warning,) = caplog.messages
    assert "'ravi' has no tonic in Hz but 'C#'" in warning

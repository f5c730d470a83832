"""These tests read tonics, alone and in tables."""

from pathlib import Path

import pytest

from melodask import InputError, inspect_file
from melodask.io.formats.tonics.files import parse_tonic_file
from melodask.io.formats.tonics.values import Tonic, parse_tonic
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
    assert parse_tonic_file(text, Path("t")).tonics_hz == {"asha": 146.8, "Ravi Rao": 220}


@pytest.mark.parametrize(
    ("text", "cause"),
    [("\n", "is empty"), ("low", "no tonic"), ("a: 100\na: 200", "two different")],
)
def test_bad_tonics_are_named_with_their_cause(text, cause):
    with pytest.raises(InputError, match=f"t: .*{cause}"):
        parse_tonic_file(text, Path("t"))


def test_a_tonic_that_is_left_out_of_a_table_is_warned_of(tmp_path):
    (tmp_path / "tonics.csv").write_text("singer,tonic\nasha,146.8\nravi,low\numa,\n")
    report = inspect_file(tmp_path / "tonics.csv")
    (warning,) = report["warnings"]
    assert report["count"] == 1
    assert "'ravi' has the tonic 'low', which is not a frequency" in warning


@pytest.mark.parametrize(
    ("cell", "hertz"),
    [
        ("C#3", 138.59),
        ("Db3", 138.59),
        ("g 3", 196),
        ("A♯2", 116.54),
        ("D3 +10 cents", 147.68),
        ("C# (139 Hz)", 139),
        ("139,5hz", 139.5),
    ],
)
def test_a_tonic_with_its_octave(cell, hertz):
    assert parse_tonic(cell) == Tonic(hertz, lacks_octave=False)


@pytest.mark.parametrize(
    ("hertz", "cells"),
    [
        (123.47, ["B", "0.5 kattai", "½", "7"]),
        (130.81, ["c", "1", "1 Kattai", "safed 1", "white 1"]),
        (
            138.59,
            [
                "C#",
                "C♯",
                "c sharp",
                "D flat",
                "1.5",
                "1,5 kattai",
                "1½ kattai",
                "1 1/2",
                "Kali 1",
                "C# (1.5)",
            ],
        ),
        (174.61, ["F", "4 kattai", "kattai 4"]),
        (207.65, ["G#", "5.5 kattai", "5½", "black 4"]),
        (233.08, ["Bb", "6.5", "kali 5"]),
    ],
)
def test_a_tonic_as_a_note_or_in_kattai(hertz, cells):
    assert {cell: parse_tonic(cell) for cell in cells} == dict.fromkeys(cells, Tonic(hertz, True))


@pytest.mark.parametrize("cell", ["3.5", "8 kattai", "kali 6", "H", "C# (2)", "1:30", "C/D", "12"])
def test_what_is_no_tonic(cell):
    assert parse_tonic(cell) is None


@pytest.mark.parametrize(
    "text",
    [
        "S.No,Recording,Tonic (Hz)\n1,b,196\n2,a,138.59\n",
        "#,file,sruti\n1,b,196\n2,a,138.59\n",
        ",name,tonic_hz\n0,b,196\n1,a,138.59\n",
        "ID,Song,Shruthi\n1,b,5 kattai\n2,a,1.5 kattai\n",
        "Sl. No.;Singer;Recording;Kattai\n1;Asha;b;5\n2;Ravi;a;1,5\n",
        "recording,tonic_source,tonic\nb,by ear,G3\na,by ear,C#3\n",
        "recording,note,tonic_hz\nb,G,196\na,C#,138.59\n",
        "recording,tonic (MIDI)\nb,55\na,49\n",
        "# recording tonic\nb 196\na 138.59\n",
        "1,b,196\n2,a,138.59\n",
        "b,1990,196\na,2001,138.59\n",
        "b: G\na: C# # by ear\n",
        '[{"no": 1, "id": "b", "tonic": "196"}, {"no": 2, "id": "a", "tonic": 138.59}]',
        '{"tonics": {"b": 196, "a": {"tonic_hz": 138.59, "raga": "todi"}}}',
        '[["b", 196], ["a", 138.59]]',
    ],
)
def test_a_tables_names_and_tonics_come_from_the_right_columns(text, tmp_path):
    assert parse_tonic_file(text, Path("t")).tonics_hz == {"b": 196, "a": 138.59}
    (tmp_path / "tonics.txt").write_text(text)
    assert inspect_file(tmp_path / "tonics.txt")["tonic_hz"] == 196


@pytest.mark.parametrize(
    "text", ["Shruti: G\nAsha: C#\n", '{"Shruti": 196, "Asha": 138.59}', "Shruti,G\nAsha,C#\n"]
)
def test_a_singer_may_be_called_shruti(text):
    assert parse_tonic_file(text, Path("t")).tonics_hz == {"Shruti": 196, "Asha": 138.59}


@pytest.mark.parametrize("name", ["a.txt", "Sruti Rao.txt", "sa.txt"])
def test_small_times_and_the_label_sa_are_no_kattai(name, tmp_path):
    (tmp_path / name).write_text("1 2 sa\n3 4 ri\n")
    assert inspect_file(tmp_path / name)["kind"] == "annotation"

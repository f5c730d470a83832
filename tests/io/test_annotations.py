"""Annotations and tonics, in the forms that people and their programs save."""

import contextlib
from pathlib import Path

import numpy as np
import pytest
from praatio import textgrid
from pympi import Eaf

from melodask import InputError, inspect_file
from melodask.io.formats.annotations import named_solos, parse_annotations
from melodask.io.formats.tonics import parse_tonics
from melodask.io.intervals import Interval

MARKED = [(1.5, 3.25, "gmpdp"), (4.0, 6.5, "Pallavi à deux")]
TABLES = [
    "1.5\t3.25\tgmpdp\n4\t6.5\tPallavi à deux\n",
    "1.5\t3.25\tgmpdp\n\\\t100.0\t900.0\n4\t6.5\tPallavi à deux\n",
    "1.5 3.25 gmpdp\n\n4 6.5 Pallavi à deux",
    "1.5\t1\t1.75\tgmpdp\n4.0\t2\t2.5\tPallavi à deux\n",
    "1.5,1,1.75,gmpdp\n4.0,1,2.5,Pallavi à deux\n",
    "My notes, 2019\nSTART;End;Label\n1,5;3,25;gmpdp\n;;\n4;6,5;Pallavi à deux\n",
    'label,duration,onset\ngmpdp,1.75,1.5\n"Pallavi à deux",2.5,4\n',
    "start_ms,end_ms,text\n1500,3250,gmpdp\n4000,6500,Pallavi à deux\n",
    "a\t\t00:00:01.500\t00:00:03.250\tgmpdp\na\t\t00:00:04.000\t00:00:06.500\tPallavi à deux\n",
    "a\t\t1500\t3250\t1750\tgmpdp\na\t\t4000\t6500\t2500\tPallavi à deux\n",
    "tmin\ttier\ttext\ttmax\n1.5\ta\tgmpdp\t3.25\n4\ta\tPallavi à deux\t6.5\n",
]
TONICS = [
    "asha: 146.8\nRavi Rao: 220 # new\n",
    '{"asha": 146.8, "Ravi Rao": {"tonic": 220}}',
    "asha\t146.8\nnobody\t\nRavi Rao\t220\n",
    "Tonics\nSinger;Year;Tonic (Hz)\nasha;1990;146,8\nRavi Rao;2001;220\n",
]


def spans(text):
    return [one[:3] for one in parse_annotations(text, Path("marks"))]


@pytest.mark.parametrize("text", TABLES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_tables_of_annotations(text, encoding, tmp_path):
    assert spans(text) == MARKED
    (tmp_path / "a.txt").write_text(text, encoding, newline="\r\n")
    report = inspect_file(tmp_path / "a.txt")
    assert [report[key] for key in ("kind", "count", "first_end")] == ["annotation", 2, 3.25]


@pytest.mark.parametrize("form", ["long_textgrid", "short_textgrid", "eaf"])
def test_files_that_other_libraries_wrote(form, tmp_path):
    file, tiers = tmp_path / "marks", {"Phrases": MARKED, "talk": [(0, 1, 'a "b" 2 !')]}
    if form == "eaf":
        document = Eaf()
        for tier, marks in tiers.items():
            document.add_tier(tier)
            for start, end, label in marks:
                document.add_annotation(tier, int(start * 1000), int(end * 1000), label)
        document.to_file(file)
    else:
        grid = textgrid.Textgrid()
        for tier, marks in tiers.items():
            grid.addTier(textgrid.IntervalTier(tier, marks, 0, 9))
        grid.save(str(file), form, includeBlankSpaces=True)
    assert spans(file.read_text("utf-8")) == MARKED + tiers["talk"]
    assert "input.tier" in inspect_file(file)["warnings"][0]
    assert inspect_file(file, settings={"input.tier": "phrases"})["count"] == 2
    with pytest.raises(InputError, match="its tiers are Phrases, talk"):
        inspect_file(file, settings={"input.tier": "words"})
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    with pytest.raises(InputError, match="cut short"):
        inspect_file(file)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("10\t2\ta\n20\t3\tb\n", "line 1 ends before it starts.*duration"),
        ("1.5\t2\ta\n3.5\n", "line 2 lacks a start or an end"),
        ("start,end\n1,soon\n", "line 2 has 'soon' for its end"),
        ("start,end\n#REF!,2\n", "line 2 has '#REF!' for its start"),
        ("n/a\t2.5\ta\n3.5\t4.5\tb\n", "line 1 lacks a start or an end"),
        ("1 1e9 a\n", "is not a stretch"),
        ("only words\n", "no rows with times"),
    ],
)
def test_bad_annotations_are_named_with_their_cause(text, cause):
    with pytest.raises(InputError, match=f"marks: .*{cause}"):
        spans(text)


def test_solos_are_known_by_their_labels():
    solos = ["Tani āvartana", "thani", "TANI 2", "Mridangam solo"]
    labels = [*solos, "Tānam", "non-tani", "Multani", "Violin solo"]
    assert [one.label for one in named_solos(Interval(0, 1, label) for label in labels)] == solos


@pytest.mark.parametrize(
    "text", ["146.8", "146,8 Hz\n\n", "tonic\n1.468e+02\n", '{"tonic": 146.8}']
)
def test_one_tonic(text, tmp_path):
    (tmp_path / "a.txt").write_text(text, "utf-16")
    report = inspect_file(tmp_path / "a.txt")
    assert (report["kind"], report["tonic_hz"], report["count"]) == ("tonic", 146.8, 1)


@pytest.mark.parametrize("text", TONICS)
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


def test_a_stray_byte_does_not_spoil_the_rest(tmp_path):
    (tmp_path / "a.lab").write_bytes("1 2 Rāga Tōdi ".encode() + "é".encode("cp1252"))
    assert inspect_file(tmp_path / "a.lab")["first_label"] == "Rāga Tōdi é"


def test_mangled_files_are_read_or_refused(tmp_path):
    rng, count = np.random.default_rng(0), 0
    for text in [*TABLES, *TONICS] * 40:
        content = bytearray(text.encode())
        for at in rng.integers(0, len(content), rng.integers(1, 5)):
            content[at] = rng.choice(list(b'\t\n ,;:."#-e0{\\\xff'))
        for name in ("a.txt", "a.tonic", "a.tani"):
            (tmp_path / name).write_bytes(content[: rng.choice([len(content), at])])
            with contextlib.suppress(InputError):
                count += bool(inspect_file(tmp_path / name))
    assert 200 < count < 1600

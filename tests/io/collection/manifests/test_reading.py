"""These tests read manifests, clean and as people save them."""

import pytest

from melodask import InputError
from melodask.io.text.times import OPEN_END
from tests.io.samples import (
    ENCODINGS,
    MANIFEST,
    PITCH,
    as_workbook,
    save_and_load,
    save_and_read_manifest,
)


@pytest.mark.parametrize(
    "content",
    [
        *(MANIFEST.encode(encoding) for encoding in ENCODINGS),
        MANIFEST.replace("\n", "\r\n"),
        MANIFEST.replace("\n", ",,\n,,,,\n"),
        MANIFEST.replace("id,pitch,tonic_hz,raga", " ID , Pitch,Tonic (Hz),RAGA "),
        MANIFEST.replace("200", "200 Hz"),
        "My recordings\n\n" + MANIFEST,
        "sep=;\nid;pitch;tonic_hz;raga;Year\nb;b.tsv;146,5;Tōdi, slow;1990\na;a.tsv;200\n",
        "id\tpitch\ttonic_hz\traga\tYear\nb\tb.tsv\t146.5\tTōdi, slow\t1990\na\ta.tsv\t200\t\t\n",
    ],
)
def test_manifests_as_people_save_them(tmp_path, content):
    first, second = save_and_read_manifest(tmp_path, content)
    assert (first.id, first.pitch_file, first.tonic_hz, first.problem) == (
        "a",
        tmp_path / "a.tsv",
        200,
        None,
    )
    assert (second.tonic_hz, second.metadata) == (146.5, {"raga": "Tōdi, slow", "Year": "1990"})


def test_paths_from_windows_and_macs(tmp_path):
    file = tmp_path / "pitch" / "ra\u0304ga.tsv"
    file.parent.mkdir()
    file.touch()
    (recording,) = save_and_read_manifest(
        tmp_path, "id,pitch,tonic_hz\na,pitch\\r\u0101ga.tsv,150\n"
    )
    assert recording.pitch_file.samefile(file)


@pytest.mark.parametrize("tonic", ["H#", "3.5", "0", "-150", "nan", "inf"])
def test_a_bad_tonic_is_that_recordings_problem(tmp_path, tonic):
    first, second = save_and_read_manifest(tmp_path, MANIFEST.replace("146.5", tonic))
    assert first.problem is None
    assert "m.csv: line 2" in second.problem
    assert "tonic" in second.problem


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no header"),
        ("name,file\na,b\n", "no header"),
        ("id,pitch\n", "no recordings"),
        (MANIFEST + "a,c.tsv,1\n", "lines 3 and 4 share id 'a'"),
        (MANIFEST + ",c.tsv,1\n", "line 4 has no id"),
        (MANIFEST + "c,c.tsv,146,5,x,y\n", "line 4 has more cells"),
        (MANIFEST + 'c,c.tsv,1,"open\nd,d.tsv,1\n', "line 4 has a misplaced quote"),
        ("id,pitch,Pitch\na,b,c\n", "two columns named 'pitch'"),
    ],
)
def test_a_bad_manifest_is_named_with_its_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"m.csv: .*{cause}"):
        save_and_read_manifest(tmp_path, content)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("manifest.tsv", "id\tpitch\ttonic_hz\n7\ta.tsv\t150\n"),
        ("Manifest.txt", "id;pitch;tonic_hz\n7;a.tsv;150\n"),
        (
            "manifest.xlsx",
            as_workbook(
                about=[["By me"]], music=[[], ["id", "pitch", "tonic_hz"], [7, "a.tsv", 150.0]]
            ),
        ),
        ("manifest.csv", "S.No,Recording,Pitch file,Tonic\n1,7,a.tsv,150\n"),
        ("manifest.csv", "# id,file,Shruti (Hz)\n7,a.tsv,150\n"),
        ("manifest.csv", "id,pitch,tonic_hz,adhara sruti\n7,a.tsv,,150\n"),
        ("manifest.csv", "id,pitch,kattai,Sa (Hz)\n7,a.tsv,2,150\n"),
    ],
    ids=range(7),
)
def test_a_folders_manifest_in_other_forms_and_words(tmp_path, name, content):
    (found,) = save_and_load(tmp_path, {name: content, "a.tsv": PITCH}).values()
    assert (found.id, found.pitch_file, found.tonic_hz) == ("7", tmp_path / "a.tsv", 150)


def test_a_column_that_is_understood_by_another_name_is_still_kept(tmp_path):
    (found,) = save_and_read_manifest(tmp_path, "id,pitch,Sruti,Ragam\na,a.tsv,1.5,todi\n")
    assert (found.tonic_hz, found.tonic_lacks_octave) == (138.59, True)
    assert found.metadata == {"Sruti": "1.5", "Ragam": "todi", "raga": "todi"}


def test_beside_audio_a_pitch_of_c_sharp_is_the_tonic(tmp_path):
    (found,) = save_and_read_manifest(tmp_path, "id,audio,pitch\na,a.wav,C#\n")
    assert (found.pitch_file, found.tonic_hz) == (None, 138.59)


@pytest.mark.parametrize("typed", ["kacc\u0113ri/t\u014ddi.tsv", "KACCE\u0304RI\\to\u0304di.TSV"])
def test_a_path_whose_parts_have_their_accents_in_different_forms(tmp_path, typed):
    files = {"kacc\u0113ri/to\u0304di.tsv": PITCH, "manifest.csv": f"id,pitch\na,{typed}\n"}
    assert save_and_load(tmp_path, files)["a"].pitch_file.read_text() == PITCH


@pytest.mark.parametrize(
    ("header", "cells", "solos"),
    [
        ("tani", "12:30-18:05", [(750, 1085)]),
        ("tani", "6.5-11.25", [(6.5, 11.25)]),
        ("Tani avartanam", '"1:00 to 2:00, 3:00-4:00"', [(60, 120), (180, 240)]),
        ("tani (min)", "12-18.5", [(720, 1110)]),
        ("tani", "12:30", [(750, OPEN_END)]),
        ("tani_start,tani_end", "12:30,1085", [(750, 1085)]),
        *(("tani", note, None) for note in ("yes", "1", "no.")),
    ],
)
def test_solos_in_a_manifest(tmp_path, header, cells, solos):
    (found,) = save_and_read_manifest(tmp_path, f"id,pitch,{header}\na,a.tsv,{cells}\n")
    assert (found.solos, found.problem, found.tani_file) == (solos, None, None)


def test_a_solo_that_ends_before_it_starts_is_that_recordings_problem(tmp_path):
    (found,) = save_and_read_manifest(tmp_path, "id,pitch,tani\na,a.tsv,18:05-12:30\n")
    assert "line 2 has a solo that ends before it starts" in found.problem

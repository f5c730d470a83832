"""These tests read manifests, clean and as people save them."""

import pytest

from melodask import InputError
from tests.io.samples import ENCODINGS, MANIFEST, save_and_read_manifest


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


@pytest.mark.parametrize("tonic", ["C#", "0", "-150", "nan", "inf"])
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

"""Manifests and pitch files, clean and as people save them."""

import contextlib
import gzip
from pathlib import Path

import numpy as np
import pytest

from melodask import InputError
from melodask.io.collection.manifest import read_manifest
from melodask.io.formats.pitch import parse_pitch
from melodask.io.text.reading import read_bytes
from melodask.settings import InputSettings

PITCH = "0.00\t0\n0.01\t220.5\n0.02\t221.25\n0.03\t0\n"
MANIFEST = 'id,pitch,tonic_hz,raga,Year\nb,b.tsv,146.5,"Tōdi, slow",1990\na,a.tsv,200,,\n'
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


def pitch(content, **settings):
    content = content.encode() if isinstance(content, str) else content
    return parse_pitch(content, Path("song.txt"), InputSettings(**settings)).track


def manifest(folder, content):
    (folder / "m.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_manifest(folder / "m.csv")


@pytest.mark.parametrize(
    "content",
    [
        *(PITCH.encode(encoding) for encoding in ENCODINGS),
        *(
            PITCH.replace("\t", separator)
            for separator in (",", ", ", ";", " ", "   ", "|", "\t\t")
        ),
        *(PITCH.replace("\t", separator).replace(".", ",") for separator in (";", "\t")),
        *(PITCH.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\t\n", "\n\t\n")),
        *(PITCH.replace("\t0\n", f"\t{mark}\n") for mark in ("", "NaN", "-220", "--undefined--")),
        PITCH.replace("\t", " ").replace(".", ","),
        gzip.compress(PITCH.encode(), mtime=0),
        PITCH.strip(),
        PITCH.replace("0.00", "\uff10\uff0e\uff10"),
        "Song 2\n" + PITCH.replace("\t", " "),
        "f0,time,conf\nHz,s,\n0,0,1\n220.5,0.01,1\n221.25,0.02,1\n0,0.03,1\n",
        "# made by hand\n" + PITCH,
        "2019 concert, second song\n\nTime\tPitch (Hz)\n" + PITCH,
        "f0,time\n0,0\n220.5,0.01\n221.25,0.02\n0,0.03\n",
        ",time,frequency\n0,0,0\n1,0.01,220.5\n2,0.02,221.25\n3,0.03,0\n",
        '"0","0"\n"0,01","220,5"\n"0,02","221,25"\n"0,03","0"\n',
        "time,frequency,confidence\n0,99,.1\n.01,220.5,.5\n.02,221.25,.9\n.03,99,.49\n",
    ],
)
def test_pitch_files_as_people_save_them(content):
    track = pitch(content)
    assert list(track.seconds) == [0, 0.01, 0.02, 0.03]
    np.testing.assert_array_equal(track.hertz(100), [np.nan, 220.5, 221.25, np.nan])


def test_hop_and_unit_settings():
    track = pitch("0\n-1200\n1200\n", hop=0.02, unit="cents")
    assert list(track.seconds) == [0, 0.02, 0.04]
    assert list(track.hertz(200)) == [200, 100, 400]
    assert list(pitch("time,cents\n0,0\n0.01,1200\n").hertz(200)) == [200, 400]
    assert list(pitch("time,hz\n0,80\n0.01,90\n", unit="cents").hertz(200)) == [80, 90]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("just words\n", "no rows of numbers"),
        (bytes(range(256)), "not a text file"),
        (gzip.compress(PITCH.encode() * 50, mtime=0)[:-12], "cut short"),
        (PITCH + "0.04\toops\n", "line 5 is not numbers"),
        ("0.00\t2x0\n" + PITCH, "line 1 is not numbers"),
        ("n/a\t200\n" + PITCH, "line 1 is not numbers"),
        (PITCH + "0.04", "line 5 has 1 values"),
        (PITCH + "0.01\t200\n", "time goes back from 0.03 to 0.01"),
        (PITCH + "\t200\n", "frame 5 has no time"),
        (PITCH + "1e12\t200\n", "outside 0 to 24 hours"),
        (PITCH + "0.04\t1e300\n", "is no pitch"),
        ("0\t200\n10\t200\n20\t200\n", "must be in seconds"),
        ("0\t200\n", "only one frame"),
        ("200\n201\n", "input.hop"),
        ("0,200,300\n0.01,201,299\n", "3 columns .* input.columns"),
    ],
)
def test_a_bad_pitch_file_is_named_with_its_cause(content, cause):
    with pytest.raises(InputError, match=f"song.txt: .*{cause}"):
        pitch(content)


def test_a_huge_gzip_is_refused(monkeypatch):
    monkeypatch.setattr("melodask.io.text.reading.LARGEST_FILE_BYTES", 2**20)
    with pytest.raises(InputError, match="limit of 1 MiB"):
        pitch(gzip.compress(b"0" * 2**21))


def test_a_folder_is_not_a_file(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_bytes(tmp_path)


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
    a, b = manifest(tmp_path, content)
    assert (a.id, a.pitch_file, a.tonic_hz, a.problem) == ("a", tmp_path / "a.tsv", 200, None)
    assert (b.tonic_hz, b.metadata) == (146.5, {"raga": "Tōdi, slow", "Year": "1990"})


def test_a_legacy_code_page_is_read_with_a_warning(tmp_path, caplog):
    (recording,) = manifest(tmp_path, "id,pitch,tonic_hz\nSerrà,a,1\n".encode("cp1252"))
    assert recording.id == "Serrà"
    assert "Windows-1252" in caplog.text


def test_paths_from_windows_and_macs(tmp_path):
    file = tmp_path / "pitch" / "ra\u0304ga.tsv"
    file.parent.mkdir()
    file.touch()
    (recording,) = manifest(tmp_path, "id,pitch,tonic_hz\na,pitch\\r\u0101ga.tsv,150\n")
    assert recording.pitch_file.samefile(file)


@pytest.mark.parametrize("tonic", ["C#", "0", "-150", "nan", "inf"])
def test_a_bad_tonic_is_that_recordings_problem(tmp_path, tonic):
    a, b = manifest(tmp_path, MANIFEST.replace("146.5", tonic))
    assert a.problem is None
    assert "m.csv: line 2" in b.problem
    assert "tonic" in b.problem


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
        manifest(tmp_path, content)


def test_mangled_files_are_read_or_refused_but_never_crash(tmp_path):
    rng, read = np.random.default_rng(0), 0
    for _ in range(600):
        for text, reader in ((PITCH, pitch), (MANIFEST, lambda data: manifest(tmp_path, data))):
            content = bytearray(text.encode())
            for at in rng.integers(0, len(content), rng.integers(1, 4)):
                content[at] = rng.choice(list(b'\t\n ,;|."#-e0\0\xff'))
            with contextlib.suppress(InputError):
                read += bool(reader(bytes(content)))
    assert 100 < read < 1100

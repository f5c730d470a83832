"""These tests check that every file of a source is used for what it is, or named with a reason."""

import json

import numpy as np
import pytest

from melodask import InputError
from melodask.io.collection.account_summary import summarise_account
from melodask.io.collection.source import load_job
from tests.io.formats.test_pitch import numpy_bytes
from tests.io.samples import PITCH, TRACK, as_workbook, save_and_load, save_files

BEATS = 0.25 + 0.48 * np.arange(40)
NOT_PITCH = {
    "beats.csv": "".join(f"{time:.2f},{k % 8 + 1}\n" for k, time in enumerate(BEATS)),
    "bars.txt": "".join(f"{time:.2f}\t{k // 8 + 1}.{k % 8 + 1}\n" for k, time in enumerate(BEATS)),
    "ms.csv": "".join(f"{time * 1000:.0f},{k % 8 + 1}\n" for k, time in enumerate(BEATS)),
    "cycles.csv": "".join(f"{4.0 * k},{k + 1}\n" for k in range(60)),
    "header.csv": "time,beat\n" + "".join(f"{time:.2f},{k % 8}\n" for k, time in enumerate(BEATS)),
    "tempo.csv": "".join(f"{time:.2f},{120 + k % 3}\n" for k, time in enumerate(BEATS)),
    "loudness.csv": "time,rms\n" + "".join(f"{k / 100},{k % 9 / 10}\n" for k in range(99)),
    "level.csv": "time,level\n" + "".join(f"{k / 100},{-k % 40 - 45}\n" for k in range(99)),
    "info.json": json.dumps(
        {"title": "x", "formats": [{"id": k, "note": "y" * 99} for k in range(999)]}
    ),
    "mfcc.npy": numpy_bytes(np.save, np.ones((20, 900))),
    "onsets.npy": numpy_bytes(np.save, BEATS),
    "marks.json": json.dumps({"beats": BEATS.tolist()}),
    "peaks.json": json.dumps({"sample_rate": 44100, "peaks": [k % 90 - 40 for k in range(40_000)]}),
    "list.json": json.dumps([{"url": "x", "views": k} for k in range(50)]),
    "pairs.json": json.dumps([[time, k % 8 + 1] for k, time in enumerate(BEATS)]),
}
ODD_FILES = {
    **NOT_PITCH,
    **dict.fromkeys(["a.tsv", "a.f0.csv", "b.tsv", "live/c.tsv", "pitch/d.csv", "._a.tsv"], PITCH),
    **dict.fromkeys(["a.wav", "a.mov", "b.mp3", "e/vocals.wav", "e/drums.wav", "cover.jpg"], "1"),
    **dict.fromkeys(["a.tonic", "a.tonicFine", "b.ctonic.txt", "lost.tonic", "tonic.txt"], "150"),
    **dict.fromkeys(
        ["a.tani", "a.taniSegKNN", "a.lab", "lost.lab", "b.tani.lab", "tani.txt"], "1 2"
    ),
    **dict.fromkeys(["a.json", "b.json", "lost.json"], '{"raga": "todi", "tonic": 200}'),
    **dict.fromkeys(["README.md", "notes.txt", "b.txt", "b.lab", "b.tani", "tonics.docx"], "words"),
    **dict.fromkeys(["a.multitrack-vocal.mp3", "z.multitrack-violin.mp3", "empty.csv", "b.f0"], ""),
    "tonics.csv": "recording,tonic\na,150\nb,low\nx,200\n",
    "metadata.csv": "id,raga\nb,todi\n",
    "tani.csv": "recording,start,end\na,1,2\nb,3,4\n",
    "phrases.csv": "recording,start,end\n",
    "live/manifest.csv": "id,pitch\nc,c.tsv\n",
    "labels/a.srt": "1\n00:00:01,000 --> 00:00:02,000\nsa\n",
}


def entries_of(root, files, source="", kind="file"):
    save_files(root, files)
    return [entry for entry in load_job(root / source, {}).account.entries if entry.kind == kind]


@pytest.mark.parametrize("manifest", ["", "id,pitch,audio\nx,a.tsv,a.wav\nb,,b.mp3\n"])
def test_every_file_is_used_or_has_a_reason(tmp_path, manifest):
    rng = np.random.default_rng(0)
    for trial in range(30):
        files = {name: ODD_FILES[name] for name in ODD_FILES if rng.random() < 0.4}
        files |= {"a.tsv": PITCH, "a.wav": "1", "b.mp3": "2"}
        files |= {"manifest.csv": manifest} if manifest else {}
        entries = entries_of(tmp_path / str(trial), files)
        assert sorted(entry.file for entry in entries) == sorted(files)
        for entry in entries:
            assert entry.role if entry.status == "used" else entry.reason, entry


@pytest.mark.parametrize("name", NOT_PITCH)
def test_other_numbers_beside_audio_are_not_mined_in_its_place(tmp_path, name):
    companion = "song." + name.partition(".")[2]
    files = {"song.mp3": "sound", companion: NOT_PITCH[name], name: NOT_PITCH[name]}
    recordings = save_and_load(tmp_path, files)
    assert {name: found.file.name for name, found in recordings.items()} == {"song": "song.mp3"}


def test_large_json_is_pitch_if_it_is(tmp_path):
    times, hertz = np.arange(20_000) / 100, 200.0 + np.arange(20_000) % 9
    forms = [
        {"about": "x" * 70_000, "time": times.tolist(), "f0": hertz.tolist()},
        [{"time": time, "pitch": value} for time, value in zip(times, hertz, strict=True)],
        np.column_stack([times, hertz]).tolist(),
    ]
    files = {f"{k}.json": json.dumps(form) for k, form in enumerate(forms)}
    assert list(save_and_load(tmp_path, files)) == ["0", "1", "2"]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (
            "htdemucs/a/vocals htdemucs/a/drums htdemucs/a/bass htdemucs/a/other",
            {"a": "htdemucs/a/vocals"},
        ),
        (
            "out/a/vocals out/a/accompaniment out/b/vocals out/b/accompaniment",
            {"out/a": "out/a/vocals", "out/b": "out/b/vocals"},
        ),
        (
            "a separated/mdx_extra/a/vocals separated/mdx_extra/a/no_vocals b",
            {"a": "separated/mdx_extra/a/vocals", "b": "b"},
        ),
        ("live/a output/a/vocals output/a/accompaniment", {"live/a": "output/a/vocals"}),
        ("a_(Vocals) a_(Instrumental)", {"a": "a_(Vocals)"}),
        ("a_vocals a_no_vocals", {"a": "a_vocals"}),
        ("a/accompaniment b", {"b": "b"}),
        (
            "todi_vocal todi_instrumental guitar/vocals",
            {n: n for n in ("todi_vocal", "todi_instrumental", "guitar/vocals")},
        ),
    ],
)
def test_of_separated_stems_the_vocal_one_is_mined(tmp_path, names, expected):
    recordings = save_and_load(tmp_path, {f"{name}.wav": "1" for name in names.split()})
    assert {n: found.file for n, found in recordings.items()} == {
        name: tmp_path / f"{file}.wav" for name, file in expected.items()
    }


def test_a_vocal_stem_has_its_songs_tonic(tmp_path):
    files = dict.fromkeys(["a.mp3", "htdemucs/a/vocals.wav", "htdemucs/a/no_vocals.wav"], "1")
    (found,) = save_and_load(tmp_path, files | {"a.tonic": "150"}).values()
    assert (found.file.name, found.tonic_hz, found.metadata["title"]) == ("vocals.wav", 150, "a")


def test_a_video_is_a_recording_unless_its_sound_track_is_beside_it(tmp_path):
    files = dict.fromkeys(["a.mov", "a.wav", "b.MKV", "Sri.Ra.mp3"], "1") | {
        "page.ts": "let a = 1;"
    }
    recordings = save_and_load(tmp_path, files)
    assert {n: found.file.name for n, found in recordings.items()} == {
        "Sri.Ra": "Sri.Ra.mp3",
        "a": "a.wav",
        "b": "b.MKV",
    }


def test_more_names_of_companions(tmp_path):
    cue = "WEBVTT\n\n00:01.000 --> 00:02.000\nsa\n"
    files = {"a.tsv": PITCH, "a.tani.lab": "5 9", "a.phrases.lab": "1 3 sa", "a.ta.vtt": cue}
    (found,) = save_and_load(tmp_path, files).values()
    assert (found.solos, found.last_marks) == ([(5, 9)], {"a.phrases.lab": 3, "a.ta.vtt": 2})


def test_names_that_differ_only_in_the_form_of_an_accent_stay_two_recordings(tmp_path):
    recordings = save_and_load(tmp_path, {"t\u014ddi.wav": "1", "to\u0304di.wav": "2"})
    assert len({found.file for found in recordings.values()}) == 2


def test_a_recording_that_the_folders_manifest_lacks_is_warned_of(tmp_path, caplog):
    files = {"manifest.csv": "id,pitch\na,a.tsv\n", "a.tsv": PITCH, "new/b.tsv": PITCH}
    save_and_load(tmp_path, files, "manifest.csv")
    assert caplog.text == ""
    save_and_load(tmp_path, {})
    assert "b.tsv: is not in the manifest, so it was left out" in caplog.text


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.lab", "1 2 sa", "holds annotations, and is no manifest or recording"),
        ("manifest.xls", b"\xd0\xcf\x11\xe0" + bytes(99), "old Excel.*save it as"),
        (
            "list.xlsx",
            as_workbook(a=[["id", "pitch"], ["a", '=A2&".tsv"']]),
            "B2 has no saved value",
        ),
        ("list.xlsx", as_workbook(a=[["id", "pitch"]])[:900], "cut short"),
    ],
    ids=range(4),
)
def test_a_source_that_cannot_be_used_is_refused_for_its_true_cause(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        save_and_load(tmp_path, {name: content}, name)


def test_one_pitch_file_is_a_source(tmp_path):
    assert list(save_and_load(tmp_path, {"todi.tsv": TRACK}, "todi.tsv")) == ["todi"]


def test_the_summary_and_the_warnings_stay_short_for_a_large_source(tmp_path, caplog):
    rows = "".join(f"lost {k},1,2\n" for k in range(5000))
    files = {"manifest.csv": "id,pitch,Sruti (Hz),year\na,a.tsv,150,1990\n", "a.tsv": PITCH}
    files |= {"tani.csv": f"recording,start,end,by\na,1,2,me\n{rows}"}
    save_files(tmp_path, files | {f"{k}.jpg": "" for k in range(50)})
    entries = load_job(tmp_path, {}).account.entries
    assert sum(entry.kind == "row" for entry in entries) == 5000
    assert len(caplog.messages) == 3
    assert caplog.messages[-1].endswith("(and 4,997 more like it)")
    assert summarise_account(entries) == [
        "Files used: 1 pitch, 1 manifest, 1 tani",
        "Files left out: 50",
        "  0.jpg, 1.jpg, 10.jpg, ... (50): is no kind of file that melodask reads",
        "Columns of manifest.csv: id, pitch, Sruti (Hz) as tonic; only kept: year",
        "Columns of tani.csv: recording, start, end, by as label",
        "Rows left out: 5,000",
        "  'lost 0' in tani.csv, 'lost 1' in tani.csv, 'lost 2' in tani.csv, ... (5,000): "
        "matches no recording",
    ]

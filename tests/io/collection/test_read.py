"""These tests read folders as people have them, and as data sets are downloaded."""

import json

import pytest

from melodask import InputError
from tests.io.samples import save_and_load

PITCH = "".join(f"{k / 100}\t{200 + k % 7}\n" for k in range(50))


def test_a_plain_folder_pairs_each_recording_with_its_files(tmp_path, caplog):
    files = {
        "Tōdi 1.MP3": "sound",
        "To\u0304di 1.f0.csv": PITCH,
        "tōdi 1.tonic": "146,8",
        "Tōdi 1.tani": "30 40\n10 20\n15 25",
        "Tōdi 1.txt": "1.5\t3\tgmp\n",
        "live/Dr. Rao.flac": "sound",
        "live/Dr. Rao.sections.txt": "0 60 Pallavi\n60 90 Tani āvartana",
        "plain.tsv": PITCH,
        "plain.taniSegKNN": "",
        "._plain.tsv": "fork",
        "__MACOSX/live/x.mp3": "fork",
        "README.txt": "Recorded in 1990",
        "cover.jpg": "picture",
        "old run/zarr.json": "{}",
        "old run/x.tsv": PITCH,
    }
    todi, live, plain = save_and_load(tmp_path, files).values()
    assert (todi.id, live.id, plain.id) == ("Tōdi 1", "live/Dr. Rao", "plain")
    assert (todi.file.suffix, todi.audio_file.suffix, todi.tonic_hz) == (".csv", ".MP3", 146.8)
    assert (todi.solos, live.solos, plain.solos) == ([(10, 25), (30, 40)], [(60, 90)], [])
    assert todi.annotations["Tōdi 1.txt"][0][:3] == (1.5, 3, "gmp")
    assert caplog.text == ""
    assert (
        save_and_load(tmp_path, {}, **{"input.prefer": "audio"})["Tōdi 1"].file == todi.audio_file
    )


def test_folders_by_kind_and_tables_for_many(tmp_path):
    files = {
        "audio/asha_todi.wav": "sound",
        "audio/b.wav": "sound",
        "pitch/b.csv": PITCH,
        "tonics.yaml": "asha: 220\nb.wav: 140\n",
        "tani.csv": "recording,start,end\nb,5,9\n",
    }
    recordings = save_and_load(tmp_path, files)
    assert {
        name: (recording.file.suffix, recording.tonic_hz, recording.solos)
        for name, recording in recordings.items()
    } == {
        "asha_todi": (".wav", 220, None),
        "b": (".csv", 140, [(5, 9)]),
    }


def saraga_files(folder, stem, mix=".mp3.mp3", **metadata):
    endings = {
        mix: "sound",
        ".multitrack-vocal.mp3": "sound",
        ".multitrack-mridangam-left.mp3": "sound",
        ".pitch.txt": PITCH,
        ".pitch-vocal.txt": PITCH,
        ".ctonic.txt": "147.5\n",
        ".mphrases-manual.txt": "10.1\t1\t2.5\tndp\n",
        ".sections-manual-p.txt": "0.075\t1\t92.4\tPallavi\n",
        ".sama-manual.txt": "1.5\n3.0\n",
        ".bpm-manual.txt": "80,0.1,90\n",
        ".tempo-manual.txt": "80,80,1,8,4\n",
        ".json": json.dumps(metadata),
    }
    return {f"saraga1.5_carnatic/{folder}/{stem}{end}": text for end, text in endings.items()}


def test_saraga(tmp_path, caplog):
    artists = [{"artist": {"name": "B"}, "lead": False}, {"artist": {"name": "Asha"}, "lead": True}]
    files = saraga_files(
        "Live by Asha/Sri R. V", "Sri R. V", raaga=[{"name": "Tōdi"}], artists=artists
    )
    files |= saraga_files(
        "Vol. 2 by Ravi/Sri R. V", "Ravi - Sri R. V", ".mp3", raags=[{"name": "Yaman"}]
    )
    first, second = save_and_load(tmp_path, files, "saraga1.5_carnatic").values()
    assert (first.id, second.id) == ("Live by Asha/Sri R. V", "Vol. 2 by Ravi/Sri R. V")
    for recording, raga, artist in ((first, "Tōdi", "Asha"), (second, "Yaman", "Ravi")):
        assert [recording.metadata[key] for key in ("raga", "artist", "title")] == [
            raga,
            artist,
            "Sri R. V",
        ]
        assert recording.file.name.endswith("V.pitch.txt")
        assert (recording.tonic_hz, len(recording.annotations)) == (147.5, 2)
    assert caplog.text == ""
    cleaned = save_and_load(tmp_path, {}, "saraga1.5_carnatic", **{"input.prefer": "cleaned"})
    assert cleaned[first.id].file.name.endswith("pitch-vocal.txt")


def test_any_file_of_saraga_may_be_missing_or_empty(tmp_path):
    files = saraga_files("Live by Asha/Song", "Song")
    for number, name in enumerate(files):
        without = {other: text for other, text in files.items() if other != name}
        for kind, changed in (("missing", without), ("empty", without | {name: ""})):
            (recording,) = save_and_load(tmp_path / f"{kind}{number}", changed).values()
            assert (recording.problem, recording.metadata["artist"]) == (None, "Asha")
            assert recording.file.read_text() == PITCH


@pytest.mark.parametrize("index", ["json", "txt"])
@pytest.mark.parametrize("source", ["", "RagaDataset/Carnatic", "RagaDataset/Carnatic/features"])
@pytest.mark.parametrize("tail", ["Album/Song/Song", "Album/Song_m1"])
def test_the_compmusic_raga_dataset(tmp_path, caplog, index, source, tail):
    audio = f"RagaDataset/Carnatic/audio/r1/Asha/{tail}"
    info = {
        "path_mbid_ragaid.json": json.dumps({"m1": {"path": audio, "mbid": "m1", "ragaid": "r1"}}),
        "path_mbid_ragaid.txt": f"{audio}\tm1\tr1\n",
        "ragaId_to_ragaName_mapping.json": json.dumps({"r1": "Tōdi"}),
        "ragaId_to_ragaName_mapping.txt": "r1\tTōdi\n",
    }
    features = {".pitch": PITCH, ".pitchSilIntrpPP": PITCH, ".tonic": "147", ".tonicFine": "146.5"}
    features |= {".flatSegNyas": "1.0\t2.0\n", ".taniSegKNN": "0\t15.9\n"}
    files = {f"RagaDataset/Carnatic/_info_/{n}": t for n, t in info.items() if n.endswith(index)}
    files |= {audio.replace("audio", "features") + end: text for end, text in features.items()}
    (recording,) = save_and_load(tmp_path, files | {audio + ".mp3": "sound"}, source).values()
    assert (recording.file.suffix, recording.tonic_hz, recording.solos) == (
        ".pitch",
        146.5,
        [(0, 15.9)],
    )
    expected = {"raga": "Tōdi", "artist": "Asha", "title": "Song", "concert": "Album", "mbid": "m1"}
    assert (recording.metadata, caplog.text) == (expected | {"tradition": "carnatic"}, "")


def test_no_recording_is_lost_in_silence(tmp_path, caplog):
    files = {"a.wav": "1", "a.mp3": "2", "b.multitrack-violin.mp3": "3", "c.csv": "words"}
    assert list(save_and_load(tmp_path, files)) == ["a.mp3", "a.wav"]
    assert "violin.mp3: is one track of a mix" in caplog.text
    assert "c.csv: holds no rows of numbers, so it was left out" in caplog.text


def test_a_broken_segment_file_fails_its_recording(tmp_path):
    recordings = save_and_load(tmp_path, {"a.wav": "1", "a.tani": "9 3", "b.wav": "2"})
    assert "a.tani: line 1 ends before it starts" in recordings["a"].problem
    assert recordings["b"].problem is None


def test_a_manifest_wins_and_takes_neighbours(tmp_path):
    files = {"a.tsv": PITCH, "a.tonic": "100", "b.wav": "1", "b.tonic": "120", "c.wav": "2"}
    files["Manifest.csv"] = "id,pitch,audio,tonic_hz,tani\nx,a.tsv,,150,solo.txt\ny,,b.wav,,\n"
    x, y = save_and_load(tmp_path, files | {"solo.txt": "1 2"}).values()
    assert (x.tonic_hz, x.solos, y.tonic_hz, y.solos) == (150, [(1, 2)], 120, None)


def test_one_file_is_a_save_and_load(tmp_path):
    assert save_and_load(tmp_path, {"a.wav": "1", "a.tonic": "99"}, "a.wav")["a"].tonic_hz == 99


def test_a_folder_that_links_to_itself_is_read_once(tmp_path):
    (tmp_path / "again").symlink_to(tmp_path)
    with pytest.raises(InputError, match="holds no audio"):
        save_and_load(tmp_path, {})
    assert list(save_and_load(tmp_path, {"a.wav": "1"})) == ["a"]

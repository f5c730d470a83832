"""These tests run jobs on a folder of audio with no manifest, and with a solo."""

import shutil

import numpy as np
import pytest

import melodask
from tests.support import sounds
from tests.support.runs import kinds_of, recordings_by_id, write_times, written_since


@pytest.fixture(scope="module")
def _audio_folder(run_small_job, tmp_path_factory):
    folder = tmp_path_factory.mktemp("concert")
    (folder / "music").mkdir()
    song = sounds.sing(sounds.glide(16), 200)
    parts = np.concatenate([song[: len(song) // 2], sounds.drum(14), song[len(song) // 2 :]])
    sounds.write(folder / "music/Tōdi 1.flac", parts, "flac", 48_000, "stereo")
    run_small_job(folder / "music", folder / "run", {"candidates.drop_flat": False})
    return folder


@pytest.fixture
def audio_copy(_audio_folder, tmp_path):
    """This fixture is a private folder with a song and its solo in `music`, and their `run`."""
    shutil.copytree(_audio_folder, tmp_path, dirs_exist_ok=True)
    return tmp_path


def solos(run):
    """This function returns a run's solos, each as [start, end, source]."""
    return run.table("tani")[["start", "end", "source"]].to_numpy().tolist()


def test_audio_is_mined_with_its_tonic_and_without_its_solo(audio_copy):
    run = melodask.open_run(audio_copy / "run")
    assert run.status()["complete"]
    row = recordings_by_id(run).loc["Tōdi 1"]
    assert (row.tonic_source, row.duration) == ("audio", pytest.approx(30, abs=0.01))
    assert row.tonic_hz == pytest.approx(200, rel=0.01)
    assert solos(run) == [[8, 22, "detected"]]
    contour = run.table("contours")
    assert not contour["time"].between(8.01, 21.99).any()
    later = contour[contour["time"] > 22]
    true_hz = np.interp(later["time"] - 14, np.arange(1600) * sounds.HOP_SECONDS, sounds.glide(16))
    assert np.median(np.abs(later["cents"] - 1200 * np.log2(true_hz / row.tonic_hz))) < 10
    assert len(run.table("matches"))


def test_no_change_of_settings_or_names_extracts_the_pitch_again(audio_copy, run_small_job):
    music, before = audio_copy / "music", write_times(audio_copy / "run")

    def rerun(settings=None):
        return run_small_job(music, audio_copy / "run", settings, until="candidates")

    assert solos(rerun({"tani.remove": False, "contour.rate_hz": 100, "input.hop": 0.01})) == []
    assert solos(rerun({"tani.shortest_seconds": 60, "input.unit": "cents"})) == []
    (music / "Tōdi 1.flac").rename(music / "a.flac")
    (music / "a.tonic").write_text("199")
    assert tuple(recordings_by_id(rerun()).loc["a", ["tonic_hz", "tonic_source"]]) == (199, "given")
    assert kinds_of(written_since(audio_copy / "run", before)) == {"candidates"}


@pytest.mark.parametrize(("segments", "expected"), [("1 3", [[1, 3, "given"]]), ("", [])])
def test_a_segment_file_wins(audio_copy, run_small_job, segments, expected):
    (audio_copy / "music/Tōdi 1.tani").write_text(segments)
    run = run_small_job(audio_copy / "music", audio_copy / "run", until="candidates")
    assert solos(run) == expected
    assert run.table("contours")["time"].between(1.01, 2.99).any() == (not expected)


@pytest.mark.slow
def test_bad_audio_fails_alone_or_warns(audio_copy, run_small_job, caplog):
    music = audio_copy / "music"
    (music / "empty.wav").touch()
    (music / "words.mp3").write_text("no sound here\n" * 50)
    sounds.write(music / "silent.wav", np.zeros(50_000))
    whole = sounds.write(music / "cut.wav", sounds.sing(sounds.glide(4), 200)).read_bytes()
    (music / "cut.wav").write_bytes(whole[: len(whole) // 2])
    rows = recordings_by_id(run_small_job(music, audio_copy / "run", until="candidates"))
    assert set(rows.index[rows["status"] == "ok"]) == {"Tōdi 1", "cut"}
    assert "empty.wav: is empty" in rows["error"]["empty"]
    assert "words.mp3: is not audio" in rows["error"]["words"]
    assert "silent.wav: is silent" in rows["error"]["silent"]
    assert "cut.wav: is truncated: only 2.0 s" in caplog.text


@pytest.mark.parametrize(
    ("cells", "settings", "expected"),
    [
        ("Hindustani,", {}, []),
        ("Hindustani,1-3", {}, [[1, 3, "given"]]),
        ("Hindustani,", {"tani.remove": True}, [[8, 22, "detected"]]),
        ("Carnatic music,", {"tradition": "hindustani"}, [[8, 22, "detected"]]),
        ("Carnatic,", {"tradition": "hindustani", "tani.remove": False}, []),
        (",", {"tradition": "hindustani"}, []),
    ],
)
def test_solos_follow_the_recordings_tradition(
    audio_copy, run_small_job, scheduler, cells, settings, expected
):
    manifest = audio_copy / "music/manifest.csv"
    manifest.write_text(f"id,audio,Tradition,tani\na,Tōdi 1.flac,{cells}\n", encoding="utf-8")
    run = run_small_job(manifest, audio_copy / "run", settings, until="candidates")
    assert solos(run) == expected
    assert solos(melodask.retry_run(run.path, scheduler=scheduler, progress=False)) == expected

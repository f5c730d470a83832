"""Jobs on folders with no manifest: audio, solos, tonics and duplicates."""

import json
import re
import shutil

import numpy as np
import pytest

import melodask
from melodask.melody.contour import Contour
from melodask.melody.duplicates import find_duplicates
from tests.support import samples, sounds
from tests.support.runs import kinds_of, write_times, written_since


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
    return run.table("tani")[["start", "end", "source"]].to_numpy().tolist()


def recordings_by_id(run):
    """This function returns a run's table of recordings, indexed by their ids."""
    return run.table("recordings").set_index("recording")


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


def write_alapana(path, tonic_hz):
    """This function writes a pitch file in which Sa and Pa are held, and other svaras oscillate."""
    rng = np.random.default_rng(0)
    svaras = rng.choice([-100, 0, 200, 400, 500, 700, 900, 1200], 80).repeat(50)
    cents = svaras + np.where(svaras % 1200 % 700, 70, 3) * np.sin(np.arange(4000) / 4)
    np.savetxt(path, np.column_stack([np.arange(4000) / 100, tonic_hz * 2 ** (cents / 1200)]))


def test_a_missing_tonic_is_estimated_and_marked(tmp_path, run_small_job, caplog):
    for tonic_hz in (125, 160, 215):
        write_alapana(tmp_path / f"{tonic_hz}.tsv", tonic_hz)
    rows = recordings_by_id(run_small_job(tmp_path, tmp_path / "run", until="candidates"))
    np.testing.assert_allclose(rows["tonic_hz"], rows.index.astype(int), rtol=0.005)
    assert set(rows["tonic_source"]) == {"estimated"}
    assert "recordings with no tonic: 3" in caplog.text


@pytest.mark.parametrize(("given", "fault"), [(75, "low"), (150, None), (300, "high")])
def test_a_tonic_in_the_wrong_octave_is_kept_unless_asked(
    tmp_path, run_small_job, caplog, given, fault
):
    write_alapana(tmp_path / "a.tsv", 150)
    (tmp_path / "a.tonic").write_text(str(given))
    row = recordings_by_id(run_small_job(tmp_path, tmp_path / "run", until="candidates")).loc["a"]
    assert (row.tonic_hz, row.tonic_source) == (given, "given")
    assert re.findall(r"a\.tsv: .* looks an octave (\w+)", caplog.text) == [fault] * bool(fault)
    run = run_small_job(
        tmp_path, tmp_path / "run", {"tonic.correct_octave": True}, until="candidates"
    )
    row = recordings_by_id(run).loc["a"]
    assert (row.tonic_hz, row.tonic_source) == (150, "corrected" if fault else "given")


def test_copies_and_excerpts_are_warned_of(tmp_path, run_small_job, caplog):
    samples.write_collection(tmp_path, count=3, seconds=40).unlink()
    shutil.copy(tmp_path / "r0.tsv", tmp_path / "same.tsv")
    excerpt = np.loadtxt(tmp_path / "r1.tsv")[900:3000]
    np.savetxt(tmp_path / "excerpt.csv", excerpt - [excerpt[0, 0], 0], delimiter=",")
    warnings = recordings_by_id(run_small_job(tmp_path, tmp_path / "run", until="candidates"))[
        "warnings"
    ].dropna()
    assert list(warnings.index) == ["r1", "same"]
    assert "same.tsv: is a duplicate of r0" in caplog.text
    assert "r1.tsv: looks like a duplicate of excerpt" in caplog.text


def test_a_noisy_copy_is_found_among_melodies_that_share_a_phrase():
    rng = np.random.default_rng(0)
    for _ in range(10):
        melodies, phrase = [samples.wander(rng, 4000) for _ in range(6)], samples.wander(rng, 400)
        for melody in melodies:
            melody[1000:1400] = phrase
        start, original = rng.integers(2000), rng.integers(6)
        melodies.append(melodies[original][start:] + rng.normal(1200, 3, 4000 - start))
        contours = [Contour(cents, np.arange(len(cents))) for cents in melodies]
        duplicates = find_duplicates(7, contours.__getitem__, 45)
        assert [duplicate[:2] for duplicate in duplicates] == [(original, 6)]


def test_inspect_prints_what_was_understood(tmp_path, run_command):
    (tmp_path / "a.txt").write_text("200\n0\n210,5\n" * 10)
    status, output, errors = run_command("inspect", tmp_path / "a.txt")
    assert (status, output) == (2, "")
    assert "input.hop" in errors
    report = json.loads(
        run_command("inspect", tmp_path / "a.txt", "--json", "--set=input.hop=0.01")[1]
    )
    assert (report["frames"], report["voiced_frames"], report["median_voiced"]) == (30, 20, 205.25)
    sounds.write(tmp_path / "a.ogg", sounds.sing(sounds.glide(1)), "libopus", 48_000, "stereo")
    status, output, _ = run_command("inspect", tmp_path / "a.ogg")
    assert status == 0
    assert {"audio", "opus", "48000"} <= set(output.split())

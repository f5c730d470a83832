"""These tests decode audio files of every format, whole and damaged."""

import contextlib
import os
import wave

import numpy as np
import pytest

from melodask import InputError, inspect_file
from melodask.audio import decoding
from melodask.audio.decoding import SAMPLE_RATE
from tests.support import sounds
from tests.support.sounds import FORMATS


def correlation(samples, song, start_seconds, end_seconds):
    """The result is the correlation of decoded samples with the song, between two whole seconds."""
    span = slice(start_seconds * SAMPLE_RATE, end_seconds * SAMPLE_RATE)
    return np.corrcoef(samples[span], song[span])[0, 1]


@pytest.mark.parametrize("name", FORMATS)
def test_an_excerpt_is_that_part_of_the_whole(files, name):
    whole, _ = sounds.read(files[name])
    for start in (0, 0.4, 1.003, *np.random.default_rng(0).uniform(1.5, 3, 3)):
        excerpt = decoding.read_excerpt(files[name], start, start + 0.5)
        first = round(start * 44_100)
        assert len(excerpt) == SAMPLE_RATE // 2
        # WebM keeps times to the millisecond. Resampling may move the others by half a sample.
        lags = range(-44, 45) if name.endswith("webm") and start else [0]
        parts = (whole[first + lag :][: len(excerpt)] for lag in lags)
        assert max(np.corrcoef(excerpt, part)[0, 1] for part in parts) > 0.99
    assert not decoding.read_excerpt(files[name], 3.8, 4.8)[SAMPLE_RATE // 2 :].any()
    with pytest.raises(InputError, match="ends before 5 s"):
        decoding.read_excerpt(files[name], 5, 6)


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_the_same_samples_at_the_same_times(song, files, name):
    samples, warnings = sounds.read(files[name])
    assert warnings == []
    assert len(samples) == pytest.approx(len(song), abs=SAMPLE_RATE / 20)
    assert correlation(samples, song, 0, 3) > 0.97
    assert samples.std() == pytest.approx(song.std(), rel=0.05)


def test_the_content_decides_the_format_and_a_name_is_no_address(files, tmp_path):
    misnamed = tmp_path / "concat:http: Tōdi %d.wav"
    misnamed.write_bytes(files["song.mp3"].read_bytes())
    report = inspect_file(misnamed)
    assert (report["kind"], report["codec"], report["channels"]) == ("audio", "mp3", 2)
    assert report["duration"] == pytest.approx(4, abs=0.05)


def test_a_playlist_does_not_open_other_files(files):
    playlist = files["plain.wav"].with_name("list.mp3")
    playlist.write_text("ffconcat version 1.0\nfile plain.wav\n")
    with pytest.raises(InputError, match="is not audio"):
        sounds.read(playlist)


def test_joined_files_may_change_their_rate(song, files, tmp_path):
    other = sounds.write(tmp_path / "other.mp3", song, "libmp3lame", 22_050, "mono")
    (tmp_path / "both.mp3").write_bytes(files["song.mp3"].read_bytes() + other.read_bytes())
    assert len(sounds.read(tmp_path / "both.mp3")[0]) / SAMPLE_RATE == pytest.approx(8, abs=0.3)


def test_damage_in_the_middle_warns_and_keeps_later_times(song, files, tmp_path):
    content = bytearray(files["song.m4a"].read_bytes())
    content[len(content) // 3 : len(content) // 3 + 2000] = b"\xff" * 2000
    (tmp_path / "song.m4a").write_bytes(content)
    samples, (warning,) = sounds.read(tmp_path / "song.m4a")
    assert "damaged packets" in warning
    assert correlation(samples, song, 2, 3) > 0.97


def test_a_few_nan_samples_are_zeroed(song, tmp_path):
    damaged = song.copy()
    damaged[[5, 1000, 2000]] = np.nan, np.inf, -1e38
    samples, warnings = sounds.read(sounds.write(tmp_path / "a.wav", damaged, "pcm_f32le"))
    assert warnings == ["has 3 NaN or infinite samples, read as 0"]
    assert correlation(samples, song, 0, 4) > 0.999


def test_a_file_past_the_limits_is_refused_before_it_is_decoded(tmp_path):
    with wave.open(str(tmp_path / "long.wav"), "wb") as file:
        file.setparams((1, 1, 10, 0, "NONE", ""))
        file.writeframes(bytes(10 * 3600 * decoding.LONGEST_HOURS + 100))
    with pytest.raises(InputError, match="limit of 12 hours"):
        decoding.AudioFile(tmp_path / "long.wav")
    os.truncate(tmp_path / "long.wav", 2**34 + 1)
    with pytest.raises(InputError, match="limit of 16,384 MiB"):
        decoding.AudioFile(tmp_path / "long.wav")


def test_mangled_audio_is_read_or_refused(song, tmp_path):
    rng, readable_count = np.random.default_rng(0), 0
    for name in ("plain.wav", "song.flac", "song.mp3", "song.opus", "song.m4a"):
        whole = sounds.write(tmp_path / name, song[:9000], *FORMATS[name]).read_bytes()
        for _ in range(30):
            content = bytearray(whole)
            for position in rng.integers(0, rng.choice([100, len(content)]), 3):
                content[position] = rng.integers(256)
            (tmp_path / name).write_bytes(content[: rng.choice([len(content), position + 1])])
            with contextlib.suppress(InputError):
                samples, _ = sounds.read(tmp_path / name)
                assert np.isfinite(samples).all()
                readable_count += 1
    assert 20 < readable_count < 140


def test_a_tag_that_is_not_unicode_does_not_stop_a_file(song, tmp_path):
    path = tmp_path / "tagged.wav"
    sounds.write(path, song)
    content = path.read_bytes()
    assert content.count(b"Lavf") == 1
    path.write_bytes(content.replace(b"Lavf", b"R\xe2g\xff"))
    samples, warnings = sounds.read(path)
    assert (len(samples), warnings) == (len(song), [])

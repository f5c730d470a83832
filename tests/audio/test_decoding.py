"""Audio files: every format, and every way of being broken."""

import contextlib
import os
import sys
import wave

import numpy as np
import pytest

from melodask import InputError, inspect_file
from melodask.audio import decoding, reading
from melodask.audio.decoding import SAMPLE_RATE
from tests.support import sounds

SONG = sounds.sing(sounds.glide(4))
FORMATS = {
    "plain.wav": ("pcm_s16le", 44_100, "mono"),
    "telephone.wav": ("pcm_u8", 8000, "mono"),
    "surround.wav": ("pcm_s24le", 96_000, "5.1"),
    "sixteen.wav": ("pcm_f64le", 48_000, "hexadecagonal"),
    "song.aiff": ("pcm_s16be", 22_050, "stereo"),
    "song.flac": ("flac", 32_000, "stereo"),
    "song.mp3": ("libmp3lame", 48_000, "stereo"),
    "song.ogg": ("vorbis", 44_100, "stereo"),
    "song.opus": ("libopus", 48_000, "mono"),
    "song.m4a": ("aac", 44_100, "stereo"),
    "song.webm": ("libopus", 48_000, "stereo"),
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    return {name: sounds.write(folder / name, SONG, *form) for name, form in FORMATS.items()}


def likeness(samples, first, last):
    span = slice(first * SAMPLE_RATE, last * SAMPLE_RATE)
    return np.corrcoef(samples[span], SONG[span])[0, 1]


@pytest.mark.parametrize("name", FORMATS)
def test_an_excerpt_is_that_part_of_the_whole(files, name):
    whole, _ = sounds.read(files[name])
    for start in (0, 0.4, 1.003, *np.random.default_rng(0).uniform(1.5, 3, 3)):
        excerpt, first = (
            decoding.read_excerpt(files[name], start, start + 0.5),
            round(start * 44_100),
        )
        assert len(excerpt) == SAMPLE_RATE // 2
        # WebM keeps times to the millisecond. Resampling may move the others by half a sample.
        lags = range(-44, 45) if name.endswith("webm") and start else [0]
        parts = (whole[first + lag :][: len(excerpt)] for lag in lags)
        assert max(np.corrcoef(excerpt, part)[0, 1] for part in parts) > 0.99
    assert not decoding.read_excerpt(files[name], 3.8, 4.8)[SAMPLE_RATE // 2 :].any()
    with pytest.raises(InputError, match="ends before 5 s"):
        decoding.read_excerpt(files[name], 5, 6)


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_the_same_samples_at_the_same_times(files, name):
    samples, warnings = sounds.read(files[name])
    assert warnings == []
    assert len(samples) == pytest.approx(len(SONG), abs=SAMPLE_RATE / 20)
    assert likeness(samples, 0, 3) > 0.97
    assert samples.std() == pytest.approx(SONG.std(), rel=0.05)


@pytest.mark.parametrize("name", FORMATS)
def test_a_truncated_file_warns_or_is_refused(files, name, tmp_path):
    content = files[name].read_bytes()
    (tmp_path / name).write_bytes(content[: len(content) * 2 // 3])
    try:
        _, (said,) = sounds.read(tmp_path / name)
    except InputError as error:
        said = str(error)
    assert "truncated" in said


def test_the_content_decides_the_format_and_a_name_is_no_address(files, tmp_path):
    odd = tmp_path / "concat:http: Tōdi %d.wav"
    odd.write_bytes(files["song.mp3"].read_bytes())
    report = inspect_file(odd)
    assert (report["kind"], report["codec"], report["channels"]) == ("audio", "mp3", 2)
    assert report["duration"] == pytest.approx(4, abs=0.05)


def test_a_playlist_does_not_open_other_files(files):
    playlist = files["plain.wav"].with_name("list.mp3")
    playlist.write_text("ffconcat version 1.0\nfile plain.wav\n")
    with pytest.raises(InputError, match="is not audio"):
        sounds.read(playlist)


def test_joined_files_may_change_their_rate(files, tmp_path):
    other = sounds.write(tmp_path / "other.mp3", SONG, "libmp3lame", 22_050, "mono")
    (tmp_path / "both.mp3").write_bytes(files["song.mp3"].read_bytes() + other.read_bytes())
    assert len(sounds.read(tmp_path / "both.mp3")[0]) / SAMPLE_RATE == pytest.approx(8, abs=0.3)


def test_damage_in_the_middle_warns_and_keeps_later_times(files, tmp_path):
    content = bytearray(files["song.m4a"].read_bytes())
    content[len(content) // 3 : len(content) // 3 + 2000] = b"\xff" * 2000
    (tmp_path / "song.m4a").write_bytes(content)
    samples, (warning,) = sounds.read(tmp_path / "song.m4a")
    assert "damaged packets" in warning
    assert likeness(samples, 2, 3) > 0.97


def test_a_few_nan_samples_are_zeroed(tmp_path):
    song = SONG.copy()
    song[[5, 1000, 2000]] = np.nan, np.inf, -1e38
    samples, warnings = sounds.read(sounds.write(tmp_path / "a.wav", song, "pcm_f32le"))
    assert warnings == ["has 3 NaN or infinite samples, read as 0"]
    assert likeness(samples, 0, 4) > 0.999


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"<html>404</html>", "is not audio"),
        (np.zeros(9000), "is silent"),
        (np.full(9000, np.nan), "are NaN"),
    ],
)
def test_a_useless_file_is_named_with_its_cause(tmp_path, content, cause):
    if isinstance(content, bytes):
        (tmp_path / "bad.wav").write_bytes(content)
    else:
        sounds.write(tmp_path / "bad.wav", content, "pcm_f32le")
    with pytest.raises(InputError, match=f"bad.wav: .*{cause}"):
        reading.decode_audio(tmp_path / "bad.wav")


def test_a_file_past_the_limits_is_refused_before_it_is_decoded(tmp_path):
    with wave.open(str(tmp_path / "long.wav"), "wb") as file:
        file.setparams((1, 1, 10, 0, "NONE", ""))
        file.writeframes(bytes(10 * 3600 * decoding.LONGEST_HOURS + 100))
    with pytest.raises(InputError, match="limit of 12 hours"):
        decoding.AudioFile(tmp_path / "long.wav")
    os.truncate(tmp_path / "long.wav", 2**34 + 1)
    with pytest.raises(InputError, match="limit of 16,384 MiB"):
        decoding.AudioFile(tmp_path / "long.wav")


def test_a_child_that_crashes_or_hangs_fails_its_file(files, monkeypatch):
    def child(fault):
        script = f"import os, sys, time, melodask.audio.child as c; c.AudioFile = lambda _: {fault}"
        return [sys.executable, "-c", f"{script}; c.main(*sys.argv[1:])"]

    monkeypatch.setattr(reading, "_CHILD", child("os.kill(os.getpid(), 9)"))
    with pytest.raises(InputError, match=r"plain\.wav: its analysis crashed"):
        reading.decode_audio(files["plain.wav"])
    monkeypatch.setattr(reading, "_CHILD", child("time.sleep(1000)"))
    monkeypatch.setattr(reading, "PATIENCE_SECONDS", 0.2)
    with pytest.raises(InputError, match=r"plain\.wav: its analysis made no progress"):
        reading.decode_audio(files["plain.wav"])


def test_mangled_audio_is_read_or_refused(tmp_path):
    rng, read = np.random.default_rng(0), 0
    for name in ("plain.wav", "song.flac", "song.mp3", "song.opus", "song.m4a"):
        whole = sounds.write(tmp_path / name, SONG[:9000], *FORMATS[name]).read_bytes()
        for _ in range(30):
            content = bytearray(whole)
            for at in rng.integers(0, rng.choice([100, len(content)]), 3):
                content[at] = rng.integers(256)
            (tmp_path / name).write_bytes(content[: rng.choice([len(content), at + 1])])
            with contextlib.suppress(InputError):
                samples, _ = sounds.read(tmp_path / name)
                assert np.isfinite(samples).all()
                read += 1
    assert 20 < read < 140


def test_a_tag_that_is_not_unicode_does_not_stop_a_file(tmp_path):
    path = tmp_path / "tagged.wav"
    sounds.write(path, SONG)
    content = path.read_bytes()
    assert content.count(b"Lavf") == 1
    path.write_bytes(content.replace(b"Lavf", b"R\xe2g\xff"))
    samples, warnings = sounds.read(path)
    assert (len(samples), warnings) == (len(SONG), [])

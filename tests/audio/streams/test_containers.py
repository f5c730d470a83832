"""These tests read the sound of videos, and of the less common audio formats."""

import struct

import av
import numpy as np
import pytest

from melodask import InputError
from melodask.audio.decoding import SAMPLE_RATE, AudioFile
from melodask.audio.streams.scanning import measure_length
from melodask.io.collection.detect import judge_content
from melodask.io.collection.names import read_name
from melodask.settings import InputSettings
from tests.audio.checks import assert_excerpts_agree, decode, seconds_late
from tests.audio.writing import write_stream
from tests.support import sounds

# Each file name has its codec, its rate in Hz, its codec of video, and its muxer if not the usual.
CONTAINERS = {
    "a.mkv": ("aac", 48_000, "mpeg4", None),
    "a.mov": ("pcm_s16le", 48_000, "mpeg4", None),
    "a.3gp": ("aac", 16_000, "mpeg4", None),
    "a.m4b": ("alac", 44_100, None, "ipod"),
    "a.mp2": ("mp2", 48_000, None, None),
    "a.ts": ("mp2", 48_000, "mpeg2video", None),
    "a.m2ts": ("ac3", 48_000, "mpeg2video", None),
    "a.mpg": ("mp2", 44_100, "mpeg2video", None),
    "a.vob": ("ac3", 48_000, "mpeg2video", None),
    "a.avi": ("libmp3lame", 44_100, "mpeg4", None),
    "a.wmv": ("wmav2", 44_100, "wmv2", None),
    "a.flv": ("libmp3lame", 44_100, "flv", None),
    "a.ogv": ("libopus", 48_000, "libvpx", None),
    "a.rm": ("ac3", 44_100, "rv10", None),
    "a.mxf": ("pcm_s16le", 48_000, "mpeg2video", None),
    "a.au": ("pcm_mulaw", 8000, None, None),
    "a.ac3": ("ac3", 44_100, None, None),
    "a.wv": ("wavpack", 44_100, None, None),
    "a.tta": ("tta", 44_100, None, None),
    "a.bwf": ("adpcm_ima_wav", 22_050, None, "wav"),
}


def write(folder, name, samples, **options):
    """This function writes one of `CONTAINERS`."""
    codec, rate_hz, video, muxer = CONTAINERS[name]
    return write_stream(folder / name, samples, codec, rate_hz, video=video, muxer=muxer, **options)


@pytest.mark.parametrize("name", CONTAINERS)
def test_a_container_is_known_and_read_with_no_warning(long_song, tmp_path, name):
    path = write(tmp_path, name, long_song, video_seconds=9)  # the picture outlasts the sound
    samples, audio = decode(path)
    assert (read_name(name.upper()).role, judge_content(path, InputSettings())) == (
        "audio",
        "audio",
    )
    assert (audio.warnings, audio.is_repaired) == ([], False)
    lengths = [audio.seconds, audio.packet_seconds, measure_length(path)]
    assert lengths == pytest.approx([7] * 3, abs=0.1)
    assert abs(seconds_late(samples, long_song, 5)) < 0.05
    assert_excerpts_agree(path, samples, [0.5, 5.3])


def test_formats_that_ffmpeg_cannot_write_are_read(tmp_path):
    rng = np.random.default_rng(0)
    amr = b"#!AMR\n" + b"".join(b"\x3c" + rng.bytes(31) for _ in range(100))
    bits = rng.bytes(4096 * 173)
    header = struct.pack("<4sQ6IQ2I", b"fmt ", 52, 1, 0, 1, 1, 2_822_400, 1, 8 * len(bits), 4096, 0)
    data = struct.pack("<4sQ", b"data", 12 + len(bits)) + bits
    dsf = struct.pack("<4s3Q", b"DSD ", 28, 28 + len(header) + len(data), 0) + header + data
    for name, content in {"a.amr": amr, "a.dsf": dsf}.items():
        (path := tmp_path / name).write_bytes(content)
        _, audio = decode(path)
        assert (read_name(name).role, judge_content(path, InputSettings()), audio.warnings) == (
            "audio",
            "audio",
            [],
        )
        assert [audio.seconds, measure_length(path)] == pytest.approx([2, 2], abs=0.05)


def test_early_realaudio_has_no_time_stamps_to_go_back(song, tmp_path):
    _, audio = decode(write_stream(tmp_path / "a.ra", song, "real_144", 8000))
    assert audio.warnings == []
    assert [audio.seconds, audio.packet_seconds] == pytest.approx([4, 4], abs=0.05)


@pytest.mark.parametrize("name", ["a.mkv", "a.avi", "a.wmv", "a.flv", "a.mxf", "a.au", "a.wv"])
def test_a_truncated_container_warns(song, tmp_path, name):
    path = write(tmp_path, name, song)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    _, audio = decode(path)
    assert "is truncated" in audio.warnings[0]
    assert measure_length(path) == pytest.approx(audio.seconds, abs=0.1)


@pytest.mark.parametrize("name", ["a.mkv", "a.mov", "a.ts", "a.mpg", "a.flv", "a.wmv"])
def test_sound_that_starts_after_the_picture_has_a_players_times(song, tmp_path, name):
    path = write(tmp_path, name, song, restamp=lambda seconds: seconds + 12, video_seconds=16)
    samples, audio = decode(path)
    assert (audio.warnings, audio.is_repaired) == ([], True)
    assert not samples[: 11 * SAMPLE_RATE].any()
    assert seconds_late(samples, song, 2) == pytest.approx(12, abs=0.05)
    assert [audio.packet_seconds, measure_length(path)] == pytest.approx([16, 16], abs=0.1)
    assert_excerpts_agree(path, samples, [11.8, 15.2])


@pytest.mark.parametrize("name", ["a.ts", "a.mkv", "a.mov", "a.m4b", "a.ogv"])
def test_a_clock_that_does_not_start_at_zero_is_no_offset(song, tmp_path, name):
    path = write(tmp_path, name, song, start_seconds=100)
    _, audio = decode(path)
    assert (audio.warnings, audio.is_repaired) == ([], False)
    assert [audio.seconds, measure_length(path)] == pytest.approx([4, 4], abs=0.1)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts", "a.avi"])
def test_a_video_with_no_sound_says_so(tmp_path, name):
    with av.open(str(tmp_path / name), "w") as container:
        stream = container.add_stream("mpeg2video", 25, width=64, height=48)
        frame = av.VideoFrame.from_ndarray(np.zeros((72, 64), np.uint8), format="yuv420p")
        for frame.pts in range(25):
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    with pytest.raises(InputError, match=f"{name}: is a video with no sound track"):
        AudioFile(tmp_path / name)


def test_of_several_audio_streams_the_first_is_used_and_named(song, tmp_path):
    samples, audio = decode(write(tmp_path, "a.mkv", song, second_track=song[::-1]))
    assert audio.warnings == ["has 2 audio streams, and only the first (aac) was used"]
    assert abs(seconds_late(samples, song, 2)) < 0.03
    path = write_stream(tmp_path / "mute.mka", 0 * song, "flac", second_track=song)
    with pytest.raises(InputError, match="is silent; it has 2 audio streams"):
        decode(path)


@pytest.mark.parametrize("name", ["list.ts", "list.m3u8", "list.mkv"])
def test_a_playlist_of_segments_is_refused(song, tmp_path, name):
    write(tmp_path, "a.ts", song[:9000])
    text = "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\na.ts\n#EXT-X-ENDLIST\n"
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match="is not audio"):
        sounds.read(tmp_path / name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
@pytest.mark.parametrize("word", ["Ga", "riff", "FORMANT", "MAC 1", "DSD 1", "the free", ".snd"])
def test_text_that_starts_like_audio_is_text(tmp_path, word, encoding):
    line = f"{word}\t1.0\t2.0".ljust(46) + "\n"  # Four lines are as long as a transport packet.
    (tmp_path / "labels").write_text(line * 50, encoding=encoding)
    assert judge_content(tmp_path / "labels", InputSettings()) != "audio"

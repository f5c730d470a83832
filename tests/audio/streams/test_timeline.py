"""These tests cover streams whose time stamps have gaps, jitter, restarts and jumps."""

import re

import numpy as np
import pytest

from melodask.audio.decoding import SAMPLE_RATE
from melodask.audio.streams.scanning import measure_length
from melodask.audio.streams.timeline import Timeline
from tests.audio.checks import assert_excerpts_agree, decode, seconds_late
from tests.audio.writing import losing, write_stream

CODECS = {
    "a.webm": "libopus",
    "a.mkv": "libmp3lame",
    "a.opus": "libopus",
    "a.m4a": "aac",
    "a.ts": "mp2",
    "a.flac": "flac",
}


def write(folder, name, samples, **options):
    """This function writes one of `CODECS`."""
    return write_stream(folder / name, samples, CODECS[name], **options)


def assert_length(path, audio, seconds):
    """This function checks that decoding and both ways of measuring give one length."""
    lengths = [audio.seconds, audio.packet_seconds, measure_length(path)]
    assert lengths == pytest.approx([seconds] * 3, abs=0.1)


def place(stamps, seconds=0.02):
    """This function returns the times that a timeline gives to pieces, and the timeline."""
    timeline = Timeline(0.015)
    pieces = timeline.place((stamp, seconds, None) for stamp in stamps)
    return np.array([timeline.seconds for _ in pieces]), timeline


@pytest.mark.parametrize("name", CODECS)
def test_what_follows_a_gap_keeps_its_time(long_song, tmp_path, name):
    path = write(tmp_path, name, long_song, restamp=losing((2, 4)))
    samples, audio = decode(path)
    (warning,) = audio.warnings
    assert re.fullmatch(r"has a gap .* silence: (1\.9|2\.0)\d s at 2\.[01] s", warning)
    assert audio.is_repaired
    assert np.abs(samples[round(2.3 * SAMPLE_RATE) : round(3.9 * SAMPLE_RATE)]).max() == 0
    shift = seconds_late(samples, long_song, 0.5)  # Some formats keep the codec's priming.
    assert seconds_late(samples, long_song, 5) == pytest.approx(shift, abs=0.002)
    assert_length(path, audio, 7)
    assert_excerpts_agree(path, samples, [1.8, 3.8, 6.3])


@pytest.mark.parametrize("name", ["a.webm", "a.m4a", "a.ts"])
def test_many_small_gaps_add_up_and_are_summarised(long_song, tmp_path, name):
    spans = [(start, start + 0.025) for start in np.arange(0.5, 5, 0.25)]
    path = write(tmp_path, name, long_song, restamp=losing(*spans))
    samples, audio = decode(path)
    (warning,) = audio.warnings
    assert re.fullmatch(r"has 18 gaps .* in 15 more from \S+ to \S+ s", warning)
    assert abs(seconds_late(samples, long_song, 5.5)) < 0.015
    assert_length(path, audio, 7)
    assert_excerpts_agree(path, samples, [4.4, 6.3])


@pytest.mark.parametrize("name", ["a.webm", "a.m4a", "a.ts"])
def test_jitter_changes_no_sample(song, tmp_path, name):
    rng = np.random.default_rng(0)
    even, _ = decode(write(tmp_path, name, song))
    path = write(tmp_path, name, song, restamp=lambda at: at + (at > 0) * rng.uniform(0, 0.012))
    samples, audio = decode(path)
    assert (audio.warnings, audio.is_repaired) == ([], False)
    assert np.array_equal(samples[:-1000], even[: len(samples) - 1000])


@pytest.mark.parametrize("name", ["a.opus", "a.ts", "a.webm"])
def test_joined_streams_are_read_in_order_with_a_warning(song, tmp_path, name):
    second = write(tmp_path, name, song[::-1]).read_bytes()
    path = write(tmp_path, name, song)
    path.write_bytes(path.read_bytes() + second)
    samples, audio = decode(path)
    (warning,) = audio.warnings
    assert re.search(r"go back or restart: 4\.\d+ s at 4\.0 s", warning)
    assert not audio.is_repaired
    assert_length(path, audio, 8)
    assert_excerpts_agree(path, samples, [3.4, 7.2])


def test_a_joined_stream_of_another_rate_is_measured_truly(song, tmp_path):
    second = write_stream(tmp_path / "b.ts", song, "aac", 48_000).read_bytes()
    path = write_stream(tmp_path / "a.ts", song, "aac", 32_000)
    path.write_bytes(path.read_bytes() + second)
    assert_length(path, decode(path)[1], 8.06)


@pytest.mark.parametrize(
    ("name", "other", "codec"), [("a.opus", "b.oga", "flac"), ("a.ts", "b.m2ts", "ac3")]
)
def test_a_joined_part_that_cannot_be_read_is_named(song, tmp_path, name, other, codec):
    path = write(tmp_path, name, song)
    path.write_bytes(path.read_bytes() + write_stream(tmp_path / other, song, codec).read_bytes())
    assert re.search("joined to a file of another format|2 audio", decode(path)[1].warnings[0])


@pytest.mark.parametrize("name", ["a.webm", "a.m4a", "a.ts"])
def test_an_absurd_jump_is_named_and_not_filled(long_song, tmp_path, name):
    path = write(tmp_path, name, long_song, restamp=lambda at: at + 40_000 * (at > 2))
    samples, audio = decode(path)
    (warning,) = audio.warnings
    assert "jump too far for a gap: 40000.00 s at 2.0 s" in warning
    assert not audio.is_repaired
    assert_length(path, audio, 7)
    assert_excerpts_agree(path, samples, [1.8, 6.3])


@pytest.mark.parametrize("codec", ["libopus", "vorbis"])
@pytest.mark.parametrize(("page", "is_lost"), [(2, False), (3, True), (4, False), (-2, True)])
def test_a_lost_or_damaged_ogg_page_is_a_gap_wherever_it_is(
    long_song, tmp_path, codec, page, is_lost
):
    path = write_stream(tmp_path / "a.ogg", [long_song, long_song], codec)
    pages = path.read_bytes().split(b"OggS\0")[1:]
    pages[page : page + 1] = [] if is_lost else [pages[page][:-9] + b"scratched"]
    path.write_bytes(b"OggS\0".join([b"", *pages]))
    (warning,) = decode(path)[1].warnings
    assert warning.startswith("has a gap")


@pytest.mark.parametrize("seed", range(20))
def test_any_losses_leave_each_piece_near_its_stamp(seed):
    rng = np.random.default_rng(seed)
    steps = 0.02 + (rng.random(600) < 0.05) * rng.choice([0.003, 0.02, 0.5, 60], 600)
    steps[:4] = steps[-40:] = 0.02
    true = np.cumsum(steps) - steps[0]
    times, timeline = place(true + rng.uniform(0, 1e4) + rng.uniform(-0.001, 0.001, 600))
    assert np.abs(times - true).max() < 0.02
    assert sum(gap.seconds for gap in timeline.gaps) == pytest.approx(times[-1] - 599 * 0.02)
    assert timeline.jumps == []


@pytest.mark.parametrize("error", [-5, 0.3, 1e6])
def test_one_wrong_stamp_is_no_gap(error):
    stamps = np.arange(200) * 0.02
    times, timeline = place(stamps + error * (np.arange(200) == 100))
    assert times == pytest.approx(stamps)
    assert timeline.warnings() == []

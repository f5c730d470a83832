"""These tests give `find` queries from files, and queries and options that are wrong."""

import wave

import numpy as np
import pytest

from melodask import Query
from tests.support import planted
from tests.support.planted import (
    ELSEWHERE,
    FASTER,
    PLACES,
    QUERY,
    QUERY_OPTIONS,
    SAME,
    SLOW,
    places_of,
)
from tests.support.processes import read_printed_csv


def test_a_pitch_file_with_its_tonic_or_without(planted_run, tmp_path):
    silence = np.full(50, np.nan)
    file = planted.write_pitch(tmp_path / "q.txt", np.r_[silence, planted.phrase(), silence], 123.4)
    with_tonic = planted_run.find(Query(file=file, tonic_hz=123.4), top=5)
    assert set(places_of(with_tonic)) == {QUERY, SAME, FASTER, SLOW, ELSEWHERE}
    without_tonic = planted_run.find(Query(file=file), top=7)
    assert set(places_of(without_tonic)) == set(PLACES)
    # The tonic is 36 cents off a semitone.
    assert without_tonic["distance"][0] < with_tonic["distance"][0] + 8


def test_a_sung_clip(run_command, planted_run, tmp_path):
    cents = np.interp(np.arange(0, 240, 100 / 44100), range(240), planted.phrase())
    phase = 2 * np.pi * np.cumsum(170 * 2 ** (cents / 1200)) / 44100
    sound = np.pad(sum(np.sin(k * phase) / k for k in range(1, 8)), 10_000)
    with wave.open(str(tmp_path / "clip.wav"), "wb") as file:
        file.setparams((1, 2, 44100, 0, "NONE", ""))
        file.writeframes(np.int16(8000 * sound).tobytes())
    options = ("--query", tmp_path / "clip.wav", "--tonic", 170, "--top", 5, "--format", "csv")
    status, out, _ = run_command("find", planted_run.path, *options)
    places = set(places_of(read_printed_csv(out), 0.5))
    assert (status, places) == (0, {QUERY, SAME, FASTER, SLOW, ELSEWHERE})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--recording thre --start 1 --end 3", "unknown recording 'thre': did you mean 'three'?"),
        ("--recording one --start 59 --end 63", "59 to 63 s is outside the recording, which lasts"),
        ("--recording one --start -1 --end 3", "outside the recording"),
        ("--recording one --start 1 --end inf", "outside the recording"),
        ("--recording one --start nan --end 3", "does not end after it starts"),
        ("--recording one --start 3 --end 1", "does not end after it starts"),
        ("--recording one --start 15.5 --end 17", "one: 15.5 to 17 s is silent"),
        ("--recording hush --start 1 --end 3", "is silent"),
        ("--recording one --start 14.9 --end 17", "is nearly silent"),
        ("--recording one --start 1 --end 1.1", "is too short"),
        ("--recording one --start 1", "needs a --recording, a --start and an --end"),
        ("", "give --recording"),
        ("--query missing.tsv", "missing.tsv"),
        ("--query q.tsv --tonic 0", "tonic of 0 Hz"),
        ("+ --tonic 150", "--tonic goes with --query"),
        ("+ --raga yaman", "unknown raga 'yaman': the run has Tōdi, kalyani"),
        ("+ --raga todi --artist v0", "no recording is within all the limits"),
        ("+ --raga todi --same-recording", "no recording is within all the limits"),
        ("+ --method lcs", "unknown method 'lcs'"),
        ("+ --method rlcs --hold 1", "do not go with 'rlcs'"),
        ("+ --top 0", "top = 0"),
        ("+ --transpose nan", "transposition"),
        ("+ --format xml", "unknown format"),
        ("+ --set seeds.pairs=3", "settled by the run"),
    ],
)
def test_wrong_queries_say_what_is_wrong(run_command, planted_run, arguments, message):
    arguments = arguments.replace("+", " ".join(map(str, QUERY_OPTIONS))).split()
    status, out, errors = run_command("find", planted_run.path, *arguments)
    assert (status, out) == (2, "")
    assert message in errors

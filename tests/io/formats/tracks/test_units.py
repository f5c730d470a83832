"""These tests read one melody in every unit and beside every other column, as headers name them."""

import json

import numpy as np
import pytest

from melodask import InputError, inspect_file
from tests.io.formats.test_pitch import (
    CENTS,
    CONFIDENCE,
    FRAME,
    GUESSED,
    HERTZ,
    SECONDS,
    VOICED,
    as_json,
    as_text,
    assert_is_the_melody,
    read,
)
from tests.io.samples import as_workbook

FRAMES, TONIC = np.arange(300), [150.0] * 300


def blank_in_silence(values):
    return np.where(VOICED, values, np.nan)


def as_strings(values, form="{}"):
    return [form.format(value) for value in values]


OCTAVES = blank_in_silence(np.log2(GUESSED))
UNITS = {
    "pitch (semitones re 100 Hz)": 12 * (OCTAVES - np.log2(100)),
    "F0_st_re_440Hz": 12 * (OCTAVES - np.log2(440)),
    "F0semitoneFrom27.5Hz": 12 * (OCTAVES - np.log2(27.5)),
    "semitones re A4": 12 * (OCTAVES - np.log2(440)),
    "semitones above Sa": 12 * (OCTAVES - np.log2(150)),
    "cents (ref 55 Hz)": 1200 * (OCTAVES - np.log2(55)),
    "cents from the tonic of 150 Hz": 1200 * (OCTAVES - np.log2(150)),
    "pitch (mel)": 550 * np.log(1 + HERTZ / 550),
    "f0_mel_htk": 2595 * np.log10(1 + HERTZ / 700),
    "pitch (ERB)": blank_in_silence(11.17 * np.log((HERTZ + 312) / (HERTZ + 14680)) + 43),
    "pitch (Bark)": 7 * np.arcsinh(HERTZ / 650),
    "pitch (logHertz)": OCTAVES * np.log10(2),
    "lf0": OCTAVES * np.log(2),
    "frequency (kHz)": HERTZ / 1000,
}
TIMES = {
    "time (min)": SECONDS / 60,
    "Time [msec]": FRAMES * 10,
    "timestamp_us": FRAMES * 10_000,
    "time (samples at 44.1 kHz)": FRAMES * 441,
    "sample_16000": FRAMES * 160,
    "time (min:sec:ms)": [f"00:{k // 100:02}:{k % 100 * 10:03}" for k in FRAMES],
    "time (hh:mm:ss.ms)": [f"00:00:{time:06.3f}" for time in SECONDS],
}
NEIGHBOURS = {
    "time,tonic_hz,f0_hz": (SECONDS, TONIC, HERTZ),
    "t,Sruti (Hz),pitch": (SECONDS, TONIC, HERTZ),
    "time,ref_hz,hz": (SECONDS, TONIC, HERTZ),
    "time,f1_hz,f0_hz": (SECONDS, GUESSED * 3, HERTZ),
    "time,violin_f0,vocal_f0": (SECONDS, GUESSED * 2, HERTZ),
    "time,pitch_confidence,pitch": (SECONDS, CONFIDENCE, GUESSED),
    "time,f0,aperiodicity": (SECONDS, HERTZ, 1 - CONFIDENCE),
    "time,aperiodicity,value": (SECONDS, 1 - CONFIDENCE, HERTZ),
    "S.No,time,f0": (FRAMES + 1, SECONDS, HERTZ),
    "sample,time,f0": (FRAMES, SECONDS, HERTZ),
    "time,f0,unvoiced": (SECONDS, GUESSED, 1 - VOICED),
    "time,f0,is_silent": (SECONDS, GUESSED, ~VOICED),
    "time,f0,unvoiced_prob": (SECONDS, GUESSED, 1 - CONFIDENCE),
    "time,f0,vad": (SECONDS, GUESSED, VOICED * 1),
    "time,f0,V/UV": (SECONDS, GUESSED, np.where(VOICED, "V", "UV")),
    "time,f0,voiced": (SECONDS, GUESSED, np.where(VOICED, "yes", "no")),
    "time,f0,voicing": (SECONDS, GUESSED, np.where(VOICED, "voiced", "unvoiced")),
}
FORMS = {
    **{name: as_text(SECONDS, values, header=f"time,{name}") for name, values in UNITS.items()},
    **{name: as_text(times, HERTZ, header=f"{name},f0") for name, times in TIMES.items()},
    **{header: as_text(*columns, header=header) for header, columns in NEIGHBOURS.items()},
    **{
        f"silence as {floor}": as_text(SECONDS, np.maximum(HERTZ, floor))
        for floor in (1e-10, 0.01, 1, 10)
    },
    "pesto": as_text(FRAMES * 10, GUESSED, CONFIDENCE, header="time,frequency,confidence"),
    "thousands": as_text(as_strings(FRAMES * 10, '"{:,}"'), HERTZ, header="time_ms,f0"),
    "thousands and tabs": as_text(
        as_strings(FRAMES * 10, "{:,.1f}"), HERTZ, header="ms\tf0", separator="\t"
    ),
    "european thousands": as_text(
        as_strings(FRAMES * 10, "{:_.1f}"), HERTZ, header="ms;f0", separator=";"
    )
    .replace(b".", b",")
    .replace(b"_", b"."),
    "european whole thousands": as_text(
        as_strings(FRAMES * 10, "{:_}"), HERTZ, header="ms;f0", separator=";"
    )
    .replace(b".", b",")
    .replace(b"_", b"."),
    "words and no header": as_text(SECONDS, GUESSED, np.where(VOICED, "voiced", "unvoiced")),
    "brackets": as_text(SECONDS, as_strings(HERTZ, "[{}]")),
    "json strings": as_json({"time": as_strings(SECONDS), "f0": as_strings(HERTZ, "{} Hz")}),
    "json brackets": as_json(
        dict(zip(as_strings(SECONDS), as_strings(HERTZ, "[{}]"), strict=True))
    ),
    "json pairs of strings": as_json(
        list(zip(as_strings(SECONDS), as_strings(HERTZ), strict=True))
    ),
    "json by columns": FRAME.to_json().encode(),
    "json split": FRAME.to_json(orient="split").encode(),
    "json among other things": as_json(
        {"tool": {"name": "x"}, "pitch": np.column_stack([SECONDS, HERTZ])}
    ),
    "workbook": as_workbook(
        f0=[["Time", "Pitch"], *([t, hz or None] for t, hz in zip(SECONDS, HERTZ, strict=True))]
    ),
}


@pytest.mark.parametrize("name", FORMS)
def test_each_form_gives_the_melody(name, tmp_path):
    assert_is_the_melody(read(FORMS[name]).track)
    (tmp_path / "song.dat").write_bytes(FORMS[name])
    assert inspect_file(tmp_path / "song.dat")["voiced_frames"] == VOICED.sum()


def test_only_a_guess_gets_a_warning():
    warned = {name for name, content in FORMS.items() if read(content).warnings}
    assert warned == {"pitch (mel)", "pitch (ERB)", "pitch (Bark)", "pesto"}


def test_a_column_that_is_not_used_is_named_and_a_tonic_is_taken():
    pitch_file = read(FORMS["time,f0,aperiodicity"])
    assert pitch_file.column_roles == [("time", "time"), ("f0", "pitch"), ("aperiodicity", "")]
    assert (pitch_file.tonic_hz, read(FORMS["time,tonic_hz,f0_hz"]).tonic_hz) == (None, 150)
    assert read(as_json({"tonic": 150, "time": SECONDS, "f0": HERTZ})).tonic_hz == 150


@pytest.mark.parametrize(
    ("content", "setting", "value"),
    [
        (
            as_text(SECONDS, blank_in_silence(CENTS / 100), header="time,semitones"),
            "unit",
            "semitones",
        ),
        (as_text(FRAMES * 441, HERTZ, header="sample,f0"), "sample_rate_hz", 44100),
    ],
    ids=["semitones", "samples"],
)
def test_a_unit_that_lacks_its_reference_names_the_setting(content, setting, value):
    with pytest.raises(InputError, match=f"input.{setting}"):
        read(content)
    np.testing.assert_allclose(read(content, **{setting: value}).track.seconds, SECONDS)
    assert_is_the_melody(read(content, **{setting: value}).track)


def test_a_flag_with_an_unknown_name_is_warned_of_and_can_be_named():
    content = as_text(SECONDS, GUESSED, 1 - VOICED, header="time,f0,mask")
    assert "looks like a voicing flag" in read(content).warnings[0]
    assert_is_the_melody(read(content, columns=("time", "pitch", "unvoiced")).track)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (as_text(SECONDS, HERTZ * 12, header="time,hz"), "too high for Hz"),
        (as_text(SECONDS, blank_in_silence(CENTS + 4700), header="time,cents"), "voice's range"),
        (as_text(SECONDS / 60, HERTZ), "if they are minutes"),
        (as_text(SECONDS, HERTZ, HERTZ, header="time,f0_raw,f0_smooth"), "column 2 was taken"),
    ],
    ids=range(4),
)
def test_an_implausible_reading_is_warned_of(content, warning):
    (text,) = read(content).warnings
    assert warning in text
    assert "tonic" not in text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (as_text(SECONDS, CONFIDENCE, header="time,confidence"), "none of its columns"),
        (as_text(SECONDS, CONFIDENCE), "none of its columns"),
        (as_text(SECONDS, TONIC, header="time,tonic_hz"), "none of its columns"),
        (as_text(SECONDS, CONFIDENCE, HERTZ, header="time,f0,confidence"), "from 0 to 1"),
        (as_text(SECONDS, OCTAVES, header="time,log_f0"), "no stated base"),
        (as_json({"time": SECONDS, "f0": ["low"] * 300, "value": HERTZ}), "f0: could not"),
    ],
    ids=range(6),
)
def test_another_column_never_stands_in_for_the_pitch(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_pitch_that_the_jams_library_wrote(tmp_path):
    import jams

    document = jams.JAMS(file_metadata={"duration": 3})
    contour = jams.Annotation("pitch_contour")
    for time, hertz, is_voiced in zip(SECONDS, GUESSED, VOICED, strict=True):
        value = {"index": 0, "frequency": float(hertz), "voiced": bool(is_voiced)}
        contour.append(time=time, duration=0, value=value)
    document.annotations.append(contour)
    document.save(str(tmp_path / "a.jams"))
    assert_is_the_melody(read((tmp_path / "a.jams").read_bytes()).track)
    assert inspect_file(tmp_path / "a.jams")["form"] == "JAMS"
    assert isinstance(json.loads((tmp_path / "a.jams").read_text())["annotations"][0]["data"], dict)


def test_a_long_workbook_is_known_as_pitch(tmp_path):
    hertz = np.random.default_rng(0).uniform(200, 210, 6000)
    (tmp_path / "a.xlsx").write_bytes(as_workbook(f0=[[k / 100, hz] for k, hz in enumerate(hertz)]))
    assert (tmp_path / "a.xlsx").stat().st_size > 2**16
    assert inspect_file(tmp_path / "a.xlsx")["frames"] == 6000

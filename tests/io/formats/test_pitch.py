"""These tests read one melody in every form that a pitch file takes."""

import bz2
import contextlib
import csv
import gzip
import io
import json
import zipfile

import numpy as np
import pandas
import pytest

from melodask import InputError, inspect_file
from melodask.io.formats.pitch import parse_pitch
from melodask.settings import InputSettings
from tests.support import samples

SECONDS = np.arange(300) / 100
HERTZ = np.round(150 * 2 ** (samples.wander(np.random.default_rng(0), 300) / 1200), 2)
HERTZ[[*range(30), *range(120, 150)]] = 0
VOICED = HERTZ > 0
CENTS = np.round(1200 * np.log2(np.where(VOICED, HERTZ, 150) / 150), 3)
SILENCES = ("0", "-1", "nan", "#N/A", "#NUM!")
GUESSED = np.where(VOICED, HERTZ, 333)
CONFIDENCE = np.where(VOICED, 0.9, 0.2)


def as_text(*columns, header="", separator=","):
    lines = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    return (header + "\n" * bool(header) + "\n".join(lines) + "\n").encode()


def numpy_bytes(save, *arrays, **named_arrays):
    file = io.BytesIO()
    save(file, *arrays, **named_arrays)
    return file.getvalue()


def as_json(value):
    return json.dumps(value, default=np.ndarray.tolist).encode()


def as_layer(attributes='units="Hz"'):
    points = zip(SECONDS[VOICED], HERTZ[VOICED], strict=True)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE sonic-visualiser>\n<sv><data>'
        '<model id="0" sampleRate="44100" type="wavefile" file="song.wav"/>'
        '<model id="3" sampleRate="44100" dimensions="3" subtype="flexinote" dataset="4"/>'
        '<dataset id="4"><point frame="0" value="200" duration="9"/></dataset>'
        f'<model id="1" sampleRate="44100" dimensions="2" dataset="2" {attributes}/>'
        '<dataset id="2">'
        + "".join(f'<point frame="{round(t * 44100)}" value="{hz}" label=""/>' for t, hz in points)
        + "</dataset></data></sv>"
    ).encode()


def pitch_tier(point):
    points = enumerate(zip(SECONDS[VOICED], HERTZ[VOICED], strict=True), 1)
    return "".join(point.format(k=k, t=t, hz=hz) for k, (t, hz) in points)


PRAAT = 'File type = "ooTextFile"\nObject class = "{}"\n\n'
TABLE = np.column_stack([SECONDS, HERTZ])
FRAME = pandas.DataFrame({"time": SECONDS, "f0": np.where(VOICED, HERTZ, np.nan)})
FORMS = {
    "crepe": as_text(SECONDS, GUESSED, CONFIDENCE, header="time,frequency,confidence"),
    "confidence with no header": as_text(SECONDS, GUESSED, CONFIDENCE),
    "percent": as_text(SECONDS, GUESSED, CONFIDENCE * 100, header="Time,F0,Confidence (%)"),
    "librosa": as_text(
        SECONDS, GUESSED, VOICED, CONFIDENCE / 9, header="t,f0,voiced_flag,voiced_prob"
    ),
    "melodia's confidence": as_text(SECONDS, HERTZ, CONFIDENCE / 50),
    "melodia's guesses": as_text(SECONDS, np.where(VOICED, HERTZ, -np.roll(GUESSED, 70))),
    "energy": as_text(SECONDS, HERTZ, CONFIDENCE[::-1], header="time,pitch,energy"),
    "milliseconds": as_text(np.arange(300) * 10, HERTZ, header="time (ms),pitch"),
    "pitch first": as_text(HERTZ, SECONDS),
    "counter": as_text(range(500, 800), SECONDS, HERTZ),
    "cents": as_text(SECONDS, np.where(VOICED, CENTS, -3000), header="time,cents"),
    "cents with zeros": as_text(SECONDS, CENTS, header="time,pitch_cents"),
    "midi": as_text(SECONDS, VOICED * (69 + 12 * np.log2(GUESSED / 440)), header="time,midi"),
    "labels": as_text(SECONDS, HERTZ, ["sa"] * 300, separator="\t"),
    "tony": as_text(SECONDS[VOICED], HERTZ[VOICED], [""] * 240),
    "sonic visualiser": as_text(SECONDS, HERTZ, ['""'] * 300, header="TIME,VALUE,LABEL"),
    "svl": as_layer(),
    "tony session": bz2.compress(as_layer()),
    "praat listing": as_text(
        SECONDS, np.where(VOICED, HERTZ, "--undefined--"), header="Time_s   F0_Hz", separator="   "
    ),
    "praat tier": PRAAT.format("PitchTier")
    + "xmin = 0 \nxmax = 3 \npoints: size = 240 \n"
    + pitch_tier("points [{k}]:\n    number = {t} \n    value = {hz} \n"),
    "short praat tier": PRAAT.format("PitchTier") + "0\n3\n240\n" + pitch_tier("{t}\n{hz}\n"),
    "praat spreadsheet": '"ooTextFile"\n"PitchTier"\n0 3 240\n' + pitch_tier("{t}\t{hz}\n"),
    "praat pitch": PRAAT.format("Pitch 1")
    + "0\n3\n300\n0.01\n0\n600\n15\n"
    + "".join(f"0.5\n2\n{hz or 4000}\n0.9\n123\n0.95\n" for hz in HERTZ),
    "pandas": FRAME.to_csv(),
    "pandas with no names": pandas.DataFrame(TABLE).to_csv(),
    "json records": FRAME.to_json(orient="records"),
    "json pairs": as_json(TABLE),
    "json columns": as_json({"title": "x", "times": SECONDS, "pitch": HERTZ}),
    "json with a hop": as_json({"hop_seconds": 0.01, "pitch": HERTZ}),
    "json keys": as_json({str(t): hz or "s" for t, hz in TABLE.tolist()}),
    "npy": numpy_bytes(np.save, TABLE),
    "npy in rows": numpy_bytes(np.save, TABLE.T.astype(">f4")),
    "npy with fields": numpy_bytes(np.save, FRAME.to_records(index=False)),
    "npz": numpy_bytes(np.savez_compressed, f0=GUESSED, confidence=CONFIDENCE, time=SECONDS),
    "npz with no names": numpy_bytes(np.savez, SECONDS, HERTZ),
    "npz with a hop": numpy_bytes(np.savez, pitch=HERTZ, hop_length=441, sr=44100),
    "gzipped npy": gzip.compress(numpy_bytes(np.save, TABLE)),
}
FORMS = {name: form.encode() if isinstance(form, str) else form for name, form in FORMS.items()}


def read(content, **settings):
    return parse_pitch(content, "song", InputSettings(**settings))


def assert_is_the_melody(track):
    voiced = ~np.isnan(track.pitch)
    np.testing.assert_allclose(track.seconds[voiced], SECONDS[VOICED], atol=1e-6)
    np.testing.assert_allclose(track.hertz(150)[voiced], HERTZ[VOICED], rtol=1e-5)
    assert track.hop_seconds == pytest.approx(0.01)


@pytest.mark.parametrize("name", FORMS)
def test_each_form_is_known_by_its_content_and_gives_the_melody(name, tmp_path):
    assert_is_the_melody(read(FORMS[name]).track)
    (tmp_path / "song.dat").write_bytes(FORMS[name])
    assert inspect_file(tmp_path / "song.dat")["voiced_frames"] == VOICED.sum()


@pytest.mark.parametrize(
    ("content", "setting", "value"),
    [
        (as_text(HERTZ), "hop", 0.01),
        (numpy_bytes(np.save, HERTZ), "hop", 0.01),
        (as_text(SECONDS * 14.4, HERTZ), "hop", 0.01),
        (as_text(SECONDS % 1, HERTZ), "hop", 0.01),
        (as_text(np.flatnonzero(VOICED), HERTZ[VOICED]), "hop", 0.01),
        (as_text(SECONDS, np.where(VOICED, CENTS, -3000)), "unit", "cents"),
        (as_text(SECONDS, np.where(VOICED, CENTS, np.nan)), "unit", "cents"),
        (as_text(SECONDS, VOICED * (69 + 12 * np.log2(GUESSED / 440))), "unit", "midi"),
        (as_text(SECONDS, HERTZ * 2, HERTZ), "columns", ("time", "skip", "pitch")),
    ],
    ids=range(9),
)
def test_an_ambiguous_file_names_the_setting_that_settles_it(content, setting, value):
    with pytest.raises(InputError, match=f"song: .*input.{setting}"):
        read(content)
    assert_is_the_melody(read(content, **{setting: value}).track)


def test_settings_for_silence():
    content = as_text(SECONDS, np.where(VOICED, HERTZ, 55))
    assert_is_the_melody(read(content, unvoiced=55).track)
    assert not np.isnan(read(FORMS["crepe"], min_confidence=0.1).track.pitch).any()
    assert read(FORMS["crepe"], min_confidence=0.95).warnings == ["has no voiced frames"]
    assert "input.unvoiced" in read(FORMS["cents with zeros"]).warnings[0]


@pytest.mark.parametrize("point", ".,")
@pytest.mark.parametrize("silence", [*SILENCES, "NA", "null", "--undefined--", '""', "-"])
def test_no_mark_of_silence_shifts_a_file_with_no_times(silence, point, tmp_path):
    content = as_text([str(hz).replace(".", point) if hz else silence for hz in HERTZ])
    assert_is_the_melody(read(content, hop=0.01).track)
    (tmp_path / "a.txt").write_bytes(content)
    assert inspect_file(tmp_path / "a.txt", settings={"input.hop": 0.01})["frames"] == len(HERTZ)
    late = read(b"f0\n" + as_text([silence] * 500) + content, hop=0.01).track
    np.testing.assert_array_equal(late.pitch[500:], np.where(VOICED, HERTZ, np.nan))
    with pytest.raises(InputError, match="line 301 is not numbers: '#REF!'"):
        read(content + b"#REF!\n", hop=0.01)


def test_a_dash_under_a_title_is_no_frame():
    assert_is_the_melody(read(b"Todi\n--\n" + as_text(SECONDS, HERTZ)).track)


def test_a_hop_for_some_files_leaves_sound_times_alone():
    assert_is_the_melody(read(FORMS["crepe"], hop=0.003).track)


def test_files_that_would_run_code_or_fill_the_memory_are_refused():
    with pytest.raises(InputError, match="pickled"):
        read(numpy_bytes(np.save, np.array([{}, {}])))
    with pytest.raises(InputError, match="limit of 30,000,000 frames"):
        read(FORMS["npy"].replace(b"(300, 2), }       ", b"(3000000000, 2), }"))
    with pytest.raises(InputError, match="entities"):
        read(as_layer().replace(b"visualiser>", b'visualiser [<!ENTITY a "b">]>'))


def test_a_huge_archive_is_refused_before_it_is_unpacked(monkeypatch):
    monkeypatch.setattr("melodask.io.text.reading.LARGEST_FILE_BYTES", 2**20)
    monkeypatch.setattr(zipfile.ZipExtFile, "read", None)
    with pytest.raises(InputError, match="limit of 1 MiB"):
        read(numpy_bytes(np.savez_compressed, np.zeros(2**18)))


def test_random_dialects_give_the_melody():
    rng = np.random.default_rng(0)

    def pick(*options):
        return options[rng.integers(len(options))]

    for _ in range(300):
        separator, silence = pick(",", ", ", ";", "\t", " ", "  ", "|"), pick(*SILENCES)
        number = pick("{:.2f}", "{:.6f}", "{:.18e}", "{:g}").format
        rows = [[number(t), number(hz) if hz else silence] for t, hz in TABLE]
        if "," not in separator and pick(True, False):
            rows = [[cell.replace(".", ",") for cell in row] for row in rows]
        rows = pick([], [["Time", "Pitch"]], [["SECONDS", "F0"]], [['"t"', '"hz"']]) + rows
        lines = [separator.join(row[::step]) for step in [pick(1, 1, -1)] for row in rows]
        lines.insert(rng.integers(len(lines)), "")
        lines = pick([], ["# by pYIN"], ["Rāga Tōdi, 1987", ""]) + lines + pick([], [""])
        content = pick("\n", "\r\n", "\r").join(lines).encode(pick("utf-8", "utf-8-sig", "utf-16"))
        assert_is_the_melody(read(pick(bytes, gzip.compress)(content)).track)


@pytest.mark.filterwarnings("error")
@pytest.mark.slow
def test_every_form_mangled_is_read_or_refused(tmp_path):
    rng, count = np.random.default_rng(0), 0
    for form in FORMS.values():
        for _ in range(25):
            content = bytearray(form)
            for at in rng.integers(0, rng.choice([130, len(content)]), rng.integers(1, 3)):
                content[at] = rng.choice([rng.integers(256), *b'\n,."-9e[}<'])
            (tmp_path / "song").write_bytes(
                content[: rng.choice([len(content), at + 1], p=[0.8, 0.2])]
            )
            with contextlib.suppress(InputError):
                count += bool(json.dumps(inspect_file(tmp_path / "song"), allow_nan=False))
    assert 100 < count < 24 * len(FORMS)


SETTINGS_BY_FILE = {
    "cents-header.csv": {"input.unit": "cents"},
    "cents-object.json": {"input.unit": "cents"},
    "one-column.pitch": {"input.hop": 128 / 44100},
    "praat.TextGrid": {"input.tier": "line"},
}


def test_the_real_files_read_as_their_table_says(real_data):
    with (real_data / "formats/expected.csv").open(encoding="utf-8") as file:
        rows = {row["file"]: row for row in csv.DictReader(file)}
    with pytest.raises(InputError, match=r"0\.143875 s apart.*input\.hop"):
        inspect_file(real_data / "formats" / rows.pop("broken-time-axis.csv")["file"])
    for name, row in rows.items():
        report = inspect_file(real_data / "formats" / name, settings=SETTINGS_BY_FILE.get(name))
        for key, cell in list(row.items())[1:-3]:
            if key in ("kind", "unit", "first_label"):
                assert (report.get(key) or "") == cell, (name, key)
            elif cell:
                last_digit = 10.0 ** -len(cell.partition(".")[2]) * ("." in cell)
                assert abs(report[key] - float(cell)) <= last_digit, (name, key)

"""These tests check that each row of a table reaches the recording that it means, and no other."""

import json

import numpy as np
import pytest

from melodask import InputError
from melodask.io.text.times import OPEN_END
from tests.io.samples import PITCH, as_workbook, save_and_load


def with_manifest(files_by_id, **tables):
    rows = "".join(f"{name},{file}\n" for name, file in files_by_id.items())
    files = dict.fromkeys(files_by_id.values(), PITCH) | {"manifest.csv": f"id,pitch\n{rows}"}
    return files | {f"{name}.csv": text for name, text in tables.items()}


def tonics_of(recordings):
    return {name: recording.tonic_hz for name, recording in recordings.items()}


def solos_of(recordings):
    return {name: recording.solos for name, recording in recordings.items()}


def test_an_exact_id_always_wins(tmp_path):
    """Ids and file names are drawn from a few that differ only in case, punctuation or zeros."""
    rng = np.random.default_rng(0)
    names = ["1.1", "1-1", "1_1", "01", "1", "todi", "Todi", "tōdi", "todi 2", "a.tsv", "a"]
    for trial in range(40):
        ids = rng.choice(names, 5, replace=False).tolist()
        files = {name: f"{k}/{rng.choice(names)}.tsv" for k, name in enumerate(ids)}
        given = {name: 100 + k for k, name in enumerate(rng.permutation(ids)[:3].tolist())}
        tonics = "".join(f"{k},{name},{given[name]}\n" for k, name in enumerate(given, 1))
        stretches = "recording,start,end\n" + "".join(f"{n},1,{end}\n" for n, end in given.items())
        tables = {
            "tonics": f"No,recording,tonic\n{tonics}",
            "tani": stretches,
            "phrases": stretches,
        }
        for name, found in save_and_load(
            tmp_path / str(trial), with_manifest(files, **tables)
        ).items():
            end = given.get(name)
            assert (found.tonic_hz, found.solos) == (end, end and [(1, end)])
            assert found.last_marks.get("phrases.csv") == end


@pytest.mark.parametrize(
    "name",
    [
        "Song 07",
        "song 07",
        "song_07",
        "take.tsv",
        "day1/take",
        "day1\\take.tsv",
        "/old/disk/take.wav",
        "take",
    ],
)
def test_a_row_may_name_its_recording_in_other_ways(tmp_path, name):
    files = with_manifest(
        {"Song 07": "day1/take.tsv", "x": "x.tsv"}, tonics=f"file,tonic\n{name},150"
    )
    assert tonics_of(save_and_load(tmp_path, files)) == {"Song 07": 150, "x": None}


def test_a_spreadsheet_may_have_dropped_an_ids_zeros(tmp_path):
    files = {"007.tsv": PITCH, "70.tsv": PITCH, "tonics.csv": "id,tonic\n7,150\n70.0,200\n"}
    assert tonics_of(save_and_load(tmp_path, files)) == {"007": 150, "70": 200}


@pytest.mark.parametrize("table", ["tonics", "tani", "phrases"])
@pytest.mark.parametrize("name", ["1_1", "take"])
def test_an_ambiguous_row_is_an_error(tmp_path, table, name):
    text = (
        f"recording,tonic\n{name},150" if table == "tonics" else f"recording,start,end\n{name},1,2"
    )
    files = with_manifest({"1.1": "a/take.tsv", "1-1": "b/take.tsv"}, **{table: text})
    with pytest.raises(
        InputError, match=f"{table}.csv: line 2: '{name}' is ambiguous.*'1-1', '1.1'"
    ):
        save_and_load(tmp_path, files)


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("tonics", "recording,tonic\n1.1,150\n1-1,200\n"),
        ("tani", "recording,start,end\n1.1,1,2\n1-1,3,4\n"),
        ("phrases", "recording,start,end\n1.1,1,2\n1-1,3,4\n"),
    ],
)
def test_a_row_of_a_missing_recording_is_named_and_reaches_no_other(tmp_path, caplog, table, text):
    (found,) = save_and_load(tmp_path, with_manifest({"1.1": "a.tsv"}, **{table: text})).values()
    assert (
        found.tonic_hz == 150 or found.solos == [(1, 2)] or found.last_marks == {"phrases.csv": 2}
    )
    assert caplog.messages == [
        f"{tmp_path / table}.csv: line 3: '1-1' matches no recording, so it was left out"
    ]


def test_a_recordings_row_is_not_also_a_word_of_other_ids(tmp_path):
    files = {"todi.tsv": PITCH, "todi encore.tsv": PITCH, "tonics.yaml": "todi: 150\n"}
    assert tonics_of(save_and_load(tmp_path, files)) == {"todi": 150, "todi encore": None}


def test_one_row_serves_both_files_of_a_performance(tmp_path):
    files = {"a.wav": "1", "a.mp3": "2", "tonics.csv": "recording,tonic\na,150\n"}
    assert tonics_of(save_and_load(tmp_path, files)) == {"a.mp3": 150, "a.wav": 150}


def test_each_folder_may_have_tables_of_its_own(tmp_path):
    files = {"day1/todi.tsv": PITCH, "day1/tonics.csv": "recording,tonic\ntodi,150\n"}
    files |= {"day2/todi.tsv": PITCH, "day2/tonic.txt": "200", "day2/tani.txt": "1:00-2:00"}
    recordings = save_and_load(tmp_path, files)
    assert tonics_of(recordings) == {"day1/todi": 150, "day2/todi": 200}
    assert solos_of(recordings) == {"day1/todi": None, "day2/todi": [(60, 120)]}


@pytest.mark.parametrize(
    "text",
    [
        "S.No,Recording,Start,End\n1,2,300,450\n2,1,60,\n",
        "id,start,end\n2,300,450\n1,60,\n",
        "song,tani\n2,5:00-7:30\n1,1:00\n",
        "recording,tani_start,tani_end\n2,5:00,7:30\n1,1:00,\n",
    ],
)
def test_tables_of_solos(tmp_path, text):
    recordings = save_and_load(tmp_path, {"1.tsv": PITCH, "2.tsv": PITCH, "tani.csv": text})
    assert solos_of(recordings) == {"1": [(60, OPEN_END)], "2": [(300, 450)]}


@pytest.mark.parametrize(
    "text", ["a,300,450\nb,60,200\n", "a 5:00-7:30\nb 1:00-3:20\n", "1,a,300,450\n2,b,60,200"]
)
def test_tables_of_solos_with_no_header(tmp_path, text):
    recordings = save_and_load(tmp_path, {"a.tsv": PITCH, "b.tsv": PITCH, "tani.csv": text})
    assert solos_of(recordings) == {"a": [(300, 450)], "b": [(60, 200)]}


@pytest.mark.parametrize("solo", ["[[6, 11]]", "[6, 11]", '"0:06-0:11"', '{"start": 6, "end": 11}'])
def test_solos_by_recording_in_json(tmp_path, solo):
    files = {"a.tsv": PITCH, "b.tsv": PITCH, "tani.json": f'{{"a": {solo}}}'}
    assert solos_of(save_and_load(tmp_path, files)) == {"a": [(6, 11)], "b": None}


def test_half_a_character_in_json_is_replaced(tmp_path):
    files = {"a.tsv": PITCH, "a.json": json.dumps({"title": "\ud83c \U0001f3b5 \\ud83c"})}
    assert save_and_load(tmp_path, files)["a"].metadata["title"] == "\ufffd \U0001f3b5 \\ud83c"


def test_a_file_beside_one_recording_gives_others_their_rows(tmp_path):
    files = {"a.tsv": PITCH, "b.tsv": PITCH, "a.csv": "recording,start,end\na,1,2\nb,3,4\n"}
    recordings = save_and_load(tmp_path, files)
    assert [found.last_marks for found in recordings.values()] == [{"a.csv": 2}, {"a.csv": 4}]


def test_the_id_column_of_a_recordings_own_file_only_numbers_its_rows(tmp_path):
    files = {"1.tsv": PITCH, "2.tsv": PITCH, "1.csv": "id,start,end,label\n1,1,2,sa\n2,3,4,ri\n"}
    recordings = save_and_load(tmp_path, files)
    assert [found.last_marks for found in recordings.values()] == [{"1.csv": 4}, {}]


def test_a_missing_tier_of_one_recording_costs_no_other_its_rows(tmp_path):
    table = "recording,tier,start,end\na,words,1,2\nb,notes,3,4\n"
    files = {"a.tsv": PITCH, "b.tsv": PITCH, "phrases.csv": table}
    recordings = save_and_load(tmp_path, files, **{"input.tier": "notes"})
    assert recordings["b"].last_marks == {"phrases.csv": 4}


@pytest.mark.parametrize("has_manifest", [False, True])
@pytest.mark.parametrize(
    "files",
    [
        {"a.json": '{"raga": "todi", "tonic": 150}'},
        {"a.json": '{"Raga": "todi", "analysis": {"tonic_hz": "150 Hz"}}'},
        {"a.json": '{"raga": "todi"}', "a.tonic.json": '{"tonic": 150, "confidence": 0.9}'},
        {"metadata.json": json.dumps({"a": {"sruti": 150, "raga": "todi"}})},
        {"metadata.json": json.dumps([{"file": "a.tsv", "tonic": 150, "raga": "todi"}])},
        {"metadata.csv": "filename,ragam,tonic\na.tsv,todi,150\n"},
        {"metadata.csv": "id,raga\na,todi\n", "a.tonic": "D3 +37 cents"},
        {"tonics.xlsx": as_workbook(tonics=[["Recording", "Raga", "Tonic"], ["a", "todi", 150]])},
        {"a.info.json": '{"raga": "todi", "tonic": 150}'},
        {"a.txt": "Raga: todi\nSruti: 150 Hz\nTempo: 120\n"},
        {"a.jams": '{"annotations": [], "sandbox": {"tonic": 150}}', "a.json": '{"raga": "todi"}'},
    ],
    ids=range(11),
)
def test_tonics_and_ragas_from_json_and_tables(tmp_path, caplog, files, has_manifest):
    music = with_manifest({"a": "a.tsv"}) if has_manifest else {"a.tsv": PITCH}
    (found,) = save_and_load(tmp_path, music | files).values()
    assert (round(found.tonic_hz), found.metadata["raga"], caplog.text) == (150, "todi", "")


@pytest.mark.parametrize("files", [{"a.yaml": "tempo: 120\n"}, {"a.json": '{"duration": 300}'}])
def test_another_number_beside_a_recording_is_no_tonic(tmp_path, files):
    assert save_and_load(tmp_path, {"a.tsv": PITCH} | files)["a"].tonic_hz is None


def test_two_files_that_disagree_on_a_tonic_are_warned_of(tmp_path, caplog):
    files = {"a.tsv": PITCH, "a.tonic": "150", "tonics.csv": "recording,tonic\na,200\n"}
    assert save_and_load(tmp_path, files)["a"].tonic_hz == 150
    assert "'a' has a tonic of 200 Hz, and a.tonic gives 150" in caplog.text


def test_the_rows_numbers_name_recordings_only_with_a_warning(tmp_path, caplog):
    files = {"1.tsv": PITCH, "tonics.csv": "S.No,Recording,Tonic\n1,,150\n"}
    assert save_and_load(tmp_path, files | {"2.tsv": PITCH})["1"].tonic_hz is None
    assert save_and_load(tmp_path, {"tonics.csv": "No,Tonic\n1,150\n"})["1"].tonic_hz == 150
    assert "its column 'No' was taken to name the recordings" in caplog.text


def test_many_numbered_recordings_and_tonics_are_no_pitch_track(tmp_path):
    tonics = {str(k): 140.0 + k % 9 for k in range(1, 40)}
    table = "".join(f"{name},{hertz}\n" for name, hertz in tonics.items())
    files = {f"{name}.wav": "1" for name in tonics} | {"tonics.csv": table}
    assert tonics_of(save_and_load(tmp_path, files)) == tonics


def test_a_manifests_recordings_take_files_by_their_ids_and_from_folders_by_kind(tmp_path):
    files = with_manifest({"todi": "pitch/1.tsv", "b": "pitch/2.tsv", "c": "f0/2.tsv"})
    files |= {"todi.tonic": "150", "tani/1.txt": "5 9", "f0/2.tonic": "200"}
    recordings = save_and_load(tmp_path, files)
    assert tonics_of(recordings) == {"b": None, "c": 200, "todi": 150}
    assert recordings["todi"].solos == [(5, 9)]

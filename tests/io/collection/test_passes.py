"""These tests count that reading a collection lists, judges and parses each file once."""

import os
import sys
import threading
from collections import Counter, defaultdict
from pathlib import Path

import pytest

from melodask.io.collection import detect, names
from melodask.io.formats import annotations
from melodask.io.formats.tonics.files import parse_tonic_file
from melodask.io.text import json_values, reading
from tests.io.samples import PITCH, save_and_load


@pytest.fixture
def counts(monkeypatch):
    """This fixture counts each step's calls, by the name of the folder or file."""
    counts = defaultdict(Counter)

    def counting(step, function, path_of=lambda path, *_: path):
        def wrapper(*arguments):
            if threading.current_thread() is threading.main_thread():  # Dask's also list folders.
                counts[step][Path(path_of(*arguments)).name] += 1
            return function(*arguments)

        return wrapper

    def count_everywhere(step, function, *path_of):
        for name, module in list(sys.modules.items()):
            if name.startswith("melodask.io.") and vars(module).get(function.__name__) is function:
                monkeypatch.setattr(module, function.__name__, counting(step, function, *path_of))

    monkeypatch.setattr(os, "listdir", counting("listed", os.listdir))
    monkeypatch.setattr(os, "scandir", counting("listed", os.scandir))
    count_everywhere("judged by name", names.read_name)
    count_everywhere("judged by content", detect.judge_content)
    count_everywhere("read whole", reading.read_bytes)
    count_everywhere("parsed", annotations._parse_content, lambda content: content.path)
    # Judging a file by its content tries its start as JSON or as tonics, so that is not counted.
    counted_json = counting("parsed", json_values.load_json, lambda _, path: path)
    monkeypatch.setattr("melodask.io.collection.metadata.load_json", counted_json)
    counted_tonics = counting("parsed", parse_tonic_file, lambda _, path: path)
    monkeypatch.setattr("melodask.io.collection.companions.parse_tonic_file", counted_tonics)
    return counts


def assert_once_each(counter, expected_names):
    assert counter == dict.fromkeys(expected_names, 1)


def test_a_folder_whose_recordings_share_their_companions(tmp_path, counts):
    companions = {
        "a.tonic": "150",
        "a.tani": "5 9",
        "a.json": '{"raga": "Todi"}',
        "a.lab": "only words",
        "a.txt": "1 2 sa\n3 4 ri\n",
        "tonics.csv": "singer,tonic\nb,200\n",
    }
    files = companions | {"a.wav": "1", "a.mp3": "2", "live/b.tsv": PITCH}
    recordings = save_and_load(tmp_path, {f"music/{name}": files[name] for name in files}, "music")
    assert [recording.tonic_hz for recording in recordings.values()] == [150, 150, 200]
    assert [recording.solos for recording in recordings.values()] == [[(5, 9)], [(5, 9)], None]
    assert_once_each(counts["listed"], ["music", "live"])
    assert {counts["judged by name"][Path(name).name] for name in files} == {1}
    assert_once_each(counts["judged by content"], ["a.json", "a.txt", "tonics.csv", "b.tsv"])
    assert_once_each(counts["read whole"], companions)
    assert_once_each(counts["parsed"], companions)


@pytest.mark.parametrize("source", ["music", "music/manifest.csv"])
def test_a_manifest_whose_rows_share_their_files(tmp_path, counts, source):
    rows = ["x,a.tsv,a.wav,tani.csv", "y,a.tsv,,tani.csv", "z,,live/b.wav,", "t,,tonics.wav,"]
    companions = {
        "a.tonic": "150",
        "a.lab": "1 2 sa",
        "tani.csv": "recording,start,end\nz,5,9\nx,1,2\n",  # in the column `tani`, and also a table
        "tonics.tonic": "z\t200\n",  # a companion of tonics.wav, and also a table
    }
    files = companions | {"a.tsv": PITCH, "a.wav": "1", "live/b.wav": "2", "tonics.wav": "3"}
    files["manifest.csv"] = "\n".join(["id,pitch,audio,tani", *rows])
    recordings = save_and_load(tmp_path, {f"music/{name}": files[name] for name in files}, source)
    assert [recording.tonic_hz for recording in recordings.values()] == [200, 150, 150, 200]
    assert [recording.solos for recording in recordings.values()] == [None, [(1, 2)], [], [(5, 9)]]
    assert_once_each(counts["listed"], ["music", "live"])
    assert {counts["judged by name"][Path(name).name] for name in files} == {1}
    assert_once_each(counts["judged by content"], ["tani.csv"])
    assert_once_each(counts["read whole"], [*companions, "manifest.csv"])
    assert_once_each(counts["parsed"], companions)


def test_a_single_file(tmp_path, counts):
    files = {"music/a.wav": "1", "music/a.tonic": "150", "music/a.txt": "1 2 sa"}
    assert save_and_load(tmp_path, files, "music/a.wav")["a"].tonic_hz == 150
    assert_once_each(counts["listed"], ["music"])
    assert_once_each(counts["judged by name"], ["a.wav", "a.tonic", "a.txt"])
    assert_once_each(counts["judged by content"], ["a.txt"])
    assert_once_each(counts["parsed"], ["a.tonic", "a.txt"])

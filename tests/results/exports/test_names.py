"""These tests check that each recording has a file of its own, however it is exported."""

import random
import unicodedata

import pytest

from melodask.results.exports.names import file_names


def test_names_that_clash_with_none_are_the_ids():
    ids = ["todi", "Tōdi 2", "தோடி", "v1.2", "CONCERT", "com10", "a CON"]
    assert list(file_names(ids).values()) == ids


@pytest.mark.parametrize("device", ["CON", "nul", "Com1", "LPT³", "aux.take2", "prn .1", "CONIN$"])
def test_no_name_is_a_device_on_windows(device):
    assert file_names([device])[device].startswith(f"_{device}-")


def test_an_id_may_be_spelt_like_the_hashed_name_of_another():
    names = file_names(["A_B-648fa9b3", "a/b", "a_b"])
    assert list(names.values()) == ["A_B-648fa9b3", "a_b", "a_b-648fa9b3-2"]


def test_random_ids_get_names_that_no_system_confuses():
    rng = random.Random(0)
    pieces = ["a", "A", "/", "_", ".", " ", "\u014d", "o\u0304", "\u014c", "con", "த" * 70]
    for _ in range(50):
        ids = {"".join(rng.choices(pieces, k=rng.randint(1, 3))) for _ in range(60)}
        ids = sorted(ids | {name.upper() for name in file_names(sorted(ids)).values()})
        names = file_names(ids).values()
        assert len({unicodedata.normalize("NFC", name).lower() for name in names}) == len(ids)
        assert max(len(f"{name}.pitch.jams".encode()) for name in names) < 256


@pytest.mark.parametrize(
    ("table", "format"), [("annotations", "audacity"), ("pitch", "csv"), ("annotations", "wav")]
)
def test_one_recording_at_a_time_gives_the_same_files(awkward_run, tmp_path, table, format):
    def contents(folder):
        files = (path for path in folder.iterdir() if path.name != "clips.csv")
        return {path.name: path.read_bytes() for path in files}

    ids = list(awkward_run.table("recordings")["recording"])
    awkward_run.export(table, tmp_path / "all", format=format)
    assert len({name.lower() for name in contents(tmp_path / "all")}) == len(ids)
    for folder, order in (("forward", ids), ("backward", ids[::-1])):
        for recording in order:
            awkward_run.export(table, tmp_path / folder, format=format, recording=recording)
        assert contents(tmp_path / folder) == contents(tmp_path / "all")

"""These tests check which paths are folders, and which format a suffix chooses."""

import os

import pytest

from melodask import SettingsError


@pytest.mark.parametrize(
    ("table", "options", "file"),
    [
        ("annotations", ["--format=eaf"], "Todi.eaf"),
        ("annotations", ["--format=audacity", "--recording=Todi"], "Todi.txt"),
        ("annotations", ["--format=wav", "--recording=Todi"], "Todi_1.000-2.000.wav"),
        ("pitch", ["--format=csv"], "Todi.pitch.csv"),
        ("pitch", ["--format=parquet"], "pitch.parquet"),
        ("recordings", ["--format=xlsx"], "recordings.xlsx"),
    ],
)
@pytest.mark.parametrize("name", ["labels-v1.2", "old.wav"])
def test_a_slash_means_a_folder(awkward_run, run_command, tmp_path, table, options, file, name):
    status, *_ = run_command(
        "export", awkward_run.path, table, *options, "--to", f"{tmp_path / name}/"
    )
    assert (status, (tmp_path / name / file).is_file()) == (0, True)


def test_a_version_is_no_suffix_where_only_a_folder_will_do(awkward_run, tmp_path):
    awkward_run.export("annotations", tmp_path / "labels-v1.2", format="eaf")
    assert len(list((tmp_path / "labels-v1.2").glob("*.eaf"))) == 5
    awkward_run.export("annotations", tmp_path / "one-v1.2", format="audacity", recording="Todi")
    assert (tmp_path / "one-v1.2").read_text() == "1.000\t2.000\tTodi\n"
    with pytest.raises(SettingsError, match="ending in a slash"):
        awkward_run.export("annotations", tmp_path / "labels.txt", format="audacity")
    with pytest.raises(SettingsError, match=r"one-v1\.2 is a file"):
        awkward_run.export("annotations", f"{tmp_path}/one-v1.2/", format="eaf")


def test_a_device_is_no_folder(awkward_run, run_command):
    options = ["--format=eaf", "--recording=Todi", "--to", os.devnull]
    assert run_command("export", awkward_run.path, "annotations", *options) == (0, "", "")


@pytest.mark.parametrize("name", ["x.wav", "x.MP3", "x.xls", "x.json", "x.csv.gz"])
def test_no_other_kind_of_file_gets_csv_unasked(awkward_run, tmp_path, name):
    with pytest.raises(SettingsError, match=r"name a folder|change the suffix"):
        awkward_run.export("annotations", tmp_path / name)
    assert not list(tmp_path.iterdir())
    awkward_run.export("annotations", tmp_path / name, format="csv")
    awkward_run.export("annotations", tmp_path / "x.txt")
    assert (tmp_path / name).read_bytes() == (tmp_path / "x.txt").read_bytes() != b""

"""These tests register toy formats, to show that a format needs only its entry in the registry."""

import numpy as np
import pytest

from melodask import InputError, inspect_file
from melodask.io.formats import registry
from melodask.io.formats.file_format import Ending, FileFormat
from melodask.io.intervals import Interval
from melodask.io.text.numbers import NumberTable
from tests.io.samples import save_and_load


def parse_toy_pitch(content):
    """This function reads a signature, and then one byte of Hz for every 10 ms."""
    hertz = np.frombuffer(content.data.removeprefix(b"TOY\0"), np.uint8).astype(float)
    return NumberTable(["hz"], hertz[:, None], "toy", hop_seconds=0.01)


def parse_toy_labels(content):
    """This function reads a title, and then lines such as sa@1+2."""
    rows = (line.replace("@", "+").split("+") for line in content.text.split()[1:])
    return [Interval(int(start), int(start) + int(length), label) for label, start, length in rows]


TOY_PITCH = FileFormat(
    endings=(Ending("toy", "pitch"),),
    recognises=lambda content: content.data.startswith(b"TOY\0"),
    role="pitch",
    parse_pitch=parse_toy_pitch,
    is_binary=True,
)
TOY_LABELS = FileFormat(
    endings=(Ending("cues", "annotation"),),
    recognises=lambda content: content.text.startswith("CUES"),
    role="annotation",
    parse_annotations=parse_toy_labels,
)
FILES = {
    "a.toy": "TOY\0xyz",
    "a.cues": "CUES\nsa@1+2",
    "a.tani.cues": "CUES\nsolo@5+4",
    "b.dat": "TOY\0xyz",
    "b.txt": "CUES\nri@3+1",
}


@pytest.fixture
def toy_formats(monkeypatch):
    *formats, last = registry.FORMATS
    monkeypatch.setattr(registry, "FORMATS", (TOY_PITCH, *formats, TOY_LABELS, last))


def test_a_folder_in_new_formats_is_read_by_name_and_by_content(tmp_path, toy_formats, caplog):
    by_name, by_content = save_and_load(tmp_path, FILES).values()
    assert (by_name.pitch_file.name, by_content.pitch_file.name) == ("a.toy", "b.dat")
    assert by_name.annotations == {"a.cues": [Interval(1, 3, "sa")]}
    assert by_name.solos == [(5, 9)]
    assert by_content.annotations == {"b.txt": [Interval(3, 4, "ri")]}
    assert caplog.text == ""
    report = inspect_file(by_name.pitch_file)
    assert (report["form"], report["frames"], report["median_voiced"]) == ("toy", 3, ord("y"))
    assert inspect_file(tmp_path / "a.cues")["first_label"] == "sa"


def test_the_same_folder_is_refused_without_them(tmp_path):
    with pytest.raises(InputError, match="holds no audio, no pitch files"):
        save_and_load(tmp_path, FILES)


def test_a_new_format_gets_the_checks_on_times(tmp_path, toy_formats):
    (tmp_path / "a.cues").write_text("CUES\nsa@1+999999")
    with pytest.raises(InputError, match="is not a stretch of a recording"):
        inspect_file(tmp_path / "a.cues")


def test_binary_formats_stand_before_those_of_text():
    are_binary = [file_format.is_binary for file_format in registry.FORMATS]
    assert are_binary == sorted(are_binary, reverse=True)

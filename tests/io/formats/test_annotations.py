"""These tests read annotations in the forms that people and their programs save."""

from pathlib import Path

import pytest
from praatio import textgrid
from pympi import Eaf

from melodask import InputError, inspect_file
from melodask.io.formats.annotations import parse_annotations
from melodask.io.formats.solos import named_solos
from melodask.io.intervals import Interval
from tests.io.samples import ANNOTATION_TABLES

INTERVALS = [(1.5, 3.25, "gmpdp"), (4.0, 6.5, "Pallavi à deux")]


def parse_spans(text):
    return [interval[:3] for interval in parse_annotations(text, Path("labels"))]


@pytest.mark.parametrize("text", ANNOTATION_TABLES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_tables_of_annotations(text, encoding, tmp_path):
    assert parse_spans(text) == INTERVALS
    (tmp_path / "a.txt").write_text(text, encoding, newline="\r\n")
    report = inspect_file(tmp_path / "a.txt")
    assert [report[key] for key in ("kind", "count", "first_end")] == ["annotation", 2, 3.25]


@pytest.mark.parametrize("form", ["long_textgrid", "short_textgrid", "eaf"])
def test_files_that_other_libraries_wrote(form, tmp_path):
    file, tiers = tmp_path / "labels", {"Phrases": INTERVALS, "talk": [(0, 1, 'a "b" 2 !')]}
    if form == "eaf":
        document = Eaf()
        for tier, intervals in tiers.items():
            document.add_tier(tier)
            for start, end, label in intervals:
                document.add_annotation(tier, int(start * 1000), int(end * 1000), label)
        document.to_file(file)
    else:
        grid = textgrid.Textgrid()
        for tier, intervals in tiers.items():
            grid.addTier(textgrid.IntervalTier(tier, intervals, 0, 9))
        grid.save(str(file), form, includeBlankSpaces=True)
    assert parse_spans(file.read_text("utf-8")) == INTERVALS + tiers["talk"]
    assert "input.tier" in inspect_file(file)["warnings"][0]
    assert inspect_file(file, settings={"input.tier": "phrases"})["count"] == 2
    with pytest.raises(InputError, match="its tiers are Phrases, talk"):
        inspect_file(file, settings={"input.tier": "words"})
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    with pytest.raises(InputError, match="cut short"):
        inspect_file(file)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("10\t2\ta\n20\t3\tb\n", "line 1 ends before it starts.*duration"),
        ("1.5\t2\ta\n3.5\n", "line 2 lacks a start or an end"),
        ("start,end\n1,soon\n", "line 2 has 'soon' for its end"),
        ("start,end\n#REF!,2\n", "line 2 has '#REF!' for its start"),
        ("n/a\t2.5\ta\n3.5\t4.5\tb\n", "line 1 lacks a start or an end"),
        ("1 1e9 a\n", "is not a stretch"),
        ("only words\n", "no rows with times"),
    ],
)
def test_bad_annotations_are_named_with_their_cause(text, cause):
    with pytest.raises(InputError, match=f"labels: .*{cause}"):
        parse_spans(text)


def test_solos_are_known_by_their_labels():
    solos = ["Tani āvartana", "thani", "TANI 2", "Mridangam solo"]
    labels = [*solos, "Tānam", "non-tani", "Multani", "Violin solo"]
    intervals = [Interval(0, 1, label) for label in labels]
    assert [solo.label for solo in named_solos(intervals)] == solos

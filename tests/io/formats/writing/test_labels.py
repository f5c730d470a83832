"""These tests read label files back, with other people's readers where there are any."""

import csv
import io
from xml.etree import ElementTree

import jams
import numpy as np
import pympi
import pytest
from praatio import textgrid

from melodask import SettingsError
from melodask.io.formats.annotations import parse_annotations
from melodask.io.formats.writing.labels import LABEL_FORMATS, Labels
from melodask.io.intervals import Interval


def read_audacity(path):
    rows = (line.split("\t") for line in path.read_text("utf-8").splitlines())
    return [(float(start), float(end), label) for start, end, label in rows]


def read_svl(path):
    root = ElementTree.parse(path).getroot()
    rate = int(root.find("data/model").get("sampleRate"))
    rows = []
    for point in root.iter("point"):
        start, length = int(point.get("frame")), int(point.get("duration"))
        rows.append((start / rate, (start + length) / rate, point.get("label")))
    return rows


def read_textgrid(path):
    grid = textgrid.openTextgrid(str(path), includeEmptyIntervals=False, reportingMode="error")
    return [entry for tier in grid.tiers for entry in tier.entries]


def read_eaf(path):
    document = pympi.Elan.Eaf(str(path))
    tiers = map(document.get_annotation_data_for_tier, document.get_tier_names())
    return [(start / 1000, end / 1000, label) for tier in tiers for start, end, label in tier]


def read_jams(path):
    annotations = jams.load(str(path), validate=True).annotations
    return [(row.time, row.time + row.duration, row.value) for tier in annotations for row in tier]


READERS = {
    "audacity": read_audacity,
    "svl": read_svl,
    "textgrid": read_textgrid,
    "eaf": read_eaf,
    "jams": read_jams,
}
each_format = pytest.mark.parametrize("format", LABEL_FORMATS)


def rounded_rows(rows):
    return sorted((round(start, 3), round(end, 3), label) for start, end, label, *_ in rows)


@each_format
def test_matches_come_back_from_a_file_for_each_recording(reference_run, tmp_path, format):
    reference_run.export("matches", tmp_path / "labels", format=format, top=3)
    matches = reference_run.table("matches").query("rank <= 3")
    files = sorted((tmp_path / "labels").iterdir())
    assert [file.stem for file in files] == ["r0", "r1", "r2", "r3"]
    for file in files:
        rows = matches[matches["recording"] == file.stem].itertuples()
        expected = [(row.start, row.end, f"seed {row.seed} match {row.rank}") for row in rows]
        assert rounded_rows(READERS[format](file)) == rounded_rows(expected) != []


@each_format
def test_random_overlaps_and_any_text_come_back(tmp_path, format):
    rng, (suffix, write) = np.random.default_rng(0), LABEL_FORMATS[format]
    words = ['say "sa"', "<b>&amp;", "=1+1", "Tōdi தோடி", "a, b; c", "it's 5"]
    for count in (0, 1, 2, 40):
        starts, lengths = rng.integers(0, 40, count) / 4, rng.integers(1, 9, count) / 4
        labels = zip(starts, starts + lengths, rng.choice(words, count).tolist(), strict=True)
        intervals = [Interval(*row, tier="x") for row in labels]
        file = tmp_path / f"labels{suffix}"
        file.write_text(write(Labels(intervals, 10.5, tmp_path / "a b.mp3")), "utf-8")
        assert rounded_rows(READERS[format](file)) == rounded_rows(intervals)
        own_reading = parse_annotations(file.read_text("utf-8"), file)
        assert rounded_rows(own_reading) == rounded_rows(intervals)


def test_one_file_holds_one_recording(reference_run, tmp_path, run_command):
    with pytest.raises(SettingsError, match="--recording"):
        reference_run.export("seeds", tmp_path / "x.TextGrid")
    with pytest.raises(SettingsError, match="holds stretches of time"):
        reference_run.export("contours", tmp_path / "x", format="eaf")
    assert not list(tmp_path.iterdir())
    reference_run.export("seeds", tmp_path / "x.TextGrid", recording="r2")
    output = run_command(
        "export", reference_run.path, "seeds", "--format=Audacity", "--recording=r2"
    )[1]
    (tmp_path / "x.txt").write_text(output)
    assert rounded_rows(read_textgrid(tmp_path / "x.TextGrid")) == rounded_rows(
        read_audacity(tmp_path / "x.txt")
    )
    assert len(output.splitlines()) == 8


def test_ids_stay_in_the_folder_and_labels_stay_text(finished_copy, run_small_job):
    music = finished_copy / "music"
    (music / "manifest.csv").write_text("id,pitch\n../up,r0.tsv\nA,r1.tsv\na,r2.tsv\n")
    (music / "r0.lab").write_text("1\t2\t=SUM(A1)\n")
    run = run_small_job(music, finished_copy / "run", until="pitch")
    run.export("annotations", finished_copy / "labels", format="audacity")
    assert len({file.name.lower() for file in (finished_copy / "labels").iterdir()}) == 3
    assert read_audacity(finished_copy / "labels/_._up.txt") == [(1, 2, "=SUM(A1)")]
    run.export("annotations", table := io.BytesIO())
    (row,) = csv.DictReader(io.StringIO(table.getvalue().decode()))
    assert row["label"] == "'=SUM(A1)"

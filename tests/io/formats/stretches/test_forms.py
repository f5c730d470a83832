"""These tests read the same stretches in every unit, layout and format of annotations."""

import datetime
import io
import json

import openpyxl
import pytest
from pympi import Eaf

from melodask import InputError, inspect_file
from melodask.io.formats.annotations import in_tier, read_annotation_file
from melodask.io.formats.solos import listed_solos
from melodask.io.text.times import OPEN_END
from melodask.settings import InputSettings
from tests.io.samples import as_workbook

EXPECTED = [(90, 97.5, "sa ri"), (1250.25, 1260, "ga ma")]
ELAN_TIMES = "Begin Time - hh:mm:ss.ms\tBegin Time - msec\tEnd Time - hh:mm:ss.ms\tEnd Time - msec"


def table(header, first="90,97.5,sa ri", second="1250.25,1260,ga ma"):
    return f"{header}\n{first}\n{second}\n".lstrip("\n")


def numbered(header, first="1", second="2"):
    return table(header, f"{first},90,97.5,sa ri", f"{second},1250.25,1260,ga ma")


FORMS = {
    **{
        name: numbered(f"{name},Start,End,Words")
        for name in ("S.No", "#", "Sl No", "", "ID", "kramam")
    },
    "serial numbers with gaps": numbered("Sr. No.,From,To,Sahitya", "3", "7"),
    "number of the phrase": numbered("Phrase No,start,end,sahitya"),
    "serial numbers and no header": numbered(""),
    "marked serial numbers": numbered("", "#1", "#2"),
    "commented header": table("# start,end,label"),
    "later words": table("phrase_start,phrase_end,phrase"),
    "minutes": table("start (min),end (min),label", "1.5,1.625,sa ri", "20.8375,21,ga ma"),
    "minutes named once": table("start_minutes,end,label", "1.5,1.625,sa ri", "20.8375,21,ga ma"),
    "minutes as a clock": table(
        "start (min),end (min),label", "1:30,1:37.5,sa ri", "20:50.25,21:00,ga ma"
    ),
    "minutes and seconds": table(
        "start_min,start_sec,end_min,end_sec,label", "1,30,1,37.5,sa ri", "20,50.25,21,0,ga ma"
    ),
    "min.sec": table("start (mm.ss),end (mm.ss),label", "1.3,1.375,sa ri", "20.5025,21,ga ma"),
    "min:sec:ms": table(
        "start (min:sec:ms),end (min:sec:ms),label",
        "01:30:00,01:37:500,sa ri",
        "20:50:250,21:00:0,ga ma",
    ),
    "min:sec:ms and no header": table("", "01:30:000,01:37:500,sa ri", "20:50:250,21:00:000,ga ma"),
    "camel case": table("startMs,endMs,label", "90000,97500,sa ri", "1250250,1260000,ga ma"),
    "grouped ms": table(
        "start [ms],end [ms],label", '"90,000","97,500",sa ri', '"1,250,250","1,260,000",ga ma'
    ),
    "samples": table(
        "start (samples @ 8 kHz),end (samples @ 8 kHz),label",
        "720000,780000,sa ri",
        "10002000,10080000,ga ma",
    ),
    "samples and their rate": table(
        "start_sample,end_sample,sr,label",
        "720000,780000,8000,sa ri",
        "10002000,10080000,8000,ga ma",
    ),
    "units in the cells": table("start,end,label", "1m30s,97.5 s,sa ri", "1250250 ms,21 min,ga ma"),
    "thousands": table("start,end,label", second='"1,250.25","1,260",ga ma'),
    "thousands and tabs": "90\t97.5\tsa ri\n1,250.25\t1,260\tga ma\n",
    "european thousands": "start;end;label\n90;97,5;sa ri\n1.250,25;1.260,0;ga ma\n",
    "european whole thousands": "start;end;label\n90;97,5;sa ri\n1.250,25;1.260;ga ma\n",
    "ranges": table("time,label", "1:30-1:37.5,sa ri", "20:50.25 to 21:00,ga ma"),
    "typed ranges": "My notes\n1:30 - 1:37.5 sa ri\n20:50.25\u201321:00 ga ma\n",
    "praat's minimum": table("time_min,time_max,label"),
    "elan in two units": (
        "a\t\t90.0\t90000\t97.5\t97500\tsa ri\na\t\t1250.25\t1250250\t1260.0\t1260000\tga ma\n"
    ),
    "elan in four units": (
        "a\tP\t00:01:30.000\t90.0\t90000\t00:01:30:00\t"
        "00:01:37.500\t97.5\t97500\t00:01:37:12\tsa ri\n"
        "a\tP\t00:20:50.250\t1250.25\t1250250\t00:20:50:06\t"
        "00:21:00.000\t1260.0\t1260000\t00:21:00:00\tga ma\n"
    ),
    "elan with a header": (
        f"{ELAN_TIMES}\tsancara\n00:01:30.000\t90000\t00:01:37.500\t97500\tsa ri\n"
        "00:20:50.250\t1250250\t00:21:00.000\t1260000\tga ma\n"
    ),
    "srt": (
        "1\n00:01:30,000 --> 00:01:37,500\n<i>sa</i>\nri\n\n"
        "2\n00:20:50,250 --> 00:21:00,000\nga ma\n"
    ),
    "vtt": (
        "WEBVTT\n\nNOTE by ear\n\nfirst\n01:30.000 --> 01:37.500 align:start\n<v Asha>sa ri\n\n"
        "second\n00:20:50.250 --> 00:21:00.000\nga&nbsp;ma\n"
    ),
    "json": json.dumps(
        [{"id": k, "start": str(a), "end": b, "text": c} for k, (a, b, c) in enumerate(EXPECTED)]
    ),
    "json segments": json.dumps(
        {"segments": [{"start": a, "end": b, "label": c} for a, b, c in EXPECTED]}
    ),
    "workbook": as_workbook(marks=[["Start", "End", "Label"], *map(list, EXPECTED)]),
    "workbook of durations": as_workbook(
        marks=[
            ["Start", "End", "Label"],
            *(
                [datetime.timedelta(seconds=a), datetime.timedelta(seconds=b), c]
                for a, b, c in EXPECTED
            ),
        ]
    ),
}


@pytest.fixture
def read(tmp_path):
    """This fixture's function saves some content, and reads it as annotations."""

    def save_and_read(content, name="marks.txt", **settings):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_annotation_file(tmp_path / name, InputSettings(**settings))

    return save_and_read


def spans(intervals):
    return [(round(start, 6), round(end, 6), label) for start, end, label, *_ in intervals]


@pytest.mark.parametrize("name", FORMS)
def test_each_form_gives_the_stretches(name, read, tmp_path):
    intervals, notes = read(FORMS[name])
    assert spans(intervals) == EXPECTED
    assert bool(notes.warnings) == (name == "serial numbers and no header")
    report = inspect_file(tmp_path / "marks.txt")
    assert [report[key] for key in ("kind", "count", "first_label")] == ["annotation", 2, "sa ri"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("start_sample,end_sample,label\n8000,9000,a\n", "in samples.*input.sample_rate_hz"),
        ("start_frame,end_frame,label\n80,90,a\n", "in frames"),
        ("start,end,label\n1,250.5,1,260.5,a\n", "line 2 has more cells than the header"),
        ("start,end,label\n9,3,a\n", "line 2 ends before it starts"),
        ("aarambam (min),mudivu (min)\n1.5,2.5\n", "line 1 speaks of minutes"),
        (
            "1\n00:00:01,000 --> 00:00:02,000\na\n\n2\n00:00:03,000 --> soon\nb\n",
            "1 of its subtitles",
        ),
    ],
)
def test_what_cannot_be_read_surely_is_refused(text, cause, read):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_the_setting_gives_the_rate_of_samples(read):
    intervals, _ = read("start_sample,end_sample\n8000,12000\n", sample_rate_hz=8000)
    assert spans(intervals) == [(1, 1.5, "")]


def test_a_spreadsheets_total_and_other_sheets_are_named(read):
    rows = [["No", "Start", "End"], [1, 2, 3], ["Total", 2, 3]]
    intervals, notes = read(as_workbook(marks=rows, old=rows))
    assert spans(intervals) == [(2, 3, "")]
    assert notes.warnings == [
        "only its sheet 'marks' is read, and not 'old'",
        "line 3 is a total, so it was left out",
    ]


def test_a_time_that_excel_took_for_hours_is_read_as_it_was_typed(read):
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    workbook.active.append([datetime.time(12, 30), datetime.time(18, 5)])
    for cell in workbook.active[1]:
        cell.number_format = "h:mm"
    workbook.save(file)
    assert spans(read(file.getvalue())[0]) == [(750, 1085, "")]


@pytest.mark.parametrize(
    "text", ["0\t1\t92.5\tPallavi\n", "Tani start and end times\nfrom,to,text\n0,92.5,Pallavi\n"]
)
def test_one_row_from_zero_is_no_serial_number_and_a_title_is_no_header(read, text):
    assert spans(read(text)[0]) == [(0, 92.5, "Pallavi")]


def test_a_label_keeps_a_comma_that_was_not_quoted(read):
    assert spans(read("start,end,label\n1,2,sa, ri\n")[0]) == [(1, 2, "sa, ri")]


def test_whole_starts_from_one_are_not_taken_for_serial_numbers(read):
    assert spans(read("1\t2\t7\n2\t3\t8\n3\t4\t9\n")[0]) == [(1, 2, "7"), (2, 3, "8"), (3, 4, "9")]


@pytest.mark.parametrize("times", ["Begin Time - ss.msec\tEnd Time - ss.msec", "start\tend"])
def test_an_export_with_a_column_for_each_tier(times, read, tmp_path):
    text = f"{times}\tsection\tsancara\n0\t9\tpallavi\t\n1\t2\t\tsa ri\n3\t4\t\tga ma\n"
    intervals, _ = read(text)
    assert [row.tier for row in intervals] == ["section", "sancara", "sancara"]
    assert spans(in_tier(intervals, "sancara", tmp_path)) == [(1, 2, "sa ri"), (3, 4, "ga ma")]


def test_the_tier_may_name_any_column_of_labels(read, tmp_path):
    text = "start,end,sahitya,svaras\n1,2,vata,gr\n"
    intervals, notes = read(text)
    assert (spans(intervals), notes.column_roles[2]) == ([(1, 2, "gr")], ("sahitya", ""))
    chosen = in_tier(read(text, tier="Sahitya")[0], "Sahitya", tmp_path)
    assert spans(chosen) == [(1, 2, "vata")]


@pytest.mark.parametrize(
    ("media", "origin", "is_doubtful"),
    [({"todi.wav": 5000}, 5, False), ({"camera.mp4": 100, "todi.wav": 2500}, 2.5, True)],
)
def test_elans_times_count_from_its_mediums_origin(media, origin, is_doubtful, read, tmp_path):
    document = Eaf()
    for name, origin_ms in media.items():
        kind = "audio/x-wav" if name.endswith("wav") else "video/mp4"
        document.add_linked_file(f"file:///music/{name}", mimetype=kind, time_origin=origin_ms)
    document.add_annotation("default", 1000, 2000, "sa")
    document.to_file(tmp_path / "saved.eaf")
    intervals, notes = read((tmp_path / "saved.eaf").read_bytes(), "todi.eaf")
    assert (spans(intervals), bool(notes.warnings)) == (
        [(1 + origin, 2 + origin, "sa")],
        is_doubtful,
    )


def test_stretches_that_the_jams_library_wrote(read, tmp_path):
    import jams

    document = jams.JAMS(file_metadata={"duration": 2000})
    phrases, beats = jams.Annotation("segment_open"), jams.Annotation("beat")
    for start, end, label in EXPECTED:
        phrases.append(time=start, duration=end - start, value=label)
        beats.append(time=start, duration=0, value=1)
    document.annotations.extend([beats, phrases])
    document.save(str(tmp_path / "saved.jams"))
    intervals, notes = read((tmp_path / "saved.jams").read_bytes(), "a.jams")
    assert spans(intervals) == EXPECTED
    assert notes.column_roles == [("beat", ""), ("segment_open", "tier")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *(
            (text, [(750, 1085)])
            for text in (
                "12:30-18:05",
                "12:30 \u2013 18:05",
                "12:30 to 18:05",
                "750-1085",
                "tani: 12:30-18:05",
                "from 0:12:30 till 0:18:05",
                "12m30s-18m05s",
                "1. 12:30-18:05",
                "1,750,1085",
                "#,start,end\n1,12:30,18:05",
                "No\tFrom\tTo\n1\t750\t1085",
                "tani\n12:30-18:05",
                "12:30 tani starts\n18:05 tani ends",
                "0:00 pallavi\n12:30 Tani avartanam\n18:05 mangalam",
                "Solo start,Solo end\n750,1085",
            )
        ),
        *(
            (text, [(750, OPEN_END)])
            for text in (
                "12:30",
                "750",
                "12:30-",
                "12:30 to end",
                "start\n750",
                "start,end\n750,",
                "start,end\n750,end",
            )
        ),
        ("1:00-2:00, 3:00-4:00\n5:00-6:00", [(60, 120), (180, 240), (300, 360)]),
        ("12-18 min", [(720, 1080)]),
        ("0 0", [(0, 0)]),
    ],
)
def test_solos_as_people_type_them(text, expected, read, tmp_path):
    assert [solo[:2] for solo in listed_solos(read(text, "a.tani")[0], None, tmp_path)] == expected


def test_solos_that_could_be_read_two_ways_are_named(read, tmp_path):
    assert "write 12:30-18:05" in read("12.30-18.05", "a.tani")[1].warnings[0]
    with pytest.raises(InputError, match="needs a start and an end"):
        listed_solos(read("750\n1085\n", "a.tani")[0], None, tmp_path)

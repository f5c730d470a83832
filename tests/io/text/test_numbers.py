"""These tests read small tables of pitch as people save them, and name their faults."""

import gzip

import numpy as np
import pytest

from melodask import InputError
from tests.io.samples import ENCODINGS, PITCH, parse_track


@pytest.mark.parametrize(
    "content",
    [
        *(PITCH.encode(encoding) for encoding in ENCODINGS),
        *(
            PITCH.replace("\t", separator)
            for separator in (",", ", ", ";", " ", "   ", "|", "\t\t")
        ),
        *(PITCH.replace("\t", separator).replace(".", ",") for separator in (";", "\t")),
        *(PITCH.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\t\n", "\n\t\n")),
        *(PITCH.replace("\t0\n", f"\t{blank}\n") for blank in ("", "NaN", "-220", "--undefined--")),
        PITCH.replace("\t", " ").replace(".", ","),
        gzip.compress(PITCH.encode(), mtime=0),
        PITCH.strip(),
        PITCH.replace("0.00", "\uff10\uff0e\uff10"),
        "Song 2\n" + PITCH.replace("\t", " "),
        "f0,time,conf\nHz,s,\n0,0,1\n220.5,0.01,1\n221.25,0.02,1\n0,0.03,1\n",
        "# made by hand\n" + PITCH,
        "2019 concert, second song\n\nTime\tPitch (Hz)\n" + PITCH,
        "f0,time\n0,0\n220.5,0.01\n221.25,0.02\n0,0.03\n",
        ",time,frequency\n0,0,0\n1,0.01,220.5\n2,0.02,221.25\n3,0.03,0\n",
        '"0","0"\n"0,01","220,5"\n"0,02","221,25"\n"0,03","0"\n',
        "time,frequency,confidence\n0,99,.1\n.01,220.5,.5\n.02,221.25,.9\n.03,99,.49\n",
    ],
)
def test_pitch_files_as_people_save_them(content):
    track = parse_track(content)
    assert list(track.seconds) == [0, 0.01, 0.02, 0.03]
    np.testing.assert_array_equal(track.hertz(100), [np.nan, 220.5, 221.25, np.nan])


def test_hop_and_unit_settings():
    track = parse_track("0\n-1200\n1200\n", hop=0.02, unit="cents")
    assert list(track.seconds) == [0, 0.02, 0.04]
    assert list(track.hertz(200)) == [200, 100, 400]
    assert list(parse_track("time,cents\n0,0\n0.01,1200\n").hertz(200)) == [200, 400]
    assert list(parse_track("time,hz\n0,80\n0.01,90\n", unit="cents").hertz(200)) == [80, 90]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("just words\n", "no rows of numbers"),
        (bytes(range(256)), "not a text file"),
        (gzip.compress(PITCH.encode() * 50, mtime=0)[:-12], "cut short"),
        (PITCH + "0.04\toops\n", "line 5 is not numbers"),
        ("0.00\t2x0\n" + PITCH, "line 1 is not numbers"),
        ("n/a\t200\n" + PITCH, "line 1 is not numbers"),
        (PITCH + "0.04", "line 5 has 1 values"),
        (PITCH + "0.01\t200\n", "time goes back from 0.03 to 0.01"),
        (PITCH + "\t200\n", "frame 5 has no time"),
        (PITCH + "1e12\t200\n", "outside 0 to 24 hours"),
        (PITCH + "0.04\t1e300\n", "is no pitch"),
        ("0\t200\n10\t200\n20\t200\n", "must be in seconds"),
        ("0\t200\n", "only one frame"),
        ("200\n201\n", "input.hop"),
        ("0,200,300\n0.01,201,299\n", "3 columns .* input.columns"),
    ],
)
def test_a_bad_pitch_file_is_named_with_its_cause(content, cause):
    with pytest.raises(InputError, match=f"song.txt: .*{cause}"):
        parse_track(content)

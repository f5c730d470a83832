"""These tests check what typed notation means in a scale, and in which spellings it is found."""

import re

import numpy as np
import pytest

from melodask.melody.scale import Scale, Svara
from melodask.melody.typed.parsing import parse_notation
from melodask.melody.typed.resolving import (
    DOES_NOT_FIT,
    FITS,
    FITS_BUT_FOR_MA,
    resolve,
    spelling_pattern,
    write_resolution,
)

BHAIRAVI = Scale("carnatic", tuple(map(Svara.at, (0, 2, 3, 5, 7, 8, 9, 10))))
MOHANAM = Scale("carnatic", tuple(map(Svara.at, (0, 2, 4, 7, 9))))
KANAKANGI = Scale("carnatic", tuple(map(Svara, (0, 1, 2, 5, 7, 8, 9), range(7))))
BHIMPALASI = Scale("hindustani", tuple(map(Svara.at, (0, 2, 3, 5, 7, 9, 10))))
KHAMAJ = Scale("hindustani", tuple(map(Svara.at, (0, 2, 4, 5, 7, 9, 10, 11))))


@pytest.mark.parametrize(
    ("text", "scale", "sought", "lacking", "misfit"),
    [
        ("gMdNS'", BHAIRAVI, "G2 M1 D1/D2 N2 S'", (), FITS),
        ("dhi ni", BHAIRAVI, "D2 N2", (), FITS),
        ("ri gu", BHAIRAVI, "R2 G2", ("G3",), DOES_NOT_FIT),
        ("gmpmn", MOHANAM, "G3 ? P ? ?", ("M", "N"), DOES_NOT_FIT),
        ("G1", MOHANAM, "G3", ("G1",), DOES_NOT_FIT),
        ("rgdn", KANAKANGI, "R1 G1 D1 N1", (), FITS),
        ("gmdns", BHIMPALASI, "g m D n S", (), FITS),
        ("GMDNS", BHIMPALASI, "g m D n S", (), FITS),
        ("Gmdns", KHAMAJ, "G m D n/N S", (), FITS),
        ("SnDmG", KHAMAJ, "S n D m G", (), FITS),
        ("GmRS", BHIMPALASI, "g m R S", ("G",), DOES_NOT_FIT),
        ("MgRS", BHIMPALASI, "m g R S", ("M",), FITS_BUT_FOR_MA),
        ("tivra ma ga", BHIMPALASI, "m g", ("M",), DOES_NOT_FIT),
        ("G3 M1 komal ni", KHAMAJ, "G m n", (), FITS),
    ],
)
def test_the_scale_settles_what_the_text_leaves_open(text, scale, sought, lacking, misfit):
    resolution = resolve(notation := parse_notation(text), scale)
    assert write_resolution(notation, resolution, scale.tradition) == sought
    assert resolution[1:] == (lacking, misfit)


def test_an_inferred_scale_has_a_variety_by_its_pitch():
    notation = parse_notation("G1 D1 M")
    for substitute, sought in ((False, "G1 ? ?"), (True, "G1 D2 ?")):
        resolution = resolve(notation, MOHANAM, is_inferred=True, substitute=substitute)
        assert write_resolution(notation, resolution, "carnatic") == sought


def is_found(text, tradition, spelling, *, by_case=True):
    """This function says whether a spelling contains the typed svaras."""
    pattern = spelling_pattern(parse_notation(text), tradition, by_case=by_case)
    return bool(re.search(pattern, spelling))


@pytest.mark.parametrize("tradition", ["carnatic", "hindustani"])
def test_typed_svaras_are_found_exactly_where_they_are(tradition):
    rng = np.random.default_rng(0)
    for _ in range(200):
        notes, wanted = rng.choice([-1, 1, 2, 11, 13], 6), rng.choice([-1, 1, 11, 13], 2)
        text = Scale(tradition).spell(wanted).replace(" ", rng.choice(["", ", "]))
        # With no mark at all, the svaras may be in any octave.
        sung = notes % 12 if set(wanted) <= {1, 11} else notes
        expected = ((sung[:-1] == wanted[0]) & (sung[1:] == wanted[1])).any()
        assert is_found(text, tradition, Scale(tradition).spell(notes)) == expected


def test_a_spelling_has_any_variety_that_is_left_open():
    assert is_found("sa ri ga", "carnatic", "P S R1 G3")
    assert is_found("sa ri ga", "carnatic", "S R1 G1")
    assert is_found("G1 n3", "carnatic", "R2 N3.")
    assert is_found("dha ni", "hindustani", "d N")
    assert not is_found("ga", "hindustani", "S R")
    assert not is_found("g", "hindustani", "S G")
    assert is_found("g", "hindustani", "S G", by_case=False)

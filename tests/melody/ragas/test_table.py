"""These tests check the built-in ragas against each other, and against the melakarta scheme."""

import itertools

import pytest

from melodask.melody.ragas import built_in_ragas
from melodask.melody.ragas.names import plain_key
from melodask.melody.ragas.raga import parse_scale, write_svaras

TABLE = built_in_ragas()
MELAKARTAS = list(TABLE)[:72]
# The katapayadi scheme gives each consonant a digit. A name's first two give its number, reversed.
DIGITS = {
    consonant: place % 10
    for row in (
        "k kh g gh ng ch chh j jh n",
        "T Th D Dh N t th d dh n",
        "p ph b bh m",
        "y r l v S sh s h",
    )
    for place, consonant in enumerate(row.split(), 1)
}


def written(name, tradition="carnatic"):
    """This function returns a raga's svaras, ascent and descent as text."""
    return [write_svaras(line, tradition) for line in TABLE.find(name, tradition).scale[1:]]


def test_the_melakartas_are_every_choice_of_svaras_in_order():
    halves = list(itertools.combinations(range(1, 5), 2))
    expected = [
        (0, ri, ga, ma, 7, 7 + dha, 7 + ni)
        for ma, (ri, ga), (dha, ni) in itertools.product((5, 6), halves, halves)
    ]
    assert [raga.scale.pitch_classes for raga in MELAKARTAS] == expected
    assert [raga.melakarta for raga in MELAKARTAS] == list(range(1, 73))
    for raga in MELAKARTAS:
        assert [svara.degree for svara in raga.scale.ascent] == [*range(7), 0]
        assert raga.scale.descent == raga.scale.ascent[::-1]


def test_the_name_of_each_melakarta_starts_with_its_number():
    # Plain letters do not tell t from ṭ, or s from ś.
    alike = {"t": "tT", "d": "dD", "n": "nN", "s": "sS"}
    for raga in MELAKARTAS:
        name = raga.name.lower()
        first = max(filter(name.startswith, DIGITS), key=len)
        assert raga.melakarta % 10 in {DIGITS[c] for c in alike.get(first, [first])}, name


def test_both_traditions_have_many_ragas():
    traditions = [raga.tradition for raga in list(TABLE)[72:]]
    assert traditions.count("carnatic") >= 150
    assert traditions.count("hindustani") >= 100


def test_every_name_finds_its_own_raga_and_no_two_share_one():
    owners = {}
    for raga in TABLE:
        for name in (raga.name, *raga.spellings):
            assert TABLE.find(name, raga.tradition) == raga
            assert owners.setdefault((raga.tradition, plain_key(name)), raga) == raga


def test_an_ascent_rises_and_a_descent_falls_with_no_leap_of_an_octave():
    for raga in TABLE:
        ascent, descent = ([svara.semitones for svara in line] for line in raga.scale[2:])
        assert ascent[-1] - ascent[0] >= 7, raga.name
        assert descent[0] - descent[-1] >= 7, raga.name
        for line in (ascent, descent):
            assert max(abs(b - a) for a, b in itertools.pairwise(line)) <= 9, raga.name


def test_a_janya_has_its_parents_variety_of_each_of_its_letters():
    for raga in (raga for raga in TABLE if raga.tradition == "carnatic"):
        parent = MELAKARTAS[raga.melakarta - 1].scale.svaras
        own = {svara.degree for svara in raga.scale.svaras if svara in parent}
        assert own == {svara.degree for svara in raga.scale.svaras}, raga.name


def test_every_scale_is_read_back_as_it_is_written():
    for raga in TABLE:
        assert parse_scale(raga.tradition, *written(raga.name, raga.tradition)) == raga.scale


def test_some_well_known_scales():
    assert written("kanakangi")[0] == "S R1 G1 M1 P D1 N1"
    assert written("nata")[1:] == ["S R3 G3 M1 P D3 N3 S'", "S' N3 P M1 R3 S"]
    assert written("sahana")[1] == "S R2 G3 M1 P M1 D2 N2 S'"
    assert written("bhairavi")[0] == "S R2 G2 M1 P D1 D2 N2"
    assert written("kambhoji") == [
        "S R2 G3 M1 P D2 N2 N3",
        "S R2 G3 M1 P D2 S'",
        "S' N2 D2 P M1 G3 R2 S",
    ]
    assert written("bhairavi", "hindustani")[0] == "S r g m P d n"
    assert written("todi", "hindustani")[0] == "S r g M P d N"
    assert written("yaman", "hindustani")[1] == "N. R G M D N S'"


@pytest.mark.parametrize(
    ("tradition", "texts", "svaras"),
    [
        ("carnatic", ("", "S R₂ G₃ P N₃ Ṡ", "Ṡ N₃ P G₃ R₂ S"), "S R2 G3 P N3"),
        ("carnatic", ("sa ri2 ga3 pa dha2", "", ""), "S R2 G3 P D2"),
        ("carnatic", ("", "s,r1,g1,p,s", "S-P-G-R-S"), "S R1 G1 P"),
        ("carnatic", ("SrGmPd", "", ""), "S R1 G3 M1 P D1"),
        ("hindustani", ("R G M P", "", ""), "S R G M P"),
        ("hindustani", ("S R2 G2 M1", "", ""), "S R g m"),
    ],
)
def test_a_scale_is_read_as_people_write_it(tradition, texts, svaras):
    scale = parse_scale(tradition, *texts)
    assert write_svaras(scale.svaras, tradition) == svaras
    assert [svara.semitones for svara in scale.ascent[-1:] + scale.descent[:1]] in ([], [12, 12])


@pytest.mark.parametrize(
    ("tradition", "texts", "cause"),
    [
        ("carnatic", ("S R G P", "", ""), "R needs its variety"),
        ("carnatic", ("S R2 G3 M3", "", ""), "no svara M3"),
        ("carnatic", ("S R2 G4", "", ""), "'G4' is not a svara"),
        ("carnatic", ("S R2 G1 P", "", ""), "two svaras of one pitch"),
        ("carnatic", ("S R2 G3 P", "S R2 M1 P S", ""), "has M1, which its svaras lack"),
        ("carnatic", ("", "S R2 M1 P S", ""), "both its ascent and its descent"),
        ("hindustani", ("Sa Re Ga Ma", "", ""), "does not say which varieties"),
        ("hindustani", ("s r g m p", "", ""), "does not say which varieties"),
    ],
)
def test_an_unclear_scale_is_refused(tradition, texts, cause):
    with pytest.raises(ValueError, match=cause):
        parse_scale(tradition, *texts)

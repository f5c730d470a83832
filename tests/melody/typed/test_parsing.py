"""These tests check that notation is parsed however it is typed, and that nonsense is refused."""

import random
import unicodedata

import pytest

from melodask import SettingsError
from melodask.melody.scale import VARIETIES, Svara
from melodask.melody.typed.parsing import MOST_SVARAS, parse_notation
from melodask.melody.typed.resolving import write_notation

SYLLABLES = {
    "latin": "sa ri ga ma pa dha ni",
    "letters": "S R G M P D N",
    "wide": "\uff53 \uff52 \uff47 \uff4d \uff50 \uff44 \uff4e",
    "tamil": "ஸ ரி க ம ப த நி",
    "devanagari": "सा रे ग म प ध नि",
    "telugu": "స రి గ మ ప ద ని",
    "kannada": "ಸ ರಿ ಗ ಮ ಪ ಧ ನಿ",
    "malayalam": "സ രി ഗ മ പ ധ നി",
    "bengali": "সা রে গা মা পা ধা নি",
}


@pytest.mark.parametrize(
    ("understood", "texts"),
    [
        (
            "G M D N S",
            ["gmdns", "GMDNS", "GmDnS", "gamadhanisa", "Ga Ma Da Ni Sa", "ga ma tha ni sa"],
        ),
        (
            "G M D N S",
            ["g, m, d, n, s", "g,m,d,n,s,", "G-M-D-N-S", "G;M;D;N;S", '"| GM | (DN)S ||"'],
        ),
        ("G M D N S", ["G\xa0M\u200bD\u202fN\ufeff\tS\n", "க³மத⁴நிச", "गा मा धा नी सा ॥"]),
        ("N S'", ["NS'", "N S\u2019", "N S\u2032", "N S\xb4", "N S^", "nṡ", "ni ṡa", "n s\u0307"]),
        ("N S'", ["நி ஸ்", "नि सां", "N ^S", "N Ś"]),
        ("N. S", ["N.S", ".N S", ".NS", "N_ S", "'N S", "ṇs", "ṇi sa", "ऩि सा", "नि़ सा", "नि् सा"]),
        ("S N. D.", ["S N. D.", "SN.D.", "S .N.D", "S Ṇ Ḍ", "sa ṇi ḍha"]),
        ("S'' P..", ["S'' P..", "S\u0308 P\u0324"]),
        (
            "R G3",
            ["ri gu", "rigu", "R G3", "r G₃", "r g³", "ரி கு", "ரி க௩", "ri antara gandharam"],
        ),
        ("R1 G2 M2 D2 N3", ["ra gi mi dhi nu", "r1g2m2d2n3", "ra komal ga prati ma di kakali ni"]),
        ("R3 D3 N1 G1", ["ru dhu na shuddha ga"]),
        ("R1 M2", ["komal re tivra ma", "re komal, ma teevra", "R(k) M(t)", "Ṟ M\u030d", "Rb M#"]),
        (
            "R1 M2",
            ["r\u0332e\u0332 Ḿa", "R♭ M♯", "♭R ♯M", "रे॒ म॑", "कोमल रे तीव्र म", "komal-re tīvra Ma"],
        ),
        ("R2 G2", ["shuddha re komal ga", "R♮ G♭"]),
        ("S R N", ["ṣaḍja ṛṣabha niṣāda", "shadjam rishabh nishad"]),
        ("N S D", ["nisadha"]),
        ("G , M P", ["G, M P", "G , M P", "g-mp", "G \u2013 M P", "गऽमप", "gaa ma pa", "gā ma pa"]),
        ("G , M P", ["G,, M, P", "காமப", ", G . M P"]),
        ("N , S R , ,", ["nee sa ri;", "ನೀ ಸ ರಿ,,"]),
    ],
)
def test_notation_as_people_type_it(understood, texts):
    for text in texts:
        for form in ("NFC", "NFD"):
            notation = parse_notation(unicodedata.normalize(form, text))
            assert write_notation(notation, "carnatic") == understood, text


def test_octaves_are_open_only_if_none_is_marked():
    assert [svara.octave for svara in parse_notation("D N S")] == [None] * 3
    assert [svara.octave for svara in parse_notation("D. N S'")] == [-1, 0, 1]


def test_shuddha_is_another_variety_in_each_tradition():
    notation = parse_notation("shuddha dha shuddha ma")
    assert write_notation(notation, "carnatic") == "D1 M1"
    assert write_notation(notation, "hindustani") == "D m"


@pytest.mark.parametrize("script", SYLLABLES)
def test_random_phrases_survive_any_script_and_spacing(script):
    rng, syllables = random.Random(script), SYLLABLES[script].split()
    for _ in range(200):
        degrees = rng.choices(range(7), k=rng.randint(1, 9))
        octaves = [1, *rng.choices([-1, 0, 1], k=len(degrees) - 1)]
        marks = {-1: rng.choice("._\u0323"), 0: "", 1: rng.choice("'^\u2019\u0307")}
        words = [syllables[k] + marks[octave] for k, octave in zip(degrees, octaves, strict=True)]
        text = rng.choice(["", " ", "\xa0", ", ", "-", " | ", "\u200b"]).join(words)
        parsed = [(svara.degree, svara.octave, svara.beats) for svara in parse_notation(text)]
        assert parsed == [(*pair, 1) for pair in zip(degrees, octaves, strict=True)], text


def test_our_own_spellings_are_read_back():
    rng = random.Random(0)
    for _ in range(300):
        degrees = rng.choices(range(7), k=6)
        svaras = [Svara(rng.choice(VARIETIES[k]) + 12 * rng.randint(-2, 2), k) for k in degrees]
        spelling = " ".join(svara.name("carnatic") for svara in svaras)
        assert write_notation(parse_notation(spelling), "carnatic") == spelling


@pytest.mark.parametrize(
    "text",
    [
        *("S X", "M3", "S1", "G0", "G33", "(.*", "S'.", "hello", "komal", "komal pa", "Sb", "so"),
        *("|", ",,", "12", "S '", "komal tivra ma", "G2♯", "कमल", "S\0", "\udcff"),
    ],
)
def test_nonsense_is_refused(text):
    with pytest.raises(SettingsError, match="is not a svara"):
        parse_notation(text)


def test_an_empty_or_a_huge_text_is_refused_briefly():
    for text in ("", " \xa0\u200b"):
        with pytest.raises(SettingsError, match="no svara was typed"):
            parse_notation(text)
    for text in ("s" * (MOST_SVARAS + 1), "x" * 4000, "gm" * 10**6, "s" + "," * 10**6):
        with pytest.raises(SettingsError) as error:
            parse_notation(text)
        assert len(str(error.value)) < 200


def test_any_text_is_parsed_or_refused():
    rng = random.Random(0)
    pieces = [
        *"srgmpdnSRGMaeiuhtk123 ,;-.'^_#b|()\u017f\u0131\u212a\u0301\u0304\u0307\u0323\u0332",
        "komal ",
    ]
    pieces += ["shuddha ", "(k)", "गं", "ஸ்", "ा"]
    parsed = 0
    for _ in range(5000):
        strange = chr(rng.choice([rng.randrange(0x900, 0xD80), rng.randrange(0x3000)]))
        try:
            notation = parse_notation("".join(rng.choices([*pieces, strange], k=rng.randint(0, 6))))
        except SettingsError:
            continue
        parsed += 1
        assert write_notation(notation, "hindustani")
        assert all(svara.variety in (None, *VARIETIES[svara.degree]) for svara in notation)
    assert parsed > 300

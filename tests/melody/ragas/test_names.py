"""These tests check which names mean one raga, and what a collection then calls it."""

import random
import unicodedata

import pytest

from melodask.melody.ragas import built_in_ragas
from melodask.melody.ragas.labels import RagaLabels

TABLE = built_in_ragas()
_MAKAMS = """acemasiran acemkurdi bestenigar beyati hicaz hicazkar huseyni huzzam karcigar mahur
kurdilihicazkar muhayyer neva nihavent rast saba segah sultaniyegah suzinak ussak"""
MAKAMS = _MAKAMS.split()
# as the CompMusic data sets spell them
CARNATIC = """Tōḍi, Bhairavi, Kamās, Kalyāṇi, Saurāṣtraṁ, Śankarābharaṇaṁ, Kāmavardani/Pantuvarāḷi,
Bēgaḍa, Sindhubhairavi, Mōhanaṁ, Sāvēri, Kāṁbhōji, Rītigauḷa, Kāpi, Nāṭa, Suraṭi, Pūrvīkaḷyāṇi,
Madhyamāvati, Karaharapriya, Ānandabhairavi, Mukhāri, Kānaḍa, Nāṭakurinji, Śrī, Sencuruṭṭi, Aṭāna,
Ṣanmukhapriya, Śrīranjani, Sahānā, Bilahari, Sāma, Varāḷi, Dhanyāsi, Yadukula kāṁbōji, Gauḷa,
Kēdāragauḷa, Hussēnī, Māyāmāḷavagauḷa, Harikāmbhōji, Dēvagāndhāri, Bṛndāvana sāranga, Ābhōgī"""
HINDUSTANI = """Tōḍī, Puriyā dhanaśrī, Rāgēśrī, Mārvā, Yaman kalyāṇ, Bhūp, Miyām̐ malhār, Madhukauns,
Madhuvanti, Basant, Khamāj, Kēdār, Lalit, Alahaiyā bilāval, Bhairav, Bihāg, Jōg, Bilāsakhānī tōḍī,
Mārūbihāg, Darbāri, Dēś, Ahira bhairav, Śrī, Gauḍ malhār, Ābhōgī, Śuddh sāraṅg, Bairāgi, Mālkauns,
Bāgēśrī, Hamsadhvāni, Bhimapalās, Kīravāṇi, Gavti, Khaṭa, Kōmal riṣabh asāvēri, Lalit pañcam"""


def labels_of(*named):
    """This function labels recordings that are each a name, or a name and its tradition."""
    pairs = [(name, "carnatic") if isinstance(name, str) else name for name in named]
    labels = RagaLabels(TABLE, pairs)
    return [labels.label(*pair) for pair in pairs]


@pytest.mark.parametrize(
    ("tradition", "name", "spellings"),
    [
        (
            "carnatic",
            "Hanumatodi",
            "todi|thodi|Tōḍi|hanumatodi|tODi|Thodi raagam|தோடி|Todi (Carnatic)",
        ),
        ("carnatic", "Ritigaula", "riti-gaula|Rītigauḷa|Reethigowlai|Reeti Goula|ரீதிகௌளை"),
        ("carnatic", "Mechakalyani", "kalyani ragam|KALYAANI|கல்யாணி ராகம்|కళ్యాణి"),
        ("carnatic", "Mayamalavagaula", "mayamalavagowlai|Maya Malava Gowla"),
        ("carnatic", "Mohanam", "mohana|Mohanamu|மோகனம்|ಮೋಹನ"),
        ("carnatic", "Amritavarshini", "Amṛtavarṣiṇi|amruthavarshini|amrtavarsini"),
        ("carnatic", "Sri", "Shree|Sriragam|sree\xa0ragam"),
        ("carnatic", "Ragavardhini", "Raga Vardhini"),
        ("carnatic", "Kapi", "Kaapi|Hindustani Kapi"),
        ("carnatic", "Kanada", "Kaanada|Kānaḍa|கானடா"),
        ("carnatic", "Todi", "Hindustani Todi|todi (Hindusthani)|Miyan ki Todi"),
        ("hindustani", "Yaman", "Raag Yaman|rāg yaman|Kalyan|राग यमन"),
        ("hindustani", "Bhimpalasi", "Bheempalasi|bhimpalas|भीमपलासी"),
        ("hindustani", "Kafi", "Kaafi|काफ़ी"),
    ],
)
def test_spellings_of_one_raga(tradition, name, spellings):
    assert {TABLE.find(text, tradition).name for text in spellings.split("|")} == {name}


@pytest.mark.parametrize(
    ("tradition", "text"), [("carnatic", CARNATIC), ("hindustani", HINDUSTANI)]
)
def test_the_ragas_of_the_public_data_sets_are_known_and_distinct(tradition, text):
    ragas = [TABLE.find(name, tradition) for name in text.split(",")]
    assert {raga.tradition for raga in ragas} == {tradition}
    assert len(set(ragas)) == len(ragas)


@pytest.mark.parametrize("tradition", ["carnatic", "hindustani"])
def test_different_ragas_stay_apart(tradition):
    names = "Kanada Kannada Bhairav Bhairavi Kalyan Kalyani Ranjani Ranjini Kedar Kedaram Hindol"
    names = [*names.split(), "Hindolam", "Desh", "Desi", "Kapi", "Kafi", "Bhupali", "Bhupalam"]
    assert labels_of(*((name, tradition) for name in names)) == names


def test_any_name_is_found_in_any_usual_transliteration():
    rng = random.Random(0)
    variants = {"i": ["ee", "ī"], "u": ["oo", "ū"], "a": ["aa", "ā"], "t": ["th", "ṭ"], "v": ["w"]}
    for raga in TABLE:
        name = raga.name.lower()
        # The letters of a diphthong, and a v after a, are not written in these ways.
        letters = [
            rng.choice([letter, *variants.get(letter, [])]) if before not in "aeiou" else letter
            for before, letter in zip(f"-{name}", name, strict=False)
        ]
        typed = unicodedata.normalize(rng.choice(["NFC", "NFD"]), f"Raga {''.join(letters)}")
        assert TABLE.find(rng.choice([typed, typed.upper()]), raga.tradition) == raga, typed


def test_makams_are_no_ragas_and_stay_apart():
    assert not any(
        TABLE.find(name, "carnatic") or TABLE.find(name, "hindustani") for name in MAKAMS
    )
    assert labels_of(*MAKAMS, "Uşşak") == [*MAKAMS, "ussak"]


def test_two_ragas_in_one_name_are_neither():
    assert TABLE.find("Todi; Kalyani", "carnatic") is None


def test_a_raga_of_the_other_tradition_is_written_in_the_recordings_letters():
    raga = TABLE.find("bhimpalasi", "carnatic")
    assert (raga.tradition, raga.scale.tradition) == ("hindustani", "carnatic")


def test_a_collection_shows_its_commonest_spelling_whether_the_raga_is_known_or_not():
    names = "thodi", "Todi", "thodi ", "Veethi", "viti", "viti", "", "-"
    assert labels_of(*names) == ["thodi"] * 3 + ["viti"] * 3 + ["", "-"]


def test_only_namesakes_get_their_traditions():
    named = [("thodi", "carnatic"), ("Todi", "hindustani"), ("Miyan ki Todi", "hindustani")]
    named += [("Vasanta", "carnatic"), ("Basant", "hindustani")]
    assert labels_of(*named) == [
        "thodi (Carnatic)",
        *["Todi (Hindustani)"] * 2,
        "Vasanta",
        "Basant",
    ]
    labels = RagaLabels(TABLE, named)
    assert labels.meant_by("tōḍi") == ["Todi (Hindustani)", "thodi (Carnatic)"]
    assert labels.meant_by("hanumatodi") == labels.meant_by("carnatic todi") == ["thodi (Carnatic)"]
    assert (labels.meant_by("vasantha"), labels.meant_by("kalyani")) == (["Vasanta"], [])
    assert RagaLabels(TABLE, named[:1]).label("thodi", "hindustani") == "thodi (Hindustani)"

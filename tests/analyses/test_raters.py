"""These tests check that one name is one rater however it is typed, stored or imported."""

import random
import unicodedata

import pandas
import pytest

import melodask
from melodask import InputError
from melodask.analyses.ratings import rater_named, save_rating
from melodask.io.formats.ratings import PAIR_COLUMNS
from melodask.store.ratings import FILE, open_ratings
from tests.support.ratings import saved_ratings

NAMES = ["Āsha Rao", "Asha Rao", "Ram A", "Rama", "கோபால்", "கோபால", "രാമൻ", "Strauß", "श्रीनिवास"]
INVISIBLE = "\u200b\u200c\u200d\u200e\u202a\u2060\ufeff\xad\u034f\ufe0f\u3164\U000e0020"


def test_every_way_to_type_a_name_gives_that_rater_and_no_other():
    rng = random.Random(0)
    for name in NAMES * 30:
        typed = unicodedata.normalize(rng.choice(["NFC", "NFD"]), rng.choice([name, name.upper()]))
        typed = f" {typed}".replace(" ", rng.choice([" ", "  ", "\xa0", "\u3000"]))
        typed = "".join(letter + rng.choice(["", *INVISIBLE]) for letter in typed)
        assert rater_named(typed, NAMES) == name
    assert rater_named("രാമന്\u200d", NAMES) == "രാമൻ"


@pytest.mark.parametrize("name", ["", " ", *INVISIBLE, "a\0", "a" * 81])
def test_a_name_must_show_and_be_plain(name):
    with pytest.raises(InputError, match="plain text"):
        rater_named(name, NAMES)


def test_ratings_under_two_spellings_count_as_one_raters(concert_run, tmp_path):
    drawn = concert_run.draw_sample(pairs=1, top=2)
    first, *others = drawn[list(PAIR_COLUMNS)].drop_duplicates().to_dict("records")
    earlier = {"rater": "Asha", "rating": 2, "saved": "2025-01-01T00:00:00.000Z"}
    later = {"rater": "A\u200dsha", "rating": 0, "saved": "2025-01-02T00:00:00.000Z"}
    rows = [first | earlier, first | later, others[0] | earlier]
    rows += [pair | later for pair in others[1:]]
    with open_ratings(concert_run.path, write=True) as ratings:
        ratings.add("rated", rows)
    # An earlier release exported both spellings.
    export = tmp_path / "earlier.csv"
    drawn.merge(pandas.DataFrame(rows)).to_csv(export, index=False)

    expected = {("Asha", *pair.values(), 2 * (pair is others[0])) for pair in (first, *others)}
    assert saved_ratings(concert_run) == expected
    scores = melodask.evaluate_ratings(concert_run.path, rater="ASHA\u200c").table
    assert scores["similar_pairs"].tolist() == [0]
    for options in ({}, {"rater": "Asha"}):
        pandas.testing.assert_frame_equal(
            melodask.evaluate_ratings(export, **options).table, scores
        )
    assert concert_run.import_ratings(export) == 0
    save_rating(concert_run.path, "asha\u200b", tuple(first.values()), 1)
    with open_ratings(concert_run.path) as ratings:
        assert (ratings.raters(), len(ratings.history())) == (["Asha"], len(rows) + 1)
    (concert_run.path / FILE).unlink()
    assert concert_run.import_ratings(export) == len(expected)
    assert saved_ratings(concert_run) == expected

"""These tests check that settings are read as people type them, and that mistakes are named."""

import pytest

from melodask import SettingsError
from melodask.io.collection.source import parse_assignment
from melodask.settings import make_settings
from tools.make_settings_page import PAGE, render


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("seeds.pars", "seeds.pairs"),
        ("seed.pairs", "seeds.pairs"),
        ("search.matchs", "search.matches"),
        ("matches", "search.matches"),
        ("seeds.matches", "search.matches"),
        ("traditon", "tradition"),
    ],
)
def test_a_misspelt_key_names_the_nearest(wrong, right):
    with pytest.raises(SettingsError, match=f"'{wrong}'.*'{right}'"):
        make_settings({wrong: 3})


@pytest.mark.parametrize(
    "assignment",
    [
        "seeds.pairs=0",
        "seeds.pairs=2.5",
        "seeds.pairs=many",
        "seeds.pairs=yes",
        "seeds.pairs=1:30",
        "seeds.pairs=null",
        "seeds.pairs=[",
        "seeds.pairs=",
        "seeds.max_distance=.nan",
        "search.matches=-1",
        "search.seeds_per_shard=0",
        "candidates.window_seconds=9",
        "distance.scalings=[]",
        "distance.scalings=[1, 5]",
        "distance.scalings=1",
        "distance.pairings=[[1, 1.2]]",
        "refine.cost=cubic",
        "refine.steps=[[1, 2]]",
        "refine.steep_shift_cents=101",
        "tradition=jazz",
    ],
)
def test_a_bad_value_names_its_key(assignment):
    with pytest.raises(SettingsError, match=assignment.partition("=")[0]):
        make_settings(dict([parse_assignment(assignment)]))


def test_a_window_needs_enough_samples():
    with pytest.raises(SettingsError, match="5 samples"):
        make_settings({"contour.rate_hz": 10, "candidates.window_seconds": 0.5})


def test_values_as_people_type_them():
    typed = ["seeds.max_distance=1e5", "seeds.pairs=010", " search.other_recordings_only = yes"]
    settings = make_settings(dict(map(parse_assignment, typed)))
    assert (settings.seeds.max_distance, settings.seeds.pairs) == (100_000, 10)
    assert settings.search.other_recordings_only


def test_the_settings_page_is_current():
    assert PAGE.read_text() == render(), "run: python -m tools.make_settings_page"

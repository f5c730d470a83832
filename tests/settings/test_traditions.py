"""These tests check that a tradition is one declaration, and changes only defaults."""

import pytest

from melodask import Query, SettingsError
from melodask.melody.scale import Scale
from melodask.settings import Settings, make_settings
from melodask.settings.traditions import HINDUSTANI, TRADITIONS
from tests.support import planted


def test_a_new_tradition_has_its_defaults_its_letters_and_a_search(planted_run, monkeypatch):
    with pytest.raises(SettingsError, match="should be 'carnatic' or 'hindustani'"):
        make_settings({"tradition": "makam"})
    makam = HINDUSTANI._replace(
        name="makam", defaults={"contour.rate_hz": 50}, svara_names=tuple("abcdefghijkl")
    )
    monkeypatch.setitem(TRADITIONS, "makam", makam)
    assert make_settings({"tradition": "Makam"}).contour.rate_hz == 50
    assert Scale("makam").spell([0, 14]) == "a c'"
    best = planted_run.find(Query(*planted.QUERY[:3]), top=5, settings={"tradition": "makam"})
    assert (best["start"] - planted.SAME.start).abs().min() < 0.3


def test_the_tradition_changes_only_defaults():
    assert make_settings({"tradition": "carnatic"}) == Settings()
    chosen = {"tradition": "Hindustani"}
    hindustani_values, usual_values = make_settings(chosen).dotted(), Settings().dotted()
    changed = {key for key in hindustani_values if hindustani_values[key] != usual_values[key]}
    assert changed == {"tradition", *HINDUSTANI.defaults}
    overridden = make_settings({"contour": {"rate_hz": 45, "hold_seconds": None}}, chosen)
    assert (overridden.contour, overridden.tani.remove) == (Settings().contour, False)

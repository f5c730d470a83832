"""These tests check that an extractor or its settings are refused where they cannot be used."""

import pytest

import melodask
from melodask import SettingsError
from melodask.settings import make_settings
from melodask.settings.extractors import EXTRACTORS
from tests.support.paths import BEFORE_EXTRACTORS


@pytest.mark.parametrize(
    ("pitch", "cause"),
    [
        ({"extractor": "crepe"}, "'network' or 'melodia'"),
        ({"extractor": "melodia", "voicing_threshold": 0.2}, "needs pitch.extractor=network"),
        ({"lowest_hz": 300, "highest_hz": 400}, "at least an octave above"),
    ],
)
def test_settings_that_cannot_be_used_are_refused(pitch, cause):
    with pytest.raises(SettingsError, match=cause):
        make_settings({"pitch": pitch})


def test_a_missing_essentia_is_named_with_the_way_out(monkeypatch):
    monkeypatch.setitem(EXTRACTORS, "melodia", EXTRACTORS["melodia"]._replace(needs="no_essentia"))
    forecast = melodask.plan_job(
        BEFORE_EXTRACTORS / "music", settings={"pitch.extractor": "melodia"}
    )
    assert "use --set pitch.extractor=network" in forecast["failures"][0]["error"]

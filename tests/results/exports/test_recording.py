"""These tests check what exported files say of their recording: its rate, its media, its names."""

import io
from xml.etree import ElementTree

import jams
import numpy as np
import pytest

from melodask.store.units import Record


def exported_xml(run, table, format, recording):
    run.export(table, file := io.BytesIO(), format=format, recording=recording)
    return ElementTree.fromstring(file.getvalue())


@pytest.mark.parametrize(
    ("recording", "rate_hz"),
    [("a/b", 48_000), ("a_b", 22_050), ("CON", 48_000), ("Todi", 44_100), ("todi", 44_100)],
)
def test_layers_count_the_samples_of_the_audio(awkward_run, caplog, recording, rate_hz):
    caplog.set_level("WARNING")  # The shared cluster may have silenced its handler.
    labels, pitch = (
        exported_xml(awkward_run, table, "svl", recording) for table in ("annotations", "pitch")
    )
    for layer in (labels, pitch):
        assert layer.find("data/model").get("sampleRate") == str(rate_hz)
    (region,) = labels.iter("point")
    assert (region.get("frame"), region.get("duration")) == (str(rate_hz), str(rate_hz))
    frames = [int(point.get("frame")) for point in pitch.iter("point")]
    np.testing.assert_allclose(frames, np.arange(250) * rate_hz / 100, atol=0.51)
    assert ("gone.wav: no such file, so 44.1 kHz" in caplog.text) == (recording == "Todi")


def test_a_stored_rate_needs_no_audio(pitch_run, monkeypatch):
    facts_as = Record.facts_as
    monkeypatch.setattr(
        Record, "facts_as", lambda *arguments: facts_as(*arguments) | {"sample_rate_hz": 32_000}
    )
    layer = exported_xml(pitch_run, "pitch", "svl", "a")
    assert layer.find("data/model").get("sampleRate") == "32000"


def test_elan_finds_the_audio_by_either_address(awkward_run, tmp_path):
    audio = awkward_run.path.parent / "music/a sōng #1 100%.mp3"
    awkward_run.export("annotations", tmp_path / "x.eaf", recording="a/b")
    media = ElementTree.parse(tmp_path / "x.eaf").find("HEADER/MEDIA_DESCRIPTOR").attrib
    assert (media["MEDIA_URL"], media["MIME_TYPE"]) == (f"file://{audio}", "audio/*")
    assert (tmp_path / media["RELATIVE_MEDIA_URL"]).samefile(audio)


def test_jams_names_the_recording_and_holds_its_pitch(awkward_run, tmp_path):
    awkward_run.export("annotations", tmp_path / "x.jams", recording="a/b")
    awkward_run.export("pitch", tmp_path, format="jams", recording="a/b")
    labels, pitch = (jams.load(str(tmp_path / name)) for name in ("x.jams", "a_b.pitch.jams"))
    for about in (labels.file_metadata, pitch.file_metadata):
        assert (about.identifiers.recording, about.title, about.duration) == ("a/b", "தோடி", 2.99)
    (contour,), table = pitch.annotations, awkward_run.table("pitch").query("recording == 'a/b'")
    assert contour.namespace == "pitch_contour"
    assert [(row.time, row.value["frequency"], row.value["voiced"]) for row in contour] == [
        (row.time, row.pitch_hz, row.time < 2.5) for row in table.itertuples()
    ]

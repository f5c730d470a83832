"""These tests check the link from an ELAN document to its media."""

from pathlib import Path

import pytest

from melodask.io.formats.writing.elan_media import media_descriptor


@pytest.mark.parametrize(
    ("suffixes", "kind"),
    [
        ("wav WAV", "audio/x-wav"),
        ("mp3 flac m4a ogg opus aiff unheard", "audio/*"),
        ("mp4", "video/mp4"),
        ("mpg mpeg", "video/mpeg"),
        ("mov", "video/quicktime"),
        ("mkv 3gp m4v ts avi webm", "video/*"),
    ],
)
def test_the_type_is_one_of_elans_own(suffixes, kind):
    paths = (Path(f"/music/a.{suffix}") for suffix in suffixes.split())
    assert {media_descriptor(path, None)["MIME_TYPE"] for path in paths} == {kind}


@pytest.mark.parametrize(
    ("media", "folder", "absolute", "relative"),
    [
        ("/m/தோடி #1 %20.wav", "/m", "file:///m/தோடி #1 %20.wav", "./தோடி #1 %20.wav"),
        ("/m/a b/c.wav", "/m/x/y", "file:///m/a b/c.wav", "../../a b/c.wav"),
        ("/m/jobs/../a/c.wav", "/m", "file:///m/a/c.wav", "./a/c.wav"),
        ("//host/share/c.wav", None, "file://host/share/c.wav", None),
        ("/m/\udce9\x01.wav", "/m", "file:///m/%E9%01.wav", "./%E9%01.wav"),
    ],
)
def test_only_what_xml_cannot_hold_is_encoded(media, folder, absolute, relative):
    descriptor = media_descriptor(Path(media), folder and Path(folder))
    assert (descriptor["MEDIA_URL"], descriptor.get("RELATIVE_MEDIA_URL")) == (absolute, relative)

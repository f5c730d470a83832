"""These fixtures write one song in every audio format."""

import pytest

from tests.support import sounds
from tests.support.sounds import FORMATS


@pytest.fixture(scope="package")
def song():
    """This fixture has the samples of four seconds of singing. It is for reading only."""
    return sounds.sing(sounds.glide(4))


@pytest.fixture(scope="package")
def files(song, tmp_path_factory):
    """This fixture has the path of a file of `song` for each name in `FORMATS`."""
    folder = tmp_path_factory.mktemp("formats")
    return {name: sounds.write(folder / name, song, *form) for name, form in FORMATS.items()}


@pytest.fixture(scope="package")
def long_song():
    """This fixture has seven seconds of singing, in which an excerpt seeks. It is for reading."""
    return sounds.sing(sounds.glide(7))

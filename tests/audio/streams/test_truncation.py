"""These tests check that a truncated file is noticed in every format."""

import pytest

from melodask import InputError
from tests.support import sounds
from tests.support.sounds import FORMATS


@pytest.mark.parametrize("name", FORMATS)
def test_a_truncated_file_warns_or_is_refused(files, name, tmp_path):
    content = files[name].read_bytes()
    (tmp_path / name).write_bytes(content[: len(content) * 2 // 3])
    try:
        _, (message,) = sounds.read(tmp_path / name)
    except InputError as error:
        message = str(error)
    assert "truncated" in message

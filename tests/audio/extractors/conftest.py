"""This module has the fixture that the extractors' tests share."""

import pytest

from melodask.audio.extractors import interface


@pytest.fixture
def short_blocks(monkeypatch):
    """This fixture makes blocks so short that a few seconds of sound have joins."""
    monkeypatch.setattr(interface, "BLOCK_SECONDS", 4)
    monkeypatch.setattr(interface, "MARGIN_SECONDS", 2)

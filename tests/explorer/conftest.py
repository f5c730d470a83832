"""This module has the fixture that the tests of the explorer's pages share."""

import pytest

from tests.explorer.helpers import client_of


@pytest.fixture
def client(concert_run):
    """This fixture is a test client of the explorer of `concert_run`."""
    return client_of(concert_run)

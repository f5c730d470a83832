"""This module has the fixture that the tests of ratings and of their import share."""

import pytest

from tests.support.ratings import rate_all


@pytest.fixture
def rated_run(concert_run):
    """This fixture is a private run with a sample, which one rater has rated whole."""
    concert_run.draw_sample(pairs=6, top=3)
    rate_all(concert_run, "=Āsha, R")
    return concert_run

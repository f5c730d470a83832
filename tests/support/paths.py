"""This module names the folders of the checkout that the tests read."""

from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
DEPLOY = CHECKOUT / "deploy"
FIXTURES = CHECKOUT / "tests" / "fixtures"
BEFORE_EXTRACTORS = FIXTURES / "before-extractors"  # a run that is older than that setting
EARLIER_READER = FIXTURES / "earlier-reader"  # a run of format 4, which misread some files
JOBS = CHECKOUT / "jobs"

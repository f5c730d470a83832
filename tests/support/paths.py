"""The folders of the checkout that the tests read."""

from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
DEPLOY = CHECKOUT / "deploy"
FIXTURES = CHECKOUT / "tests" / "fixtures"
JOBS = CHECKOUT / "jobs"

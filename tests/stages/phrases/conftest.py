"""This module has the fixtures of the phrases stage's tests."""

import shutil

import pytest


@pytest.fixture
def copied_job(phrases_run, tmp_path):
    """This fixture is a private copy of the source and the run of `phrases_run`."""
    shutil.copytree(phrases_run.path.parent, tmp_path, dirs_exist_ok=True)
    return tmp_path / "music", tmp_path / "run"

"""These tests check that ids and edits outlast later jobs, and a killed process."""

import signal
import subprocess
import sys

import pandas
import pytest

from tests.support import concert
from tests.support.curation import (
    all_groups,
    edit_in_every_way,
    id_of,
    rewrite_manifest,
    row_of,
    stretches_of,
)

_KILLED_WHILE_WRITING = """
import os, signal, sys
from pathlib import Path
from melodask.store.edits import Edit, open_edits

with open_edits(Path(sys.argv[1]), write=True) as log:  # So much is written before the commit.
    log.add(Edit("describe", sys.argv[2], {"name": "x" * 100_000}) for _ in range(50))
    os.kill(os.getpid(), signal.SIGKILL)
"""


@pytest.fixture
def run_again(concert_run, run_small_job):
    """This fixture runs the job again, on a changed manifest or with other settings."""
    whole = pandas.read_csv(concert_run.path.parent / "music/manifest.csv")

    def run(change=lambda rows: rows, settings=None):
        manifest = rewrite_manifest(concert_run, lambda _: change(whole))
        run_small_job(manifest, concert_run.path, concert.SETTINGS | (settings or {}))

    return run


def test_ids_and_edits_stay_when_music_leaves_and_returns(concert_run, run_again, caplog):
    run, other = concert_run, id_of(concert_run, "other")
    number, ids = row_of(run, other)["group"], edit_in_every_way(run)
    edited = all_groups(run)
    run_again(lambda rows: rows[rows["raga"] == concert.MARKUP])
    assert f"group {ids['ஏணி']} 'ஏணி': its music left the collection" in caplog.text
    assert "'saved': 1 occurrence of it left the collection with heard" in caplog.text
    assert row_of(run, other)["group"] < number
    assert row_of(run, other)["occurrences"] == 3
    assert row_of(run, ids["saved"])["occurrences"] == 2
    assert "ஏணி" not in set(run.table("groups")["name"])
    assert "ஏணி" in set(run.table("edits")["name"])
    run_again()
    assert all_groups(run) == edited


def test_edits_follow_renamed_recordings_without_the_stored_ids(concert_run, run_again):
    ids = edit_in_every_way(concert_run)
    before = {each: stretches_of(concert_run, each) for each in ids.values()}
    run_again(lambda rows: rows.assign(id="new " + rows["id"])[::-1])
    for file in concert_run.path.glob("plan/ids-of-*"):
        file.write_text("damaged")
    for name, group_id in ids.items():
        renamed = {(f"new {recording}", *times) for recording, *times in before[group_id]}
        assert set(stretches_of(concert_run, group_id)) == renamed
        assert row_of(concert_run, group_id)["name"] == name


def test_a_group_that_the_job_loses_keeps_what_the_user_saw(concert_run, run_again, caplog):
    stairs = id_of(concert_run, "stairs")
    concert_run.curation.annotate(stairs, name="stairs")
    seen = stretches_of(concert_run, stairs)
    run_again(settings={"contour.min_pitch_hz": 230})  # It silences most of the phrase.
    assert "'stairs': the last job no longer finds most of it" in caplog.text
    assert set(seen) <= set(stretches_of(concert_run, stairs))


def test_a_killed_writer_leaves_the_earlier_edits_whole(concert_run):
    group_id = concert_run.curation.annotate(1, name="first").id
    killed = subprocess.run(
        [sys.executable, "-c", _KILLED_WHILE_WRITING, concert_run.path, group_id], check=False
    )
    assert killed.returncode == -signal.SIGKILL
    assert (concert_run.path / "plan/edits.sqlite.lock.lease").exists()
    assert concert_run.table("groups")["name"][0] == "first"
    assert concert_run.curation.annotate(1, name="second").step == 2

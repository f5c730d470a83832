"""These tests check that a run's transcription is stored, resumed and exported."""

import itertools
import shutil

import numpy as np
import pandas
import pytest

import melodask
from benchmarks.support.marked_phrases import scoring
from tests.support import notated

TUNE = [0, 2, 4, 7, 9, 12, 9, 7, 4, 2]


@pytest.fixture(scope="module")
def _folder(run_small_job, tmp_path_factory):
    folder, cents = tmp_path_factory.mktemp("svaras"), notated.sing(TUNE * 6)
    recordings = [
        ("known", "mohanam", "", cents),
        ("north", "bhupali", "hindustani", cents),
        ("silent", "mohanam", "", np.full_like(cents, np.nan)),
        ("unknown", "not a raga", "", cents),
    ]
    music = notated.write_collection(folder / "music", recordings)
    return run_small_job(music, folder / "run", until="candidates").path


@pytest.fixture
def run(_folder, tmp_path):
    return melodask.open_run(shutil.copytree(_folder, tmp_path / "run"))


def stored(run):
    return {path: path.stat().st_mtime_ns for path in run.path.glob("svaras/*/zarr.json")}


def test_each_recording_is_written_in_its_own_letters(run, worker_options, caplog):
    table = run.svaras(**worker_options)
    assert list(table.columns[:4]) == ["recording", "start", "end", "svara"]
    written = {
        name: " ".join([svara for svara, _ in itertools.groupby(rows["svara"])][:6])
        for name, rows in table.groupby("recording")
    }
    carnatic = "S R2 G3 P D2 S'"
    assert written == {"known": carnatic, "north": "S R G P D S'", "unknown": carnatic}
    assert set(table.query("scale == 'inferred'")["recording"]) == {"unknown"}
    assert "unknown: the raga is absent or unknown, so the scale was inferred: S R2" in caplog.text


def test_only_what_is_missing_or_damaged_is_computed(run, worker_options):
    run.svaras(recordings=["known", "north"], **worker_options)
    (kept, stamp), (damaged, _) = stored(run).items()
    damaged.with_name("c.0.0").write_bytes(b"lost")
    table = run.svaras(**worker_options)
    assert (len(stored(run)), stored(run)[kept]) == (4, stamp)
    pandas.testing.assert_frame_equal(run.svaras(scheduler="tcp://127.0.0.1:1"), table)


def test_the_table_needs_no_stored_work_and_exports_as_labels(run, worker_options, tmp_path):
    table = run.table("svaras")
    assert not stored(run)
    pandas.testing.assert_frame_equal(run.svaras(**worker_options), table)
    run.export("svaras", tmp_path / "known.txt", format="audacity", recording="known")
    labels = pandas.read_csv(tmp_path / "known.txt", sep="\t", header=None)
    expected = table.query("recording == 'known'")[["start", "end", "svara"]]
    assert labels.to_numpy().tolist() == expected.to_numpy().tolist()


@pytest.mark.slow
def test_the_shipped_network_spells_the_concerts_that_it_was_trained_on(
    real_data, run_small_job, worker_options, tmp_path
):
    """This guards the whole path. The benchmark gives the figures for ragas left out."""
    run = run_small_job(real_data / "sancaras", tmp_path / "run", until="candidates")
    table = run.svaras(recordings=["koti-janmani"], **worker_options)
    svaras = [scoring().Span(*row[:4]) for row in table.itertuples(index=False)]
    phrases = scoring().read_phrases(real_data / "sancaras/phrases.csv")
    phrases = [phrase for phrase in phrases if phrase.recording == "koti-janmani"]
    assert scoring().spelling_score(svaras, phrases) > 0.7

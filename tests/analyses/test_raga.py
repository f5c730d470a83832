"""These tests predict the ragas of recordings and of files, on ragas with planted phrases."""

import re
import shutil

import numpy as np
import pytest

from melodask import Query, open_run
from melodask.store.ledger import read_ledger, write_ledger
from tests.support.planted import write_pitch
from tests.support.processes import read_printed_csv
from tests.support.ragas import COMMON_PHRASE, SCALES, TYPICAL_PHRASES
from tests.support.repertoire import HINDOLAM, MOHANAM, overlapping, perform, tune
from tests.support.runs import write_times


def test_unlabelled_recordings_get_a_raga_and_its_phrases(
    raga_run, raga_phrases, run_command, scheduler
):
    status, out, _ = run_command("raga", raga_run.path, "--format", "csv", "--scheduler", scheduler)
    table = read_printed_csv(out)
    assert status == 0
    assert list(table["recording"]) == ["r03", "r13", "r23"]
    assert list(table["predicted"]) == ["Bhūpāli", "deskar", "'=hindolam"]
    assert table["confidence"].between(0.5, 1).all()
    spans = table["phrases"].str.extract(r"^(?P<start>[\d.]+)-(?P<end>[\d.]+) s").astype(float)
    assert list(overlapping(spans.join(table["recording"]), raga_phrases)["label"]) == list(SCALES)
    assert "r13 sounds like deskar at:\n  " in run_command("raga", raga_run.path)[1]
    assert not table["unknown"].any()


def relabelled(run, folder, labels):
    """This function copies a run, in which only the recordings in `labels` have a raga."""
    root = shutil.copytree(run.path, folder / "run")
    ledger = read_ledger(root)
    for entry in ledger.recordings:
        entry.metadata["raga"] = labels.get(entry.id, "")
    write_ledger(root, ledger)
    return open_run(root)


def test_a_raga_with_no_examples_is_unknown(raga_run, worker_options, tmp_path):
    labels = {f"r{n}{take}": name for n, name in enumerate(["one", "two"]) for take in range(3)}
    table = relabelled(raga_run, tmp_path, labels).raga(**worker_options).set_index("recording")
    assert list(table.index[table["unknown"]]) == ["r20", "r21", "r22", "r23"]
    assert list(table["fit"] < 0) == list(table["unknown"])
    assert list(table["table_ragas"].str.count("; ") == 4) == list(table["unknown"])


@pytest.mark.parametrize("labels", [{}, {"r01": "mOHanam"}])
def test_with_too_few_labels_the_table_is_ranked(raga_run, worker_options, tmp_path, labels):
    table = relabelled(raga_run, tmp_path, labels).raga(**worker_options).set_index("recording")
    assert table.loc["r00", "predicted"] == labels.get("r01", "Mohanam")
    assert list(table.loc[["r00", "r23"], "unknown"]) == [not labels, True]
    for row in table.itertuples():
        assert row.table_ragas.split("; ")[:2] == [row.predicted, row.second]


@pytest.fixture
def sung_files(tmp_path):
    """This fixture is a pitch file in one of the run's ragas, and one in another raga."""
    rng, phrases = np.random.default_rng(0), [COMMON_PHRASE, TYPICAL_PHRASES["=hindolam"]] * 2
    write_pitch(tmp_path / "known.tsv", perform(rng, HINDOLAM, phrases, between=(3, 5))[0], 170)
    write_pitch(tmp_path / "new.tsv", tune(rng, (0, 1, 4, 6, 7, 8, 11), 60), 170)
    return tmp_path / "known.tsv", tmp_path / "new.tsv"


def test_files_are_asked_about_and_not_stored(raga_run, run_command, scheduler, sung_files):
    raga_run.raga(scheduler=scheduler, progress=False)
    before, files = write_times(raga_run.path), [f"--query={path}" for path in sung_files]
    status, out, _ = run_command("raga", raga_run.path, *files, "--tonic=170", "--format=csv")
    known, new = read_printed_csv(out).itertuples()
    assert (status, known.recording, known.predicted) == (0, str(sung_files[0]), "'=hindolam")
    assert (known.unknown, new.unknown) == (False, True)
    assert "Kamavardhini" in new.table_ragas
    assert write_times(raga_run.path) == before


def test_a_file_s_tonic_is_estimated_and_its_stretch_and_tradition_are_used(
    raga_run, tmp_path, caplog
):
    run, rng = relabelled(raga_run, tmp_path, {}), np.random.default_rng(0)
    drone = np.repeat([0.0, 700, 0], 150)
    cents = np.concatenate([part for _ in range(6) for part in (tune(rng, MOHANAM, 9), drone)])
    write_pitch(tmp_path / "rests.tsv", cents, 170)
    assert run.raga(query=tmp_path / "rests.tsv")["predicted"].item() == "Mohanam"
    assert float(re.search(r"taken as ([\d.]+) Hz", caplog.text)[1]) == pytest.approx(170, abs=1)
    stretch = Query(file=tmp_path / "rests.tsv", start=10, end=35, tonic_hz=170)
    table = run.raga(query=stretch, settings={"tradition": "hindustani"})
    assert table["predicted"].item() in ("Bhupali", "Deshkar")
    assert "has only 25.0 s of melody, so its raga is a guess" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--tonic=170"], "--tonic goes with --query"),
        (["--start=1"], "--start and --end go with one --query"),
        (["--set=input.hop=0.01"], "only a query's tradition and input"),
        (["--query=absent.tsv"], "absent.tsv"),
        (["--query=known.tsv", "--tonic=5"], "not between 30 and 1000"),
        (["--query=known.tsv", "--end=1"], "known.tsv: has only 1.0 s of melody"),
        (["--query=known.tsv", "--start=70", "--end=80"], "outside the recording"),
    ],
)
def test_a_wrong_query_is_refused(raga_run, run_command, sung_files, monkeypatch, options, message):
    monkeypatch.chdir(sung_files[0].parent)
    status, out, errors = run_command("raga", raga_run.path, *options)
    assert (status, out, message in errors) == (2, "", True)


def test_one_example_of_each_raga_is_warned_of(raga_run, worker_options, tmp_path, caplog):
    table = relabelled(raga_run, tmp_path, {"r00": "one", "r20": "two"}).raga(**worker_options)
    assert list(table["predicted"]) == ["one"] * 7 + ["two"] * 3
    assert "no raga has two labelled recordings" in caplog.text

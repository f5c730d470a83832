"""These tests check what `correct_recording` and its command take, refuse and list."""

import dataclasses
import io
import shutil

import numpy as np
import pandas
import pytest

import melodask
from melodask import InputError, correct_recording
from melodask.results.edits.corrections import check_correction, read_corrections
from melodask.store.edits import Stretch


@pytest.fixture
def root(finished_copy):
    """This fixture is the folder of a private run."""
    return finished_copy / "run"


def test_the_command_stores_lists_and_takes_back(root, run_command):
    stretches = ["--leave-out", "0-0:02,5", "--leave-out", "18 \u2013 end"]
    status, _, errors = run_command(
        "correct", root, "R1", "--tonic", "D", "--raga", "todi", *stretches
    )
    assert (status, f"melodask retry {root}" in errors) == (0, True)
    assert f"r1 are waiting. To apply them: melodask retry {root}" in run_command("status", root)[1]
    rows = pandas.read_csv(io.StringIO(run_command("correct", root, "--format", "csv")[1]))
    assert list(rows["correction"]) == ["tonic", "raga", "leave_out", "leave_out"]
    assert (rows["tonic_hz"][0], rows["raga"][1]) == (146.83, "todi")
    assert rows[["start", "end"]][2:].to_numpy().tolist() == [[0, 2.5], [18, 20.1]]
    run_command("correct", root, "r1", "--take-back", "0-2.5", "--take-back", "tonic")
    assert list(correct_recording(root, "r1", take_back=19)["correction"]) == ["raga"]


@pytest.mark.parametrize(
    ("recording", "changes", "words"),
    [
        ("r9", {}, "unknown recording 'r9'"),
        (None, {}, "say which recording"),
        *(("r0", {"tonic": tonic}, "the tonic") for tonic in (0, -1, np.nan, 1e9, "", "low", True)),
        *(("r0", {"raga": raga}, "not a raga's name") for raga in ("", " \n", "x" * 201)),
        ("r0", {"leave_out": [(5, 5)]}, "does not end after"),
        ("r0", {"leave_out": [(5, 500)]}, "outside the recording"),
        ("r0", {"leave_out": [(np.nan, 5)]}, "not a time"),
        *(("r0", {"leave_out": wrong}, "not a stretch") for wrong in ("5", (1, 2), [(1, 2, 3)])),
        ("r0", {"take_back": "tonic"}, "no corrected tonic"),
        ("r0", {"take_back": 3}, "no left-out stretch at 3 s"),
        ("r0", {"take_back": "it"}, "cannot take back"),
    ],
)
def test_one_wrong_value_stores_nothing(reference_run, recording, changes, words):
    with pytest.raises(InputError, match=words):
        correct_recording(reference_run, recording, **{"tonic": 160} | changes)
    assert not (reference_run.path / "edits.sqlite").exists()


def test_doubtful_values_are_stored_with_a_warning(root, caplog):
    assert len(correct_recording(root, "r0", tonic=30, raga="Sahanna raagam X")) == 2
    assert "few tonics are outside" in caplog.text
    assert "Sahanna raagam X" in caplog.text


def test_any_series_of_changes_comes_to_what_it_says(root):
    rng, tonic, stretches = np.random.default_rng(0), None, set()
    for _ in range(40):
        start, choice = int(rng.integers(5)), rng.integers(4)
        holding = {(first, last) for first, last in stretches if first <= start < last}
        if choice == 0:
            tonic = 150 + start
            correct_recording(root, "r0", tonic=tonic)
        elif choice == 1:
            stretches.add((start, start + 2))
            correct_recording(root, "r0", leave_out=[(start, start + 2)])
        elif choice == 2 and tonic:
            tonic = None
            correct_recording(root, "r0", take_back="tonic")
        elif holding:
            stretches -= holding
            correct_recording(root, "r0", take_back=start)
        rows = correct_recording(root)
        assert list(rows["tonic_hz"].dropna()) == [tonic] * bool(tonic)
        assert list(rows[["start", "end"]].dropna().itertuples(False)) == sorted(stretches)


def test_corrections_are_undone_and_shared_like_other_edits(root, tmp_path):
    colleague = melodask.open_run(shutil.copytree(root, tmp_path / "colleague"))
    run = melodask.open_run(root)
    correct_recording(run, "r0", tonic=160, raga="Todi", leave_out="1-2")
    correct_recording(run, "r0", tonic=170)
    run.curation.undo()
    run.curation.export_edits(tmp_path / "edits.json")
    colleague.curation.import_edits(tmp_path / "edits.json")
    pandas.testing.assert_frame_equal(correct_recording(colleague), correct_recording(run))
    assert correct_recording(colleague)["tonic_hz"][0] == 160


def test_a_wrong_correction_from_a_file_is_refused(root):
    correct_recording(root, "r0", tonic=160, raga="Todi", leave_out="1-2")
    tonic, raga, stretch = read_corrections(root)
    wrong = [
        *((tonic, {"details": {"hz": hz}}) for hz in ("160", True, 3, None, [1], 10**400, np.inf)),
        *((raga, {"details": {"name": name}}) for name in (7, None, "", "a\nb", ["Todi"])),
        (tonic, {"details": {}}),
        (tonic, {"stretches": stretch.stretches}),
        (raga, {"recordings": {}}),
        (stretch, {"stretches": {}}),
        (stretch, {"stretches": {"chosen": [Stretch("r1", 1, 2)]}}),
        (stretch, {"stretches": {"chosen": [Stretch("r0", 1, 200)]}}),
    ]
    for edit, changes in wrong:
        check_correction(edit)
        with pytest.raises(InputError, match="r0"):
            check_correction(dataclasses.replace(edit, **changes))

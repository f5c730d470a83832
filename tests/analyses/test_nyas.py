"""These tests find the nyas of a run: by the rule, from labels, and with a stored model."""

import json

import numpy as np
import pandas
import pytest

import melodask
from benchmarks.quality.nyas import write_alaps
from melodask.melody.classifiers import CLASSIFIERS
from tests.support.paths import FIXTURES
from tests.support.processes import read_printed_csv

STORED_MODEL = FIXTURES / "nyas-model-1.json"


def share_found(nyas, labels):
    """This function returns the share of nyas that have the right svara and both ends right.

    The share is of the longer list: that of the results, or that of the labels.
    """
    truth = pandas.read_csv(labels)
    pairs = nyas.merge(truth, on="recording", suffixes=("", "_true"))
    slack = {"start": 0.15, "end": 0.15, "cents": 20}
    near = [(pairs[key] - pairs[f"{key}_true"]).abs() <= most for key, most in slack.items()]
    return np.all(near, axis=0).sum() / max(len(truth), len(nyas))


def test_nyas_needs_no_training(run_command, alap_run, alap_labels, tmp_path):
    status, out, _ = run_command("nyas", alap_run.path, "--format", "csv")
    nyas = read_printed_csv(out)
    assert (status, list(nyas)) == (0, ["recording", "start", "end", "svara", "cents"])
    assert share_found(nyas, alap_labels) > 0.85
    assert set(nyas[nyas["recording"] == "alap0"]["svara"]) <= {"S", "R2", "G3", "P", "D2"}
    status, out, _ = run_command(
        "nyas", alap_run.path, "--recording", "alap1", "--plot", tmp_path / "n.png"
    )
    assert (status, "alap0" in out, "alap1" in out) == (0, False, True)
    assert (tmp_path / "n.png").read_bytes().startswith(b"\x89PNG")


def test_nyas_are_in_the_letters_of_the_recording_and_its_raga(run_small_job, tmp_path):
    held = np.repeat([0, 200, 700, 0], 300)
    np.savetxt(tmp_path / "a.tsv", np.c_[np.arange(len(held)) / 100, 150 * 2 ** (held / 1200)])
    rows = {"none,": "R2", "kanakangi,": "G1", "bhupali,": "R2", "bhupali,hindustani": "R"}
    lines = [f"{number},a.tsv,150,{cells}\n" for number, cells in enumerate(rows)]
    (tmp_path / "manifest.csv").write_text("id,pitch,tonic_hz,raga,tradition\n" + "".join(lines))
    nyas = run_small_job(tmp_path / "manifest.csv", tmp_path / "run", until="candidates").nyas()
    assert list(nyas[nyas["cents"].between(150, 250)]["svara"]) == list(rows.values())


@pytest.mark.parametrize("classifier", CLASSIFIERS)
def test_training_follows_the_labels(alap_run, alap_labels, tmp_path, classifier):
    intervals = pandas.read_csv(alap_labels).query("recording != 'alap0'")
    intervals.to_csv(tmp_path / "all.csv", index=False)
    intervals.query("end - start > 2").to_csv(tmp_path / "long.csv", index=False)
    lengths = {}
    for name in ("all", "long"):
        melodask.train_nyas(
            alap_run.path, tmp_path / "m", tmp_path / f"{name}.csv", classifier=classifier
        )
        nyas = alap_run.nyas(model=tmp_path / "m", recordings=["alap0"])
        lengths[name] = nyas["end"] - nyas["start"]
    assert 0 < len(lengths["long"]) < len(lengths["all"])
    assert lengths["long"].median() > lengths["all"].median()


def test_a_model_is_kept_and_used_again(run_command, alap_run, alap_labels, tmp_path):
    options = ("--labels", alap_labels, "--features", "both", "--save-model", tmp_path / "m.json")
    status, out, _ = run_command(
        "nyas", alap_run.path, *options, "--classifier", "tree", "--format", "csv"
    )
    assert status == 0
    assert share_found(read_printed_csv(out), alap_labels) > 0.6
    again = run_command("nyas", alap_run.path, "--model", tmp_path / "m.json", "--format", "csv")
    assert again[:2] == (0, out)


def test_a_stored_model_of_the_first_version_opens(alap_run, alap_labels):
    assert share_found(alap_run.nyas(model=STORED_MODEL), alap_labels) > 0.5


def test_annotation_files_teach_too(run_command, run_small_job, tmp_path):
    _, labels = write_alaps(tmp_path / "music", 1, 50)
    intervals = pandas.read_csv(labels)[["start", "end"]]
    intervals.to_csv(tmp_path / "music" / "alap0.flatSegNyas", sep="\t", header=False, index=False)
    labels.rename(labels := tmp_path / "nyas.csv")
    run = run_small_job(tmp_path / "music", tmp_path / "run", until="candidates")
    status, out, _ = run_command("nyas", run.path, "--train")
    assert (status, out) == run_command("nyas", run.path, "--labels", labels)[:2]
    assert "alap0" in out
    with pytest.raises(melodask.InputError, match="differ in artist and in raga"):
        melodask.evaluate_nyas(run.path)


@pytest.mark.parametrize(
    ("option", "content", "message"),
    [
        ("--labels", "recording,start,end\nalap9,1,2\n", "row 1: unknown recording 'alap9'"),
        ("--labels", "recording,start,end\nalap0,1,2\nalap0,1,900\n", "row 2: alap0: 1 to 900"),
        ("--labels", "recording,start,end\nalap0,3,3.2\n", "needs 5 or more nyas"),
        ("--labels", "recording,start,end,label\nalap0,1,9,non-nyas\n", "marks no nyas"),
        ("--labels", "start,end\n1,2\n", "needs the columns recording"),
        ("--labels", "", "has no rows"),
        ("--model", "{", "is not a nyas model"),
        ("--model", {"version": 2}, "version input should be 1"),
        ("--model", {"features": "both"}, "its examples are incomplete"),
    ],
)
def test_bad_labels_and_models(run_command, alap_run, tmp_path, option, content, message):
    if isinstance(content, dict):
        content = json.dumps(json.loads(STORED_MODEL.read_text()) | content)
    (tmp_path / "given.txt").write_text(content)
    status, _, errors = run_command("nyas", alap_run.path, option, tmp_path / "given.txt")
    assert (status, "given.txt" in errors, message in errors) == (2, True, True), errors

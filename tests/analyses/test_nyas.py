"""Svaras, their segments and features, nyas detection and its evaluation."""

import io
import json

import numpy as np
import pandas
import pytest

import melodask
from benchmarks.quality.nyas import RAGAS, alap, write_alaps
from melodask.melody.classifiers import CLASSIFIERS
from melodask.melody.svaras import find_held
from melodask.methods.nyas.rule import find_nyas, join_segments
from melodask.methods.nyas.segments import SEGMENTATIONS, features, segment
from melodask.methods.scoring.nyas import f_scores, folds
from tests.support.paths import FIXTURES

SCALE_CENTS = np.array([0.0, 200, 400, 700, 900])
STORED_MODEL = FIXTURES / "nyas-model-1.json"


def level_notes(*pairs):
    """This function makes a float32 contour of level notes, each given as (cents, samples)."""
    return np.float32(np.concatenate([np.full(samples, cents) for cents, samples in pairs]))


def as_rows(held):
    """This function returns held svaras as a list of (start, end, cents)."""
    return list(zip(*(column.tolist() for column in held), strict=True))


def share_found(nyas, labels):
    """This function returns the share of nyas that have the right svara and both ends right.

    The share is of the longer list: that of the results, or that of the labels.
    """
    truth = pandas.read_csv(labels)
    pairs = nyas.merge(truth, on="recording", suffixes=("", "_true"))
    slack = {"start": 0.15, "end": 0.15, "cents": 20}
    near = [(pairs[key] - pairs[f"{key}_true"]).abs() <= most for key, most in slack.items()]
    return np.all(near, axis=0).sum() / max(len(truth), len(nyas))


@pytest.mark.parametrize("raga", RAGAS)
def test_the_svaras_of_an_alap_are_its_raga_s(raga):
    svaras = melodask.find_svaras(alap(0, RAGAS[raga], 300)[0])
    assert set(RAGAS[raga]) <= set(svaras)
    shake_turns = (np.array(RAGAS[raga])[:, None] + [-125, 0, 125]).ravel() % 1200
    assert all(np.abs(shake_turns - svara).min() <= 15 for svara in svaras)


@pytest.mark.parametrize(
    ("between", "is_joined"),
    [
        ([(300, 20)], True),  # between two svaras
        ([(400, 4)], True),  # a touch of the neighbour
        ([(400, 5)], False),  # 50 ms on it
        ([(430, 1)], False),  # beyond it
        ([(-30, 1)], False),
        ([(np.nan, 10)], True),
        ([(np.nan, 11)], False),  # a breath
    ],
)
def test_what_a_svara_lasts_through(between, is_joined):
    cents = level_notes((220, 50), *between, (180, 50))
    spans = [row[:2] for row in as_rows(find_held(cents, SCALE_CENTS)) if row[2] == 200]
    assert spans == ([(0, len(cents))] if is_joined else [(0, 50), (len(cents) - 50, len(cents))])


@pytest.mark.parametrize("segmentation", SEGMENTATIONS)
@pytest.mark.parametrize("seed", range(3))
def test_segments_cover_what_is_sung_once(segmentation, seed):
    cents = np.float32(alap(seed, RAGAS["todi"], 30)[0][::2])
    cents[np.random.default_rng(seed).random(len(cents)) < 0.05] = np.nan
    segments = segment(cents, find_held(cents), segmentation)
    counts = np.zeros(len(cents))
    for start, end in zip(segments.starts, segments.ends, strict=True):
        counts[start:end] += 1
    np.testing.assert_array_equal(counts, ~np.isnan(segments.cents))
    assert np.isfinite(features(segments)["both"]).all()


@pytest.mark.parametrize("cents", [[], [np.nan] * 30, [200], [np.nan, 200, 900, np.nan]])
@pytest.mark.parametrize("segmentation", SEGMENTATIONS)
def test_next_to_no_melody_has_no_nyas(cents, segmentation):
    cents = np.float32(cents)
    assert as_rows(find_nyas(cents, find_held(cents))) == []
    assert features(segment(cents, find_held(cents), segmentation))["both"].shape[1] == 18


def test_features():
    wavering = np.float32([0, 10, 0, 0, 20, 0, 0, 0, 0, 10])
    cents = np.r_[
        level_notes((np.nan, 20)), wavering, level_notes((700, 40), (550, 5), (np.nan, 20))
    ]
    by_name = features(segment(cents, find_held(cents, SCALE_CENTS), "svaras"))
    np.testing.assert_allclose(by_name["local"], [[0.1, 44, 1], [0.4, 0, 1], [0.05, 0, 0]])
    context = [1, 40 / 55, 4, 8, 0.05, 0.1]
    before = [0.1, 44, 1, 4, 0.03, 0, 15, 25, 0.5]
    np.testing.assert_allclose(by_name["contextual"][1], context + before)


def test_fusion_joins_what_touches_on_one_svara():
    cents = level_notes((0, 50), (-100, 5), (-330, 9), (0, 30), (700, 40), (np.nan, 20), (700, 40))
    segments = segment(cents, find_held(cents, np.array([0.0, 200, 700, 1000])), "svaras")
    joined = join_segments(segments, np.ones(len(segments.starts), bool))
    assert as_rows(joined) == [(0, 94, 0), (94, 134, 700), (154, 194, 700)]


def test_the_rule():
    shake = np.float32(400 + 180 * np.sin(np.arange(200) * 0.35))
    ornamented = level_notes((700, 45), (900, 10), (700, 45))
    cents = np.r_[
        level_notes((0, 80), (200, 60)), shake, ornamented, level_notes((0, 55), (np.nan, 30))
    ]
    assert as_rows(find_nyas(cents, find_held(cents, SCALE_CENTS))) == [
        (0, 80, 0),
        (340, 440, 700),
        (440, 495, 0),
    ]


def test_nyas_needs_no_training(run_command, alap_run, alap_labels, tmp_path):
    status, out, _ = run_command("nyas", alap_run.path, "--format", "csv")
    nyas = pandas.read_csv(io.StringIO(out))
    assert (status, list(nyas)) == (0, ["recording", "start", "end", "svara", "cents"])
    assert share_found(nyas, alap_labels) > 0.85
    assert set(nyas[nyas["recording"] == "alap0"]["svara"]) <= set("SRGPD")
    status, out, _ = run_command(
        "nyas", alap_run.path, "--recording", "alap1", "--plot", tmp_path / "n.png"
    )
    assert (status, "alap0" in out, "alap1" in out) == (0, False, True)
    assert (tmp_path / "n.png").read_bytes().startswith(b"\x89PNG")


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
    assert share_found(pandas.read_csv(io.StringIO(out)), alap_labels) > 0.6
    assert run_command("nyas", alap_run.path, "--model", tmp_path / "m.json", "--format", "csv")[
        :2
    ] == (
        0,
        out,
    )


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


def test_folds_share_no_artist_and_no_raga():
    rng = np.random.default_rng(0)
    groups = {str(k): [f"voice {rng.integers(4)}", f"raga {rng.integers(4)}"] for k in range(20)}
    for name, others in folds(groups).items():
        assert others == [k for k in groups if not set(groups[k]) & set(groups[name])]


def test_f_scores():
    truth = np.array([100, 500]), np.array([300, 700])
    assert f_scores(truth, truth, 1000) == (1, 1)
    assert f_scores(truth, (np.array([109, 500]), np.array([311, 700])), 1000)[0] == 0.75
    pairs = (40 * 39 + 60 * 59) / (100 * 99)
    nothing = np.zeros((2, 0), int)
    assert f_scores(truth, nothing, 1000) == pytest.approx((0, 2 * pairs / (1 + pairs)), abs=0.01)


@pytest.mark.slow
def test_evaluation_puts_the_methods_above_chance(run_command, alap_run, alap_labels):
    status, out, _ = run_command(
        "evaluate", "nyas", alap_run.path, "--labels", alap_labels, "--format", "csv"
    )
    table = pandas.read_csv(io.StringIO(out))
    assert (status, len(table), set(table["recordings"])) == (0, 1 + 2 * 3 * 6 + 3, {4})
    scores = table.groupby("classifier")[["boundary_f", "label_f"]].max()
    assert (scores.loc[["rule", *CLASSIFIERS]] > scores.loc["random frames"] + 0.15).all(axis=None)
    assert scores.loc["dtw-knn", "boundary_f"] > scores.loc["random lengths", "boundary_f"]

"""Typical motifs and raga prediction, on ragas with planted phrases."""

import io
import shutil

import numpy as np
import pandas
import pytest

import melodask
from melodask import InputError, SettingsError
from melodask.kernels.trends import TrendLine, trend_matches, trend_similarity
from melodask.methods.ragas import features, recognition
from tests.support import repertoire
from tests.support.planted import write_pitch
from tests.support.ragas import COMMON_PHRASE, SCALES, TYPICAL_PHRASES
from tests.support.repertoire import MOHANAM, overlapping
from tests.support.runs import kinds_of, write_times, written_since


def assert_only_typical_phrases(table, planted):
    overlaps = overlapping(table, planted, 0.6)
    assert set(zip(overlaps["raga"], overlaps["label"], strict=True)) == {
        (raga, raga) for raga in SCALES
    }
    assert "common" not in set(overlapping(table, planted, 0.3)["label"])


@pytest.mark.parametrize("lines", [None, "openings", "phrases"])
def test_a_phrase_of_one_raga_is_typical_and_one_of_all_is_not(
    raga_run, raga_phrases, worker_options, lines
):
    table = raga_run.typical(lines=lines, **worker_options)
    assert_only_typical_phrases(table, raga_phrases)
    for row in table.to_dict("records"):
        others = [row[f"presence_{raga}"] for raga in SCALES if raga != row["raga"]]
        assert row["score"] == pytest.approx(row[f"presence_{row['raga']}"] - max(others), abs=2e-3)
    shared = overlapping(
        raga_run.typical(lines=lines, unfiltered=True, **worker_options), raga_phrases, 0.6
    )
    assert set(shared[shared["label"] == "common"]["raga"]) == set(SCALES)


def test_one_liners_come_from_a_file_or_from_sections(
    raga_run, raga_phrases, worker_options, tmp_path, run_small_job
):
    raga_phrases.to_csv(tmp_path / "lines.csv", index=False)
    from_file = raga_run.typical(lines=tmp_path / "lines.csv", **worker_options)
    assert_only_typical_phrases(from_file, raga_phrases)
    music = shutil.copytree(raga_run.path.parent / "music", tmp_path / "music")
    raga_phrases.assign(label="Pallavi").to_csv(music / "sections.csv", index=False)
    with_sections = run_small_job(music, tmp_path / "run", until="candidates")
    pandas.testing.assert_frame_equal(with_sections.typical(**worker_options), from_file)


def test_one_liners_come_from_clips(raga_run, worker_options, tmp_path):
    rows, rng = "id,pitch,tonic_hz,raga\n", np.random.default_rng(0)
    for number, (name, cents) in enumerate([TYPICAL_PHRASES["deskar"], COMMON_PHRASE] * 2):
        write_pitch(tmp_path / f"{number}.tsv", cents + rng.normal(0, 8, len(cents)), 200)
        rows += f"{name}{number},{number}.tsv,200,Deskar\n"
    (tmp_path / "manifest.csv").write_text(rows)
    table = raga_run.typical(clips=tmp_path, **worker_options)
    assert [(row.raga, row.recording[:-1]) for row in table.itertuples()] == [("deskar", "deskar")]


def test_the_work_is_stored_and_only_what_is_damaged_is_redone(raga_run, worker_options):
    table, before = raga_run.typical(**worker_options), write_times(raga_run.path)
    assert raga_run.typical(scheduler="not an address").equals(table)
    for chunk in raga_run.path.glob("typical_motifs/*/c.0.0"):
        chunk.write_bytes(chunk.read_bytes()[::-1])
    assert raga_run.typical(**worker_options).equals(table)
    assert kinds_of(written_since(raga_run.path, before)) == {"typical_motifs"}
    assert raga_run.status()["complete"]


def test_what_is_missing_is_named(raga_run, reference_run, run_small_job, tmp_path, run_command):
    repertoire.write(tmp_path / "music", [("one", MOHANAM, [], {})])
    unlabelled = run_small_job(tmp_path / "music", tmp_path / "run", until="candidates")
    for command in (["typical"], ["raga"], ["evaluate", "raga"]):
        for run, message in (
            (unlabelled, "has no raga labels"),
            (reference_run, "has only the raga 'kalyani'"),
        ):
            status, out, errors = run_command(*command, run.path)
            assert (status, out, message in errors) == (2, "", True)
    with pytest.raises(InputError, match="has no raga labels"):  # before it looks for the clips
        unlabelled.typical(clips=tmp_path / "absent")
    with pytest.raises(InputError, match="no raga has two one-liners from sections"):
        raga_run.typical(lines="sections")
    with pytest.raises(SettingsError, match="unknown lines 'openigs'"):
        raga_run.typical(lines="openigs")


def test_unlabelled_recordings_get_a_raga_and_its_phrases(
    raga_run, raga_phrases, run_command, scheduler
):
    status, out, _ = run_command("raga", raga_run.path, "--format", "csv", "--scheduler", scheduler)
    table = pandas.read_csv(io.StringIO(out))
    assert status == 0
    assert list(table["recording"]) == ["r03", "r13", "r23"]
    assert list(table["predicted"]) == ["Bhūpāli", "deskar", "'=hindolam"]
    assert table["confidence"].between(0.5, 1).all()
    spans = table["phrases"].str.extract(r"^(?P<start>[\d.]+)-(?P<end>[\d.]+) s").astype(float)
    assert list(overlapping(spans.join(table["recording"]), raga_phrases)["label"]) == list(SCALES)
    assert "r13 sounds like deskar at:\n  " in run_command("raga", raga_run.path)[1]


def test_evaluation_leaves_out_titles_and_reports_each_feature(raga_run, worker_options):
    table = melodask.evaluate_raga(raga_run.path, **worker_options).table.set_index("features")
    assert set(table.index) == {
        "all",
        "surface, nearest neighbour",
        "shared_phrases",
        *features.SCALES,
    }
    assert list(table.loc["all"]) == [1, 1, 9]


def test_a_raga_with_one_title_cannot_be_learnt_from_itself(
    raga_run, worker_options, run_small_job, tmp_path
):
    music = shutil.copytree(raga_run.path.parent / "music", tmp_path / "music")
    manifest = pandas.read_csv(music / "manifest.csv")
    manifest.loc[manifest["raga"] == "deskar", "title"] = ["Bandish 1", "bandish02", "BANDISH 3"]
    manifest.to_csv(music / "manifest.csv", index=False)
    run = run_small_job(music, tmp_path / "run", until="candidates")
    scores = melodask.evaluate_raga(run.path, **worker_options).table.iloc[0]
    assert scores["accuracy"] <= 6 / 9 < scores["accuracy_by_exact_title"]


@pytest.mark.parametrize("seed", range(4))
def test_leaving_out_equals_fitting_each_fold_afresh(seed):
    rng = np.random.default_rng(seed)
    similarities = recognition.hellinger_kernel(
        np.float32(np.sqrt(rng.dirichlet(np.ones(8), 60))), 0.2
    )
    ragas, folds = rng.permutation(np.arange(20) % 3), rng.integers(0, 7, 20)
    (scores,) = recognition.leave_out(similarities, ragas, folds)
    for fold in set(folds):
        fitted = recognition.predict(
            similarities, np.where(folds == fold, recognition.UNKNOWN, ragas)
        )
        np.testing.assert_allclose(scores[folds == fold], fitted, atol=1e-5)


def test_the_surface_pairs_a_pitch_with_the_one_later():
    cents = np.float32([1400] * 30 + [700] * 30 + [np.nan] * 40)
    surface = features.surface(cents)
    assert surface.shape == (120, 120)
    assert surface.sum() == pytest.approx(30**0.75)
    assert surface[20, 70] == surface.max() == pytest.approx(30**0.75 / (8 * np.pi), rel=1e-3)


def trend_line(pitch, points=()):
    """This function returns the line of a melody whose stationary points are at given indices."""
    levels = np.float64(pitch)[list(points)]
    squares = np.cumsum(np.diff(levels, prepend=levels[:1]) ** 2)
    return TrendLine(
        np.float32(pitch), np.searchsorted(points, range(len(pitch) + 1)), levels, squares
    )


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ([0, 300, 200], 1),
        ([0, 600, 400], 1),  # the same trend, twice as large
        ([0, 250, 100], 0.5),
        ([0, -250, -100], -0.5),
        ([0, 200, 0], 0),
        ([0], 0),
    ],
)
def test_rho_is_the_ratio_of_the_trends(points, expected):
    query, reference = (trend_line(cents, range(len(cents))) for cents in ([0, 300, 200], points))
    assert trend_similarity(query, 0, 3, reference, 0, len(reference.pitch)) == pytest.approx(
        expected
    )
    assert trend_similarity(reference, 0, len(reference.pitch), query, 0, 3) == pytest.approx(
        expected
    )


def test_two_level_trends_are_alike():
    level = trend_line([0, 200, 0], range(3))
    assert trend_similarity(level, 0, 3, level, 0, 3) == 1


def test_the_score_of_a_subsequence_is_that_of_the_paper():
    query = trend_line([0, 1000, 2000, 3000], [0, 1, 3])
    reference = trend_line([-900, 0, 1000, np.nan, 5000, 2150, 3000], [1, 2, 6])
    scores, spans = trend_matches(query, 0, 4, reference, np.array([[0, 7], [0, 3]]), 4)
    weight = 4 - 0.5**3
    density = 0.5 + 0.5 * weight / (weight + 2)
    assert list(scores) == pytest.approx([0.6 * density * weight / 4 + 0.4, 0])
    assert list(spans[0]) == [1, 7]

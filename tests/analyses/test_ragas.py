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
from tests.support.repertoire import HINDOLAM, MOHANAM, overlapping, phrase
from tests.support.runs import kinds_of, write_times, written_since

# The first two share a scale, so only their phrases tell them apart.
SCALES = {"Bhūpāli": MOHANAM, "deskar": MOHANAM, "=hindolam": HINDOLAM}
COMMON = "common", phrase("common", (0, 2, 5, 7, 9), 3.5)
OWN = {raga: (raga, phrase(raga, scale, 3.5)) for raga, scale in SCALES.items()}
SPELT = {"Bhūpāli": ["Bhūpāli", "BHUPALI ", "Bhūpāli", ""]}


def recordings():
    for number, (raga, scale) in enumerate(SCALES.items()):
        for take, written in enumerate(SPELT.get(raga, [raga] * 3 + [""])):
            about = {"raga": written, "title": f"{'abc'[number]}{'ppqr'[take]} {take}"}
            yield f"r{number}{take}", scale, [COMMON, OWN[raga]] * 2, about


@pytest.fixture(scope="module")
def sung(run_small_job, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ragas")
    planted = repertoire.write(folder / "music", recordings(), between=(2, 4))
    return run_small_job(folder / "music", folder / "run"), planted


@pytest.fixture
def where(scheduler):
    return {"scheduler": scheduler, "progress": False}


def assert_only_own_phrases(table, planted):
    found = overlapping(table, planted, 0.6)
    assert set(zip(found["raga"], found["label"], strict=True)) == {(raga, raga) for raga in SCALES}
    assert "common" not in set(overlapping(table, planted, 0.3)["label"])


@pytest.mark.parametrize("lines", [None, "openings", "phrases"])
def test_a_phrase_of_one_raga_is_typical_and_one_of_all_is_not(sung, where, lines):
    run, planted = sung
    table = run.typical(lines=lines, **where)
    assert_only_own_phrases(table, planted)
    for row in table.to_dict("records"):
        others = [row[f"presence_{raga}"] for raga in SCALES if raga != row["raga"]]
        assert row["score"] == pytest.approx(row[f"presence_{row['raga']}"] - max(others), abs=2e-3)
    shared = overlapping(run.typical(lines=lines, unfiltered=True, **where), planted, 0.6)
    assert set(shared[shared["label"] == "common"]["raga"]) == set(SCALES)


def test_one_liners_come_from_a_file_or_from_sections(sung, where, tmp_path, run_small_job):
    run, planted = sung
    planted.to_csv(tmp_path / "lines.csv", index=False)
    from_file = run.typical(lines=tmp_path / "lines.csv", **where)
    assert_only_own_phrases(from_file, planted)
    music = shutil.copytree(run.path.parent / "music", tmp_path / "music")
    planted.assign(label="Pallavi").to_csv(music / "sections.csv", index=False)
    marked = run_small_job(music, tmp_path / "run", until="candidates")
    pandas.testing.assert_frame_equal(marked.typical(**where), from_file)


def test_one_liners_come_from_clips(sung, where, tmp_path):
    rows, rng = "id,pitch,tonic_hz,raga\n", np.random.default_rng(0)
    for number, (name, cents) in enumerate([OWN["deskar"], COMMON] * 2):
        write_pitch(tmp_path / f"{number}.tsv", cents + rng.normal(0, 8, len(cents)), 200)
        rows += f"{name}{number},{number}.tsv,200,Deskar\n"
    (tmp_path / "manifest.csv").write_text(rows)
    table = sung[0].typical(clips=tmp_path, **where)
    assert [(row.raga, row.recording[:-1]) for row in table.itertuples()] == [("deskar", "deskar")]


def test_the_work_is_stored_and_only_what_is_damaged_is_redone(sung, where):
    run = sung[0]
    table, before = run.typical(**where), write_times(run.path)
    assert run.typical(scheduler="not an address").equals(table)
    for chunk in run.path.glob("typical_motifs/*/c.0.0"):
        chunk.write_bytes(chunk.read_bytes()[::-1])
    assert run.typical(**where).equals(table)
    assert kinds_of(written_since(run.path, before)) == {"typical_motifs"}
    assert run.status()["complete"]


def test_what_is_missing_is_named(sung, reference_run, run_small_job, tmp_path, run_command):
    repertoire.write(tmp_path / "music", [("one", MOHANAM, [], {})])
    bare = run_small_job(tmp_path / "music", tmp_path / "run", until="candidates")
    for command in (["typical"], ["raga"], ["evaluate", "raga"]):
        for run, said in (
            (bare, "has no raga labels"),
            (reference_run, "has only the raga 'kalyani'"),
        ):
            status, out, err = run_command(*command, run.path)
            assert (status, out, said in err) == (2, "", True)
    with pytest.raises(InputError, match="has no raga labels"):  # before it looks for the clips
        bare.typical(clips=tmp_path / "absent")
    with pytest.raises(InputError, match="no raga has two one-liners from sections"):
        sung[0].typical(lines="sections")
    with pytest.raises(SettingsError, match="unknown lines 'openigs'"):
        sung[0].typical(lines="openigs")


def test_unlabelled_recordings_get_a_raga_and_its_phrases(sung, run_command, scheduler):
    run, planted = sung
    status, out, _ = run_command("raga", run.path, "--format", "csv", "--scheduler", scheduler)
    table = pandas.read_csv(io.StringIO(out))
    assert status == 0
    assert list(table["recording"]) == ["r03", "r13", "r23"]
    assert list(table["predicted"]) == ["Bhūpāli", "deskar", "'=hindolam"]
    assert table["confidence"].between(0.5, 1).all()
    spans = table["phrases"].str.extract(r"^(?P<start>[\d.]+)-(?P<end>[\d.]+) s").astype(float)
    assert list(overlapping(spans.join(table["recording"]), planted)["label"]) == list(SCALES)
    assert "r13 sounds like deskar at:\n  " in run_command("raga", run.path)[1]


def test_evaluation_leaves_out_titles_and_reports_each_feature(sung, where):
    table = melodask.evaluate_raga(sung[0].path, **where).table.set_index("features")
    assert set(table.index) == {
        "all",
        "surface, nearest neighbour",
        "shared_phrases",
        *features.SCALES,
    }
    assert list(table.loc["all"]) == [1, 1, 9]


def test_a_raga_with_one_title_cannot_be_learnt_from_itself(sung, where, run_small_job, tmp_path):
    music = shutil.copytree(sung[0].path.parent / "music", tmp_path / "music")
    manifest = pandas.read_csv(music / "manifest.csv")
    manifest.loc[manifest["raga"] == "deskar", "title"] = ["Bandish 1", "bandish02", "BANDISH 3"]
    manifest.to_csv(music / "manifest.csv", index=False)
    run = run_small_job(music, tmp_path / "run", until="candidates")
    scores = melodask.evaluate_raga(run.path, **where).table.iloc[0]
    assert scores["accuracy"] <= 6 / 9 < scores["accuracy_by_exact_title"]


@pytest.mark.parametrize("seed", range(4))
def test_leaving_out_equals_fitting_each_fold_afresh(seed):
    rng = np.random.default_rng(seed)
    alike = recognition.hellinger_kernel(np.float32(np.sqrt(rng.dirichlet(np.ones(8), 60))), 0.2)
    ragas, folds = rng.permutation(np.arange(20) % 3), rng.integers(0, 7, 20)
    (scores,) = recognition.leave_out(alike, ragas, folds)
    for fold in set(folds):
        fitted = recognition.predict(alike, np.where(folds == fold, recognition.UNKNOWN, ragas))
        np.testing.assert_allclose(scores[folds == fold], fitted, atol=1e-5)


def test_the_surface_pairs_a_pitch_with_the_one_later():
    cents = np.float32([1400] * 30 + [700] * 30 + [np.nan] * 40)
    surface = features.surface(cents)
    assert surface.shape == (120, 120)
    assert surface.sum() == pytest.approx(30**0.75)
    assert surface[20, 70] == surface.max() == pytest.approx(30**0.75 / (8 * np.pi), rel=1e-3)


def line_of(pitch, points=()):
    levels = np.float64(pitch)[list(points)]
    squares = np.cumsum(np.diff(levels, prepend=levels[:1]) ** 2)
    return TrendLine(
        np.float32(pitch), np.searchsorted(points, range(len(pitch) + 1)), levels, squares
    )


@pytest.mark.parametrize(
    ("theirs", "expected"),
    [
        ([0, 300, 200], 1),
        ([0, 600, 400], 1),  # the same trend, twice as large
        ([0, 250, 100], 0.5),
        ([0, -250, -100], -0.5),
        ([0, 200, 0], 0),
        ([0], 0),
    ],
)
def test_rho_is_the_ratio_of_the_trends(theirs, expected):
    ours, theirs = (line_of(own, range(len(own))) for own in ([0, 300, 200], theirs))
    assert trend_similarity(ours, 0, 3, theirs, 0, len(theirs.pitch)) == pytest.approx(expected)
    assert trend_similarity(theirs, 0, len(theirs.pitch), ours, 0, 3) == pytest.approx(expected)


def test_two_level_trends_are_alike():
    level = line_of([0, 200, 0], range(3))
    assert trend_similarity(level, 0, 3, level, 0, 3) == 1


def test_the_score_of_a_subsequence_is_that_of_the_paper():
    ours = line_of([0, 1000, 2000, 3000], [0, 1, 3])
    theirs = line_of([-900, 0, 1000, np.nan, 5000, 2150, 3000], [1, 2, 6])
    scores, spans = trend_matches(ours, 0, 4, theirs, np.array([[0, 7], [0, 3]]), 4)
    weight = 4 - 0.5**3
    density = 0.5 + 0.5 * weight / (weight + 2)
    assert list(scores) == pytest.approx([0.6 * density * weight / 4 + 0.4, 0])
    assert list(spans[0]) == [1, 7]

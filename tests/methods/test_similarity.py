"""The similarity measure: its public functions, its evaluation, and refinement with it."""

import io

import numpy as np
import pandas
import pytest

import melodask
from melodask.melody.saddles import hermite_smoothed, turns
from melodask.methods.matching.cache import ContourCache
from melodask.methods.mining.similar import STEPS
from melodask.methods.scoring import retrieval, significance
from tests.support import naive
from tests.support.helpers import kinds, stamps, written_since
from tests.support.planted import FIFTH, OCTAVE, QUERY, SAME
from tests.support.samples import wander


def notes(*pairs):
    return np.concatenate([np.full(samples, float(cents)) for cents, samples in pairs])


def test_smoothing_takes_out_jumps_and_keeps_times_and_silence():
    seconds = np.arange(0, 3, 0.0029)
    hertz = np.where(seconds < 1, 200, np.where(seconds < 2, 0, 300.0))
    hertz[100:105] = 400
    cents = melodask.smooth_contour(seconds, hertz, tonic_hz=200)
    assert len(cents) == 301
    np.testing.assert_allclose(cents[:100], 0, atol=0.01)
    assert np.isnan(cents[101:200]).all()
    np.testing.assert_allclose(cents[201:300], 701.955, atol=0.01)


def test_smoothing_is_a_gaussian_of_10_ms():
    hertz = 200 * 2 ** (notes((0, 20), (1000, 20)) / 1200)
    cents = melodask.smooth_contour(np.arange(40) / 100, hertz, tonic_hz=200)
    np.testing.assert_allclose(cents[17:23], [0, 54.5, 298.7, 701.3, 945.5, 1000], atol=0.1)


def test_truncation_levels_and_cuts_only_what_is_held():
    glide = np.linspace(40, 660, 20)
    wavering = 700 + 15 * np.sin(np.arange(300))
    cut = melodask.truncate_svaras([*notes((0, 30)), *glide, *wavering], 0.5, scale=[0, 700])
    np.testing.assert_allclose(cut, [*notes((0, 30)), *glide, *notes((700, 50))], atol=1e-3)


@pytest.mark.parametrize(
    ("rise", "expected"), [(60, 0), (250, 0), (590, 500), (-1110, -1200), (1990, 1900), (2100, 0)]
)
def test_offsets(rise, expected):
    phrase = np.array([0.0, 200, 100])
    assert melodask.pitch_offset(phrase, phrase + rise, "tetrachord") == expected
    assert melodask.pitch_offset(phrase, phrase + rise, "mean") == rise
    assert melodask.pitch_offset(phrase, phrase + rise, "tonic") == 0


def test_complexity_weights_are_finite_for_a_level_phrase():
    one, three, level = [0, 300, 0], [0, 100, 0, 100, 0], [5, 5, 5]
    assert melodask.complexity_weight(one, three, "saddles") == 3
    assert melodask.complexity_weight(one, three, "movement") == pytest.approx(300 * 2**0.5 / 200)
    assert melodask.complexity_weight(level, three, "saddles") == 3
    assert melodask.complexity_weight(three, level, "movement") == 200
    assert melodask.phrase_distance(level, [15], complexity="movement") == 10


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("normalisation", ["tonic", "mean", "tetrachord"])
def test_the_distance_is_made_of_its_parts(seed, normalisation):
    rng, steps = np.random.default_rng(seed), list(STEPS)[seed % 2]
    first, second = (wander(rng, size) for size in rng.integers(15, 50, 2))
    second += first.mean() - second.mean() + rng.choice([-1150, 530, 1750])
    moved = first + melodask.pitch_offset(first, second, normalisation)
    expected = naive.phrase_distance(moved, second, STEPS[steps], 0.1)
    expected *= melodask.complexity_weight(first, second, "saddles")
    options = {"normalisation": normalisation, "complexity": "saddles", "steps": steps}
    assert melodask.phrase_distance(first, second, **options) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("work", "said"),
    [
        (lambda: melodask.phrase_distance([np.nan], [1]), "silent"),
        (lambda: melodask.phrase_distance([[1]], [1]), "one row"),
        (lambda: melodask.phrase_distance([1], [1], steps="x"), "similarity.steps"),
        (lambda: melodask.truncate_svaras([1], 0), "hold_seconds"),
        (lambda: melodask.smooth_contour([1, 0], [99, 99], tonic_hz=99), "rising times"),
        (lambda: melodask.smooth_contour([0, 1], [99, 99], tonic_hz=0), "tonic_hz"),
    ],
)
def test_bad_arguments(work, said):
    with pytest.raises(melodask.MelodaskError, match=said):
        work()


def test_hermite_smoothing_keeps_the_turns_and_the_silence():
    cents = np.float32(300 * np.sin(np.arange(200) * np.pi / 20))
    cents[95:105] = np.nan
    curve = hermite_smoothed(cents)
    np.testing.assert_array_equal(np.isnan(curve), np.isnan(cents))
    assert turns(curve).tolist() == list(range(10, 200, 20))
    np.testing.assert_allclose(curve[10:90], cents[10:90], atol=7)


def test_average_precision_ends_at_the_thousandth_and_ties_lose():
    distances = np.arange(1500.0)
    assert retrieval.average_precision(distances, np.isin(distances, [1, 1000])) == 0.25
    assert retrieval.average_precision(np.zeros(4), np.arange(4) == 0) == 0.25


def test_noise_is_sung_unmarked_and_as_long_as_the_marks():
    cents = np.float32(notes((0, 1000), (np.nan, 1000), (0, 1000)))
    marked = [retrieval.Stretch("a", 100, 300, 0), retrieval.Stretch("a", 2500, 2550, 0)]
    noise = retrieval.draw_noise(
        marked, ContourCache(lambda _: cents), 200, np.random.default_rng(0)
    )
    assert len(noise) == 200
    assert {one.end - one.start for one in noise} == {50, 200}
    assert not any(1000 <= (one.start + one.end) / 2 <= 2000 for one in noise)
    assert not any(one.start <= 200 and one.end - one.start == 200 for one in noise)


def test_p_values_are_adjusted_over_all_pairs():
    scores = np.linspace(0, 1, 12)
    square = significance.between_all([scores, scores, 2 * scores + 1], significance.wilcoxon)
    np.testing.assert_allclose(square[0], [np.nan, 1, 3 * 2 / 2**12])


def test_evaluation_favours_the_normalisation_that_the_phrases_need(call, planted_run, tmp_path):
    rows = [(*place[:3], "a") for place in (QUERY, SAME, OCTAVE, FIFTH)]
    rows.append(("three", 40, 42.4, "a"))
    table = pandas.DataFrame(rows, columns=["recording", "start", "end", "label"])
    table.to_csv(tmp_path / "marks.csv", index=False)
    options = ("--labels", tmp_path / "marks.csv", "--hold", 0.3, "--hold", 2, "--format", "csv")
    status, out, _ = call("evaluate", "similarity", planted_run.path, *options)
    scores = pandas.read_csv(io.StringIO(out))
    plain = scores[scores["hold_seconds"].isna()].set_index("normalisation")["map"]
    assert (status, len(scores)) == (0, 21)
    assert set(scores["queries"]) == {4}  # the one in another raga has no like
    assert plain["tonic"] < 0.5  # two of the four are at one pitch
    assert plain["tetrachord"] == plain["mean"] == 1


def test_evaluation_needs_a_repeated_label(planted_run, tmp_path):
    (tmp_path / "marks.csv").write_text("recording,start,end,label\none,1,3,a\none,5,7,A\n")
    with pytest.raises(melodask.InputError, match=r"marks\.csv: needs two phrases"):
        melodask.evaluate_similarity(planted_run.path, tmp_path / "marks.csv")


@pytest.mark.parametrize("steps", STEPS)
def test_refinement_gives_the_public_distance(mine, finished, steps):
    before = stamps(finished / "run")
    told = {"refine.measure": "similarity", "similarity.steps": steps}
    run = mine(finished / "music", finished / "run", told | {"similarity.hold_seconds": None})
    assert kinds(written_since(finished / "run", before)) == {"refine"}
    seeds, library = run.table("seeds").set_index("seed"), run._archive().library

    def phrase(row):
        frames = np.round(np.array([row.start, row.end]) * 45)
        return library.contour(row.recording)[slice(*np.round(frames * 100 / 45).astype(int))]

    options = {"normalisation": "tetrachord", "complexity": "saddles", "steps": steps}
    for match in run.table("matches")[::9].itertuples():
        expected = melodask.phrase_distance(phrase(seeds.loc[match.seed]), phrase(match), **options)
        assert match.refined_distance == pytest.approx(expected, rel=1e-3)

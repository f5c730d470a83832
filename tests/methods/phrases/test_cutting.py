"""These tests check where melodies are cut, at both levels."""

import numpy as np
import pytest

from melodask.methods.phrases import cues, cutting
from melodask.methods.phrases.alignments import MultirateContour, align
from melodask.methods.phrases.boundaries import find_boundaries
from melodask.methods.phrases.families import find_families
from melodask.methods.phrases.tuning import Tuning
from melodask.methods.phrases.within import cut_melody, transcribe_unlabelled
from tests.support.repertoire import TODI, perform, phrase, tune
from tools.cutting_model import fitting


def cut(cents, tuning=None):
    """This function returns the cuts of phrases and of passages."""
    melodies, tuning = [MultirateContour.of(np.float32(cents))], tuning or Tuning()
    transcription = transcribe_unlabelled(melodies[0].cents, "carnatic")
    alignments = align(melodies, tuning, octaves=False)
    return cut_melody(
        melodies, alignments, transcription, [tuning, tuning.for_passages()], octaves=False
    )


def silence(seconds):
    return np.full(round(100 * seconds), np.nan)


def test_a_line_is_one_passage_with_its_phrases_inside():
    halves = {name: [phrase(f"{name}{k}", TODI, 2.6) for k in (1, 2)] for name in "ab"}
    lines = [(name, np.concatenate([a, silence(0.2), b])) for name, (a, b) in halves.items()]
    cents, places = perform(np.random.default_rng(0), TODI, lines * 4)
    phrases, passages = cut(cents)
    family, by_line = find_families(passages, Tuning().for_passages(), octaves=False)[0], set()
    for start, end, name in places:
        (row,) = np.flatnonzero(np.abs(passages.spans / 100 - [start, end]).max(axis=1) < 0.05)
        first, after = passages.spans[row]
        inside = phrases.spans[(phrases.spans[:, 1] > first) & (phrases.spans[:, 0] < after)]
        np.testing.assert_allclose(
            (inside - first) / (after - first), [[0, 0.48], [0.52, 1]], atol=0.01
        )
        by_line.add((name, family[row]))
    assert len(by_line) == len({number for _, number in by_line}) == 2


@pytest.mark.parametrize("seed", range(12))
def test_any_melody_gives_spans_that_are_sung_and_do_not_overlap(seed):
    rng = np.random.default_rng(seed)
    cents = tune(rng, TODI, [0.05, 0.3, 1, 25][seed % 4])
    for start in rng.integers(0, len(cents), [0, 3, 60][seed % 3]):
        cents[start : start + int(rng.lognormal(2, 1.5))] = np.nan
    for cuts in cut(np.concatenate([silence(seed), cents, silence(seed % 2)])):
        assert (np.diff(cuts.spans.ravel()) >= 0).all()
        assert np.isfinite(cuts.shapes.cents).all()
        for start, end in cuts.spans - 100 * seed:
            assert not np.isnan(cents[[start, end - 1]]).any()
            assert "1" * 100 not in "".join(map(str, np.isnan(cents[start:end]).astype(int)))


def test_the_usual_seconds_set_the_length_where_nothing_else_does():
    cents = tune(np.random.default_rng(0), TODI, 150)
    short, usual, long = (
        np.median(np.diff(cut(cents, Tuning(usual_seconds=seconds))[0].spans))
        for seconds in (1.2, 2.5, 20)
    )
    assert 1.3 * short < usual < long / 4


def test_silence_before_a_part_only_moves_its_times():
    cents = perform(np.random.default_rng(0), TODI, [("a", phrase("a", TODI, 3))] * 3)[0]
    plain, late = (cut(np.append(silence(seconds), cents))[0] for seconds in (0, 400))
    assert (plain.spans + 40_000).tolist() == late.spans.tolist()
    assert plain.shapes.svaras.tolist() == late.shapes.svaras.tolist()


def test_the_pulse_points_to_a_breath_that_is_missing():
    times = np.arange(0, 12_000, 20)
    breaths = np.where((times % 400 == 0) & (times != 6000), 1.0, 0)
    near = np.abs(times - 6000) < 300
    assert times[near][cues.pulse_cue(times, breaths)[near].argmax()] == 6000


@pytest.fixture(scope="module")
def example():
    repeated = [("a", phrase("a", TODI, 3)), ("b", phrase("b", TODI, 2))] * 3
    cents, places = perform(np.random.default_rng(0), TODI, repeated, breaths=False)
    melodies = [MultirateContour.of(np.float32(cents))]
    transcription = transcribe_unlabelled(melodies[0].cents, "carnatic")
    boundaries = find_boundaries(melodies, align(melodies, Tuning(), octaves=False), transcription)
    return fitting.make_example(boundaries, np.array([place[:2] for place in places]), 2.5, 1)


@pytest.mark.parametrize("level", ["phrases", "passages"])
def test_the_model_has_a_weight_for_each_cue_and_no_other(example, level):
    assert list(cutting.built_in_weights(level)) == example.names


def test_fitting_follows_the_true_gradient_and_makes_the_marks_likelier(example):
    weights = np.array(list(cutting.built_in_weights("phrases").values())) / 2
    loss, gradient = fitting.loss_and_gradient(example, weights)
    step = np.random.default_rng(0).normal(0, 0.003, len(weights))
    up, down = (fitting.loss_and_gradient(example, weights + x)[0] for x in (step, -step))
    assert (up - down) / 2 == pytest.approx(gradient @ step, rel=0.02)
    fitted = np.array(list(fitting.fit([example._replace(weight=20)]).values()))
    assert example.marks == 6
    assert fitting.loss_and_gradient(example, fitted)[0] < loss / 2


def test_a_section_at_double_speed_has_shorter_phrases(monkeypatch):
    rng = np.random.default_rng(0)
    slow, fast = tune(rng, TODI, 60).repeat(2), tune(rng, TODI, 120)

    def slow_over_fast():
        spans = cut(np.append(slow, fast))[0].spans
        lengths, is_slow = np.diff(spans).ravel(), spans[:, 0] < len(slow)
        return lengths[is_slow].mean() / lengths[~is_slow].mean()

    with_tempo = slow_over_fast()
    monkeypatch.setattr(cutting, "_SECTION_EXPONENT", 0)
    assert with_tempo > 1.2 * max(slow_over_fast(), 1)

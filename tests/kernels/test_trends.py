"""These tests compare the scores of subsequences and trends with twins and worked examples."""

import numpy as np
import pytest

from melodask.kernels.rlcs import TrendLine, trend_matches, trend_similarity
from tests.support import naive

KINDS = ["varied", "few notes", "held", "rising", "silent"]


def random_melody(rng, kind, size):
    """This function returns a list of (pitch, stationary point or None), with some silence.

    Pitch moves in sixteenths of the 300 cents of leeway, so that weights are exact and can tie.
    """
    sixteenths = {
        "varied": rng.integers(0, 40, size),
        "few notes": 16 * rng.integers(0, 3, size),
        "held": np.zeros(size),
        "rising": 4 * np.arange(size),
        "silent": np.full(size, np.nan),
    }[kind]
    pitch = np.where(rng.random(size) < 0.1, np.nan, sixteenths * 300 / 16)
    is_point = (rng.random(size) < rng.choice([0.2, 0.6, 1])) & ~np.isnan(pitch)
    return [(cents, cents if flag else None) for cents, flag in zip(pitch, is_point, strict=True)]


def as_line(melody):
    points = np.float64([point for _, point in melody if point is not None])
    return TrendLine(
        pitch=np.float32([pitch for pitch, _ in melody]),
        points_before=np.cumsum([0, *(point is not None for _, point in melody)]),
        point_cents=points,
        squared_steps=np.cumsum(np.diff(points, prepend=points[:1]) ** 2),
    )


def random_part(rng, size):
    """This function returns a (start, end) that is not empty, and is often most of the melody."""
    start = int(rng.integers(0, size, 2).min())
    return start, int(rng.integers(start, size, 2).max()) + 1


@pytest.mark.parametrize("reference_kind", KINDS)
@pytest.mark.parametrize("query_kind", KINDS)
def test_rho_matches_its_twin(query_kind, reference_kind):
    rng = np.random.default_rng(0)
    for size in [1, 2, 3, 12] * 10:
        query, reference = (random_melody(rng, kind, size) for kind in (query_kind, reference_kind))
        (first, after), (start, end) = random_part(rng, size), random_part(rng, size)
        rho = trend_similarity(as_line(query), first, after, as_line(reference), start, end)
        assert rho == pytest.approx(naive.like_trends(query[first:after], reference[start:end]))


@pytest.mark.parametrize(("query_size", "size"), [(1, 1), (1, 6), (6, 1), (3, 3), (10, 16)])
@pytest.mark.parametrize("kind", KINDS)
def test_matches_are_the_best_of_their_twin(kind, query_size, size):
    rng = np.random.default_rng(size)
    for _ in range(15):
        query, reference = random_melody(rng, kind, query_size), random_melody(rng, kind, size)
        (first, after), shortest = random_part(rng, query_size), int(rng.choice([1, 1, 2, 4]))
        windows = np.array([(0, size), random_part(rng, size), random_part(rng, size)])
        scores, spans = trend_matches(
            as_line(query), first, after, as_line(reference), windows, shortest
        )
        for (start, end), score, span in zip(windows, scores, spans, strict=True):
            matches = naive.trend_matches(query[first:after], reference[start:end], shortest)
            matches.append((0, 0, end - start))  # with no match, the span is the window
            best = max(matches)[0]
            assert score == pytest.approx(best, abs=1e-6)
            # The kernel keeps its best score as float32, so any of equal matches may win.
            assert tuple(span - start) in [match[1:] for match in matches if match[0] > best - 1e-6]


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
    size = len(points)
    assert trend_similarity(query, 0, 3, reference, 0, size) == pytest.approx(expected)
    assert trend_similarity(reference, 0, size, query, 0, 3) == pytest.approx(expected)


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

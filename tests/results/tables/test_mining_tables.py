"""These tests check the tables of the mining stages: their columns, order and distances."""

import numpy as np
import pytest

from melodask.settings import exact_fraction
from tests.support import naive

WINDOW, BAND = 23, 2


def test_columns_follow_the_interface(reference_run):
    starts = {
        "recordings": "recording status duration tonic_hz tonic_source candidates raga",
        "contours": "recording time cents",
        "seeds": "seed recording pair start end distance",
        "matches": "seed rank recording start end distance refined_rank refined_distance",
    }
    for table, names in starts.items():
        assert list(reference_run.table(table).columns[: len(names.split())]) == names.split()


def test_numbering_and_order(reference_run):
    seeds, matches = reference_run.table("seeds"), reference_run.table("matches")
    assert list(seeds["seed"]) == list(range(1, 33))
    assert list(seeds["pair"]) == [1, 1, 2, 2, 3, 3, 4, 4] * 4
    assert (seeds["end"] - seeds["start"]).min() == pytest.approx(WINDOW / 45, abs=1e-3)
    assert list(matches["seed"]) == list(np.arange(1, 33).repeat(10))
    for _, rows in matches.groupby("seed"):
        assert list(rows["rank"]) == list(range(1, 11))
        assert rows["distance"].is_monotonic_increasing
        assert list(rows["refined_rank"]) == list(rows["refined_distance"].rank(method="first"))
    assert matches["refined_distance"].equals(matches["refined_absolute"])


def test_every_distance_follows_from_the_tables_alone(reference_run):
    contours = dict(list(reference_run.table("contours").groupby("recording")))
    seeds, matches = (
        reference_run.table("seeds").set_index("seed"),
        reference_run.table("matches")[::3],
    )

    def window(row, scaling):
        contour = contours[row.recording]
        position = list(contour["time"]).index(row.start)
        assert contour["time"].iloc[position + WINDOW - 1] + 1 / 45 == pytest.approx(
            row.end, abs=2e-3
        )
        return naive.version(contour["cents"].to_numpy(), position, exact_fraction(scaling), WINDOW)

    seed_windows = [window(seeds.loc[row.seed], row.seed_scaling) for row in matches.itertuples()]
    match_windows = [window(row, row.match_scaling) for row in matches.itertuples()]
    distances = naive.dtw(seed_windows, match_windows, BAND)
    assert list(matches["distance"]) == pytest.approx(distances, rel=1e-4)
    assert list(matches["rms_cents"]) == pytest.approx(np.sqrt(distances / WINDOW), abs=0.01)
    for name, cost in naive.costs().items():
        expected = naive.dtw(seed_windows, match_windows, BAND, [(1, 2), (1, 1), (2, 1)], cost)
        assert list(matches[f"refined_{name}"]) == pytest.approx(expected, rel=1e-4, abs=1e-2)

"""These tests check how the bands of a time line are laid out and labelled."""

import re
from itertools import combinations

import numpy as np
import pytest
from matplotlib.figure import Figure

from melodask.plotting.timeline import COLOURS, Band, Lane, draw_lanes
from tests.support.paths import CHECKOUT


@pytest.mark.parametrize("seed", range(20))
def test_bands_in_one_row_never_overlap_while_there_is_room(seed):
    random = np.random.default_rng(seed)
    starts = np.cumsum(random.uniform(1, 2, 40))  # At most four of them sound at once.
    lane = Lane("", "", [Band(start, start + random.uniform(0, 4), "") for start in starts])
    for (first, row), (second, other) in combinations(zip(lane.bands, lane.rows(), strict=True), 2):
        assert row != other or first.end <= second.start + 0.05


def test_a_number_is_written_whole_or_not_at_all():
    labels = set()
    for width_points in range(1, 70, 2):
        axes = Figure().add_subplot(xlim=(0, 1))
        draw_lanes(axes, [Lane("phrase", "", [Band(0, 1, "S R2 G3", 1234)])], width_points)
        labels |= {text.get_text() for text in axes.texts}
    assert {"1234", "1234: S R2 G3"} < labels
    assert all(label.startswith("1234") for label in labels)


def test_a_figure_has_the_colours_of_the_page():
    sheets = (
        CHECKOUT / "melodask/explorer/static" / name for name in ("style.css", "recording.css")
    )
    text = "".join(sheet.read_text() for sheet in sheets)
    assert COLOURS.items() <= set(re.findall(r"--([\w-]+): (#\w+)", text))
